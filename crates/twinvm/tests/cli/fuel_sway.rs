//! Sway projects as forc leaves them. Each test works on its own copy of the packages.

mod several;

use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};
use twinvm::fuel::chain::blob_id;

use crate::support::{Run, Scratch, command, finish, repository};

const INNER_ABI: &str = "inner/out/debug/inner-abi.json";

struct Packages(Scratch);

/// Every file gets the same time, so that only a test makes one newer than another.
fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::write(to, fs::read(from).unwrap()).unwrap();
        return set_time(to, 0);
    }
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        copy(&entry.path(), &to.join(entry.file_name()));
    }
}

fn set_time(file: &Path, minutes: u64) {
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_700_000_000 + 60 * minutes);
    let file = File::options().write(true).open(file).unwrap();
    file.set_modified(time).unwrap();
}

impl Packages {
    fn new() -> Self {
        let scratch = Scratch::new();
        for (from, to) in [
            ("crates/fuel-project/tests/sway", ""),
            ("examples/sway", "shop"),
        ] {
            copy(&repository().join(from), Path::new(&scratch.path(to)));
        }
        Self(scratch)
    }

    fn typing(&self, line: &str, typed: &str) -> Run {
        let words: Vec<_> = ["fuel"].into_iter().chain(line.split(' ')).collect();
        let input = File::open(self.0.file("typed", typed)).unwrap();
        finish(command(&words).current_dir(self.0.path("")).stdin(input))
    }

    fn run(&self, line: &str) -> Run {
        self.typing(line, "")
    }

    fn json(&self, line: &str, code: i32) -> Value {
        self.run(&format!("{line} --json")).json(code)
    }

    fn deploy(&self, names: &[&str]) {
        for name in names {
            self.run(&format!("deploy {name}")).exits_with(0);
        }
    }

    /// Each frame of a failure that has a line, as `function file:line`.
    fn frames(&self, line: &str) -> Vec<String> {
        let outcome = self.json(line, 1);
        let frames = outcome["failure"]["backtrace"].as_array().unwrap().iter();
        let show = |it: &Value| {
            Some(format!(
                "{} {}",
                it["function"].as_str()?,
                it["source"].as_str()?
            ))
        };
        frames.filter_map(show).collect()
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.0.path(file)).unwrap()
    }

    fn touch(&self, file: &str, minutes: u64) {
        set_time(Path::new(&self.0.path(file)), minutes);
    }

    fn remove(&self, file: &str) {
        fs::remove_file(self.0.path(file)).unwrap();
    }
}

#[track_caller]
fn assert_has(text: &str, wanted: &str) {
    assert!(text.contains(wanted), "no {wanted:?} in:\n{text}");
}

#[test]
fn a_panic_behind_a_proxy_is_that_of_the_loaded_code() {
    let packages = Packages::new();
    let line = "run front refuse 0 --contract inner";
    assert_eq!(
        packages.json(line, 1)["reason"],
        "panic: inner refuses zero"
    );
    let frames = [
        "inner.refuse inner/src/main.sw:22",
        "front.become_inner front/src/main.sw:19",
        "front.refuse front/src/main.sw:31",
    ];
    assert_eq!(packages.frames(line), frames);
    let own = packages.json("run front own_check 0", 1);
    assert_eq!(own["reason"], "panic: front refuses zero");
}

#[test]
fn a_log_is_never_decoded_with_another_contracts_abi() {
    let packages = Packages::new();
    let proxied = packages.json("run outer ask_deny @front --contract front", 1);
    assert_eq!(proxied["reason"], "require failed: Error::InnerBroke");
    assert_eq!(proxied["events"], json!(["InnerBroke"]));

    packages.remove(INNER_ABI);
    for target in ["@inner", "@front"] {
        let unknown = packages.json(&format!("run outer ask_deny {target} --contract front"), 1);
        assert_has(
            unknown["reason"].as_str().unwrap(),
            "after logging 0x0000000000000001",
        );
        assert_eq!(unknown["events"], json!([]));
    }
}

#[test]
fn a_program_in_several_blobs_keeps_its_abi_and_its_lines() {
    let packages = Packages::new();
    let code = fs::read(packages.0.path("inner/out/debug/inner.bin")).unwrap();
    let (first, second) = code.split_at(400);
    packages.0.file("first.bin", first);
    packages.0.file("second.bin", second);
    let ids = [first, second].map(|blob| blob_id(blob).map(|it| format!("{it:02x}")).concat());
    let load = "bsiz $r18, $r16 \n ldc $r16, $zero, $r18, 1 \n addi $r16, $r16, 32";
    let loader = format!(
        "addi $r16, $is, ids \n move $r17, $sp \n {load} \n {load}
         sub $r17, $r17, $is \n divi $r17, $r17, 4 \n jmp $r17 \n ids: .bytes {}",
        ids.concat()
    );
    packages.0.file("loader.asm", loader);
    let line = "run loader.asm deny --as contract --blob first.bin --blob second.bin --blob inner";
    assert_eq!(
        packages.json(line, 1)["reason"],
        "require failed: Error::InnerBroke"
    );
    assert_eq!(packages.frames(line)[0], "inner.deny inner/src/main.sw:29");
}

#[test]
fn dbg_prints_once_in_every_way_of_running() {
    let packages = Packages::new();
    assert_eq!(packages.json("run hello", 0)["value"], "7");
    for line in [
        "run hello",
        "run hello --trace",
        "run hello --chain here",
        "debug hello",
    ] {
        let run = packages.typing(line, "step\ncontinue\nback\n");
        run.exits_with(0);
        assert_eq!(
            run.stderr.lines().filter(|it| *it == "hello").count(),
            1,
            "{run:?}"
        );
        assert_eq!(run.stderr.matches("the network would refuse").count(), 1);
    }
    packages
        .0
        .file("other.asm", "ecal $one, $zero, $zero, $zero");
    assert_eq!(packages.json("run other.asm", 1)["panic"], "EcalError");
}

#[test]
fn a_method_behind_a_proxy_can_be_called_and_debugged() {
    let packages = Packages::new();
    packages.deploy(&["inner", "front", "outer"]);
    packages
        .run("call front divide 6 2")
        .refuses("pass its --abi");
    let line = format!("call front divide 6 2 --abi {INNER_ABI}");
    assert_eq!(packages.json(&line, 0)["value"], "4");
    let typed = "break inner/src/main.sw:16\nbreak quotient\ncontinue\ncontinue\n";
    let debugged = packages.typing(&format!("{line} --debug"), typed);
    assert_has(
        &debugged.stdout,
        "Breakpoint 1\ninner.divide at inner/src/main.sw:16",
    );
    assert_has(
        &debugged.stdout,
        "Breakpoint 2\ninner.quotient at inner/src/main.sw:10",
    );
}

#[test]
fn an_outdated_build_is_named_and_warned_of() {
    let packages = Packages::new();
    let warnings = |line| packages.run(line).stderr.matches("warning:").count();
    assert_has(
        &packages.run("run stale 1").stderr,
        "using the build in stale/out/release",
    );
    assert_eq!(warnings("run stale 1"), 0);
    packages.touch("stale/out/debug/stale.bin", 2);
    assert_has(
        &packages.run("run stale 1").stderr,
        "stale/out/debug is a newer build",
    );
    assert_eq!(
        packages.json("run stale 1 --build-profile debug", 0)["value"],
        "2"
    );
    assert_eq!(warnings("run stale/out/debug 1"), 0);
    packages.touch("stale/src/main.sw", 3);
    assert_has(
        &packages.run("run stale/out/debug 1").stderr,
        "older than its source stale/src/main.sw",
    );
}

#[test]
fn the_newer_map_is_used_and_else_the_one_that_fits() {
    let packages = Packages::new();
    let place = || packages.frames("run stale/out/debug 0").remove(0);
    assert_eq!(place(), "script.main stale/src/main.sw:6");
    packages.touch("stale/out/debug/stale-source_map.json", 1);
    assert_eq!(place(), "script.main stale/src/main.sw:5");
    packages.touch("stale/out/debug/debug_symbols.obj", 2);
    assert_eq!(place(), "script.main stale/src/main.sw:6");
}

#[test]
fn dwarf_alone_gives_lines_and_names() {
    let packages = Packages::new();
    packages.remove("inner/out/debug/inner-source_map.json");
    let denied = packages.run("run inner deny");
    assert_has(
        denied.exits_with(1),
        "inner/src/main.sw:29: __revert(0xffffffffffff0000)",
    );
    let frames = [
        "inner.quotient inner/src/main.sw:10",
        "inner.divide inner/src/main.sw:16",
    ];
    assert_eq!(packages.frames("run inner divide 1 0"), frames);

    packages
        .0
        .file("inner/out/debug/debug_symbols.obj", b"\x7fELF");
    let damaged = packages.run("run inner divide 6 2");
    assert_has(damaged.exits_with(0), "value: 4");
    assert_has(
        &damaged.stderr,
        "debug_symbols.obj: not forc's debug symbols",
    );
}

#[test]
fn a_stored_chain_keeps_the_lines_as_they_were_deployed() {
    let packages = Packages::new();
    let expected = packages.frames("run outer ask_deny @inner");
    assert_eq!(expected[0], "inner.deny inner/src/main.sw:29");
    packages.deploy(&["outer"]);
    packages.0.file("inner/src/main.sw", "contract;");
    assert_eq!(packages.frames("call outer ask_deny @inner"), expected);
    assert_has(
        &packages.run("call inner deny").stdout,
        "main.sw:29: __revert(",
    );
    packages.run("verify").exits_with(0);
}

#[test]
fn a_dependency_is_at_its_compiled_id_in_any_order_of_deployment() {
    for order in [
        ["outer", "inner"],
        ["inner", "outer"],
        ["hello.asm", "outer"],
    ] {
        let packages = Packages::new();
        packages.0.file("hello.asm", "ret $one");
        packages.deploy(&order);
        assert_eq!(packages.json("call outer halve_by 2", 0)["value"], "51");
        let state = packages.json("state", 0);
        let contracts = state["contracts"].as_array().unwrap();
        assert_eq!(contracts.len(), 2 + usize::from(order[0] == "hello.asm"));
    }
}

#[test]
fn a_dependency_that_cannot_be_placed_says_what_to_do() {
    let packages = Packages::new();
    let manifest = packages.read("outer/Forc.toml");
    let with = |dependency: &str| {
        let edited = manifest.replace(r#"{ path = "../inner" }"#, dependency);
        packages.0.file("outer/Forc.toml", edited);
        packages.run("run outer halve_by 2")
    };
    let salted = format!(r#"{{ path = "../inner", salt = "0x{}" }}"#, "01".repeat(32));
    assert_has(
        &with(&salted).stderr,
        "no build of inner has an id that is in the code of outer",
    );
    assert_has(&with(r#""1.0""#).stderr, "it has no path");
    assert_has(
        &with(r#"{ path = "../stub" }"#).stderr,
        "run `forc build` in stub",
    );
    with(r#"{ path = "." }"#).refuses("lead back to it");
    with("{").refuses("outer/Forc.toml, line 12");
}

#[test]
fn a_frame_has_its_name_and_a_line_of_its_own_function() {
    let frames = [
        "script.stop wrongline/src/main.sw:10",
        "script.main wrongline/src/main.sw:15",
    ];
    assert_eq!(Packages::new().frames("run wrongline"), frames);
}

#[test]
fn the_compilers_and_the_librarys_codes_are_explained() {
    let packages = Packages::new();
    let reason = |line| packages.json(line, 1)["reason"].to_string();
    assert_has(
        &reason("run outer ask_missing --contract inner"),
        "no such method",
    );
    assert_has(&reason("run guard 0"), "assert failed");
    let fault = "lw $r16, $is, code \n rvrt $r16 \n code: .word 0xcccccccccccc0002";
    packages.0.file("fault.asm", fault);
    assert_has(&reason("run fault.asm"), "a fault of the Sway compiler");
    packages.0.file("plain.asm", "movi $r16, 123 \n rvrt $r16");
    assert_eq!(
        reason("run plain.asm missing --as contract"),
        r#""code 123""#
    );
}

#[test]
fn a_workspace_runs_and_deploys_its_members() {
    let packages = Packages::new();
    for (line, value) in [
        ("charge 10", "70"),
        ("ledger debit 1", "99"),
        ("funds", "100"),
    ] {
        assert_eq!(
            packages.json(&format!("run shop {line}"), 0)["value"],
            value
        );
    }
    let deployed = packages.json("deploy shop", 0);
    assert_eq!(
        [&deployed["others"][0]["name"], &deployed["name"]],
        ["ledger", "till"]
    );
    packages.run("call till charge 10").exits_with(0);
    assert_eq!(packages.json("call ledger funds", 0)["value"], "70");
    packages
        .run("deploy shop --name both")
        .refuses("name the folder of one member");
    packages.run("run shop/std").refuses("this is a library");
}

#[test]
fn the_headline_and_the_coverage_are_the_users_own() {
    let packages = Packages::new();
    let failed = packages.run("run shop charge 50 --coverage own.info");
    assert_has(
        failed.exits_with(1),
        "Error::Short(100)\n  shop/ledger/src/main.sw:23: require(",
    );
    packages
        .run("run shop charge 50 --coverage all.info --coverage-all")
        .exits_with(1);
    let (own, all) = (packages.read("own.info"), packages.read("all.info"));
    assert_eq!(own.matches("SF:").count(), 2, "{own}");
    assert_has(&own, "FNDA:1,tax_on");
    assert_has(&all, "std/src/codec.sw");
    assert_has(&all, "all.info.d");
}

#[test]
fn a_name_stands_for_a_contract_in_flags() {
    let packages = Packages::new();
    packages.0.file("mock.asm", "movi $r16, 9 \n rvrt $r16");
    let mocked = packages.json("run outer halve_by 2 --contract @inner=mock.asm", 1);
    assert_eq!(mocked["reason"], "code 9");
    let configured = packages.run("run shop/till charge 1 --configurable TAX_PERCENT=@ledger");
    assert_has(&configured.stderr, "configurable TAX_PERCENT");
    packages
        .run("run outer/out/debug ask_deny @nobody")
        .refuses("none of these: inner, outer, alice");
}

#[test]
fn a_predicate_releases_its_coins_on_a_local_chain() {
    let packages = Packages::new();
    let address = packages.json("run guard 42", 0)["predicate"].take();
    let address = address.as_str().unwrap();
    let balance = |holder| packages.json(&format!("state {holder}"), 0)["balance"].take();
    packages
        .run(&format!("transfer {address} 100"))
        .exits_with(0);
    let spend = |rest| packages.run(&format!("run guard --chain .twinvm --from bob {rest}"));
    spend("41 --amount 30").exits_with(1);
    spend("42 --amount 30 --dry-run").exits_with(0);
    spend("42 --amount 101").exits_with(2);
    assert_eq!(balance(address), "100");
    spend("42 --amount 30").exits_with(0);
    assert_eq!(
        [balance(address), balance("bob")],
        ["70", "1000000000000030"]
    );
}
