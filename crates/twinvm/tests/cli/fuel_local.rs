//! A Fuel chain in a folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::{Value, json};
use twinvm::fuel::LocalChain;

use crate::support::{Run, Scratch, repository};

const COUNTER: &str = "examples/fuel/counter.asm";
const FUNDS: u64 = 1_000_000_000_000_000;

struct Folder(Scratch);

impl Folder {
    fn with_counter() -> Self {
        let folder = Self(Scratch::new());
        folder.run(&["deploy", COUNTER]).exits_with(0);
        folder
    }

    fn with_assembly(source: &str) -> Self {
        let folder = Self(Scratch::new());
        folder
            .run(&["deploy", &folder.0.file("probe.asm", source)])
            .exits_with(0);
        folder
    }

    fn run(&self, arguments: &[&str]) -> Run {
        self.0.on_chain("fuel", arguments)
    }

    fn json(&self, arguments: &[&str]) -> Value {
        self.run(&[arguments, &["--json"]].concat()).json(0)
    }

    fn count(&self) -> Value {
        self.json(&["call", "counter", "count"])["value"].take()
    }

    /// Each file of the chain, with its time of change and its bytes.
    fn files(&self) -> BTreeMap<PathBuf, (SystemTime, Vec<u8>)> {
        let paths = fs::read_dir(self.0.path("chain"))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .map(|path| {
                let changed = path.metadata().unwrap().modified().unwrap();
                let bytes = fs::read(&path).unwrap();
                (path, (changed, bytes))
            })
            .collect()
    }

    fn run_reading_commands(&self) {
        let commands: [&[&str]; 5] = [
            &["state"],
            &["state", "counter"],
            &["verify"],
            &["call", "counter", "increment", "5", "--dry-run"],
            &["deploy", COUNTER, "--dry-run"],
        ];
        for command in commands {
            self.run(command).exits_with(0);
        }
    }
}

#[test]
fn state_lasts_between_commands() {
    let folder = Folder::with_counter();
    folder
        .run(&["call", "counter", "increment", "5"])
        .exits_with(0);
    assert_eq!(folder.count(), "15");
    let storage = folder.json(&["state", "counter"])["storage"].take();
    assert_eq!(storage[0]["words"], json!(["15", "0", "0", "0"]));
}

#[test]
fn a_dry_run_and_a_revert_change_nothing() {
    let folder = Folder::with_counter();
    let before = folder.json(&["state"]);
    assert_eq!(
        folder.json(&[
            "call",
            "counter",
            "increment",
            "5",
            "--amount",
            "1",
            "--dry-run"
        ])["value"],
        "15"
    );
    assert!(
        folder
            .run(&["call", "counter", "increment", "500", "--amount", "1"])
            .exits_with(1)
            .contains("TooHigh")
    );
    folder
        .run(&["deploy", COUNTER, "--name", "other", "--dry-run"])
        .exits_with(0);
    assert_eq!(
        (folder.count(), folder.json(&["state"])),
        (json!("10"), before)
    );
}

#[test]
fn coins_leave_the_sender() {
    let folder = Folder::with_counter();
    let send = |amount: &str| {
        folder.run(&[
            "call",
            "counter",
            "increment",
            "1",
            "--from",
            "bob",
            "--amount",
            amount,
        ])
    };
    send("700").exits_with(0);
    send(&FUNDS.to_string()).refuses("cannot send 1000000000000000");
    let state = folder.json(&["state"]);
    assert_eq!(state["accounts"][0]["balance"], FUNDS.to_string());
    assert_eq!(state["accounts"][1]["balance"], (FUNDS - 700).to_string());
    assert_eq!(state["contracts"][0]["balance"], "700");
    assert_eq!(folder.count(), "11");
}

#[test]
fn a_contract_sees_the_sender() {
    // The selector of a coin input's owner.
    let folder =
        Folder::with_assembly("gtf $r16, $zero, 0x203 \n movi $r17, 32 \n retd $r16, $r17");
    let owner = folder.json(&["call", "probe", "--from", "carol"])["value"].take();
    assert_eq!(owner, folder.json(&["state", "carol"])["address"]);
}

#[test]
fn a_contract_sees_height_and_time_move() {
    let folder = Folder::with_assembly("lw $r16, $fp, 73 \n time $r17, $r16 \n ret $r17");
    let moved = folder.json(&["advance", "--blocks", "9", "--time", "1800000000"]);
    assert_eq!(
        moved,
        json!({"height": 10, "time_ms": 1_800_000_000_000_u64})
    );
    folder.run(&["advance", "--height", "15"]).exits_with(0);
    let tai64 = |unix: u64| json!(((1 << 62) + 10 + unix).to_string());
    for (height, unix) in [
        ("3", 1_700_000_002),
        ("10", 1_800_000_000),
        ("15", 1_800_000_005),
    ] {
        assert_eq!(
            folder.json(&["call", "probe", height])["value"],
            tai64(unix)
        );
    }
    folder.run(&["call", "probe", "16"]).exits_with(1);
    folder
        .run(&["advance", "--height", "15"])
        .refuses("already at height 15");
    folder
        .run(&["advance", "--time", "5"])
        .refuses("time is already 1800000005");
    folder
        .run(&["advance", "--time", "1800000000000"])
        .refuses("not milliseconds");
}

#[test]
fn a_rollback_undoes_everything() {
    let folder = Folder::with_counter();
    folder.run(&["snapshot", "start"]).exits_with(0);
    let before = folder.json(&["state"]);
    folder
        .run(&["call", "counter", "increment", "5", "--amount", "9"])
        .exits_with(0);
    folder.run(&["snapshot", "later"]).exits_with(0);
    folder
        .run(&["deploy", COUNTER, "--name", "other"])
        .exits_with(0);
    folder.run(&["advance"]).exits_with(0);
    folder.run(&["rollback", "start"]).exits_with(0);
    assert_eq!(
        (folder.count(), folder.json(&["state"])),
        (json!("10"), before)
    );
    folder
        .run(&["rollback", "later"])
        .refuses("no snapshot named \"later\"");
}

#[test]
fn a_name_moves_to_the_newest_contract() {
    let folder = Folder::with_counter();
    let first = folder.json(&["state", "counter"])["address"].take();
    folder
        .run(&["call", "counter", "increment", "5"])
        .exits_with(0);
    folder.run(&["deploy", COUNTER]).exits_with(0);
    assert_eq!(folder.count(), "10");
    assert_eq!(
        folder.json(&["call", first.as_str().unwrap(), "count"])["value"],
        "15"
    );
}

#[test]
fn mistakes_are_named() {
    let missing = Folder(Scratch::new());
    missing
        .run(&["call", "counter", "count"])
        .refuses("there is no chain here");
    assert!(!Path::new(&missing.0.path("chain")).exists());

    let folder = Folder::with_counter();
    folder
        .run(&["call", "countr", "count"])
        .refuses("no account or contract is named \"countr\"");
    folder
        .run(&["call", "bob"])
        .refuses("bob is not a contract");
    folder
        .run(&["call", "counter", "count", "--from", "counter"])
        .refuses("none of the test accounts");
    folder
        .run(&["call", "counter", "count", "--edition", "2023"])
        .refuses("of edition mainnet, not 2023");
}

#[test]
fn reading_changes_no_file_and_works_beside_another_reader() {
    let folder = Folder::with_counter();
    let before = folder.files();
    let _reader = LocalChain::open_read_only(folder.0.path("chain")).unwrap();
    folder.run_reading_commands();
    assert!(folder.files() == before);
}

#[cfg(unix)]
#[test]
fn reading_works_on_a_read_only_folder() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with_counter();
    let set_mode =
        |path: &Path, mode| fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    let (chain, before) = (PathBuf::from(folder.0.path("chain")), folder.files());
    before.keys().for_each(|file| set_mode(file, 0o444));
    set_mode(&chain, 0o555);
    folder.run_reading_commands();
    set_mode(&chain, 0o755);
    // Permissions do not stop the superuser, but a write would show here.
    assert!(folder.files() == before);
}

#[test]
fn reading_starts_no_chain() {
    let folder = Folder(Scratch::new());
    folder.run(&["deploy", COUNTER, "--dry-run"]).exits_with(0);
    for command in ["state", "verify"] {
        folder.run(&[command]).refuses("there is no chain here");
    }
    assert!(!Path::new(&folder.0.path("chain")).exists());
}

#[test]
fn a_whole_chain_verifies() {
    let folder = Folder::with_counter();
    folder.run(&["snapshot", "start"]).exits_with(0);
    // Ten wallets, two settings, the code, a slot, and the contract's entry, name, ABI, source map
    // and source.
    assert_eq!(
        folder.json(&["verify"]),
        json!({"status": "whole", "records": 19, "snapshots": 1})
    );
}

#[test]
fn a_flipped_bit_in_a_large_chain_is_an_error_and_never_another_value() {
    const SIZE: usize = 5 << 20;
    let folder = Folder(Scratch::new());
    let value = *b"a value that can be found again.";
    let in_hex: String = value.iter().map(|byte| format!("{byte:02x}")).collect();
    let slots = json!([{"key": "00".repeat(32), "value": in_hex}]);
    let slots = folder.0.file("slots.json", slots.to_string());
    folder
        .run(&["deploy", COUNTER, "--storage-slots", &slots])
        .exits_with(0);
    let abi = fs::read_to_string(repository().join("examples/fuel/counter-abi.json")).unwrap();
    let padded = folder.0.file("padded.json", abi + &" ".repeat(SIZE));
    folder
        .run(&["deploy", COUNTER, "--name", "large", "--abi", &padded])
        .exits_with(0);

    let path = folder.0.path("chain/fuel.redb");
    let mut bytes = fs::read(&path).unwrap();
    assert!(bytes.len() > SIZE);
    // Pages that are no longer in use may hold the value too.
    for start in 0..bytes.len() {
        if bytes[start] == value[0] && bytes[start..].starts_with(&value) {
            bytes[start + 7] ^= 1;
        }
    }
    fs::write(&path, bytes).unwrap();
    let commands: [&[&str]; 3] = [
        &["state", "counter"],
        &["call", "counter", "count"],
        &["verify"],
    ];
    for command in commands {
        folder.run(command).refuses("damaged");
    }
}
