//! The Unicode data that results depend on cannot change with a lock file.

use std::path::Path;

use twinvm_fate_chain::name_hash;
use twinvm_fate_crypto::sha256;

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// The names of the packages that `name` depends on in the lock file.
fn dependencies<'a>(lock: &'a str, name: &str) -> Vec<&'a str> {
    let heading = format!("\nname = \"{name}\"\n");
    let packages = lock.split("[[package]]");
    let lines = packages
        .filter(|it| it.starts_with(&heading))
        .flat_map(str::lines);
    let names = lines.filter_map(|line| line.strip_prefix(" \"")?.split([' ', '"']).next());
    names.collect()
}

#[test]
fn every_crate_of_unicode_data_has_an_exact_version() {
    let (lock, manifests) = (
        read("../../Cargo.lock"),
        read("../../Cargo.toml") + &read("Cargo.toml"),
    );
    let holds_data = |name: &&str| {
        ["unicode", "idna", "icu", "regex"]
            .iter()
            .any(|it| name.starts_with(it))
    };
    let mut pending = vec!["twinvm-fate-vm", "twinvm-fate-chain"];
    let mut checked = Vec::new();
    while let Some(user) = pending.pop() {
        for name in dependencies(&lock, user).into_iter().filter(holds_data) {
            let pins = [
                format!("\n{name} = \"="),
                format!("\n{name} = {{ version = \"="),
            ];
            assert!(
                pins.iter().any(|pin| manifests.contains(pin)),
                "{name} is not pinned"
            );
            pending.push(name);
            checked.push(name);
        }
    }
    assert!(checked.contains(&"unicode-joining-type"));
}

/// A new version of any table must leave this digest as it is. Each character is tried first in a
/// label, after a right-to-left letter, and where its joining type counts.
#[test]
fn the_same_names_stay_valid() {
    let mut verdicts = Vec::new();
    let ideographs = [
        '\u{3400}'..='\u{4db0}',
        '\u{4e00}'..='\u{9fe0}',
        '\u{ac01}'..='\u{f8ff}',
    ];
    for c in ('\u{80}'..='\u{1ffff}').filter(|c| !ideographs.iter().any(|run| run.contains(c))) {
        for label in [format!("{c}"), format!("ب{c}"), format!("ب\u{200c}ا{c}")] {
            verdicts.extend(
                name_hash(&format!("{label}.chain"))
                    .map_or([0; 4], |hash| [1, hash[0], hash[1], hash[2]]),
            );
        }
    }
    assert_eq!(
        hex::encode(sha256(&verdicts)),
        "7c7d3af38cb7bcca8eaa15b70b432c4e3402b232af9832509f8705f8c4485180"
    );
}
