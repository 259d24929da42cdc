//! The two machines' commands take the same flags and give the same words.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use serde_json::Value;

use crate::replay::first_scenario;
use crate::support::{Scratch, repository, twinvm};

const FATE_CALLER: &str = "
    FUNCTION caller() : address
        CALLER a
        RETURN
    FUNCTION echo(address) : address
        RETURNR arg0";

/// Returns the owner of the first coin.
const FUEL_SENDER: &str = "gtf $r16, $zero, 0x203 \n movi $r17, 32 \n retd $r16, $r17";

/// The address that `state` gives for a test account on a chain in a folder.
fn address_of(machine: &str, name: &str, contract: &str) -> Value {
    let scratch = Scratch::new();
    scratch
        .on_chain(machine, &["deploy", contract])
        .exits_with(0);
    let state = scratch.on_chain(machine, &["state", name, "--json"]);
    state.json(0)["address"].take()
}

#[test]
fn run_knows_the_test_accounts_and_any_address() {
    let scratch = Scratch::new();
    let fate = scratch.file("caller.fate", FATE_CALLER);
    let fuel = scratch.file("sender.asm", FUEL_SENDER);
    let fuel_stranger = format!("0x{}", "7b".repeat(32));
    for (machine, call, stranger) in [
        (
            "fate",
            &[&fate, "caller"][..],
            "ak_11111111111111111111111111111118qjnEr",
        ),
        ("fuel", &[&fuel], &fuel_stranger),
    ] {
        let run = |flags: &[&str]| twinvm(&[&[machine, "run", "--json"], call, flags].concat());
        let outcome = run(&[]).json(0);
        assert_eq!(outcome["status"], "success");
        assert_eq!(outcome["value"], address_of(machine, "alice", call[0]));
        assert_eq!(
            run(&["--from", "bob"]).json(0)["value"],
            address_of(machine, "bob", call[0])
        );
        assert_eq!(run(&["--from", stranger]).json(0)["value"], stranger);
        run(&["--from", "zoe"]).refuses("none of the test accounts");
    }
    assert_eq!(
        twinvm(&["fate", "run", &fate, "echo", "@carol", "--json"]).json(0)["value"],
        address_of("fate", "carol", &fate)
    );
}

#[test]
fn the_debugger_offers_only_the_flags_that_it_takes() {
    for (machine, call) in [
        ("fate", ["examples/fate/factorial.fate", "factorial"]),
        ("fuel", ["examples/fuel/counter.asm", "count"]),
    ] {
        let run = twinvm(&[machine, "debug", "--help"]);
        let help = run.exits_with(0);
        assert!(help.contains("--dap") && help.contains("--gas "), "{help}");
        for flag in ["--json", "--trace", "--gas-report"] {
            assert!(!help.contains(flag), "{help}");
            twinvm(&[machine, "debug", call[0], call[1], flag])
                .refuses("pass those flags to `run`");
        }
    }
}

#[test]
fn format_overrides_the_name_of_assembled_code() {
    for (machine, source) in [
        ("fate", "examples/fate/factorial.fate"),
        ("fuel", "examples/fuel/factorial.asm"),
    ] {
        let scratch = Scratch::new();
        let written = |name: &str, format: &str| {
            let path = scratch.path(name);
            twinvm(&[machine, "asm", source, "-o", &path, "--format", format]).exits_with(0);
            std::fs::read(path).unwrap()
        };
        let raw = written("raw.hex", "raw");
        assert_eq!(
            written("hex.bin", "hex"),
            format!("{}\n", hex::encode(raw)).as_bytes()
        );
    }
}

#[test]
fn hex_may_be_quoted_and_an_extension_may_be_in_capitals() {
    let scratch = Scratch::new();
    for (machine, source, call) in [
        (
            "fate",
            "examples/fate/factorial.fate",
            &["factorial", "5"][..],
        ),
        ("fuel", "examples/fuel/factorial.asm", &[]),
    ] {
        let value = |file: &str| {
            twinvm(&[&[machine, "run", "--json", file], call].concat()).json(0)["value"].take()
        };
        let written = scratch.path("CODE.HEX");
        twinvm(&[machine, "asm", source, "-o", &written]).exits_with(0);
        let hex = std::fs::read_to_string(&written).unwrap();
        let quoted = scratch.file("quoted.bin", format!("\"0x{}\"\n", hex.trim()));
        let misnamed = scratch.file(
            "text.bin",
            std::fs::read(repository().join(source)).unwrap(),
        );
        for file in [written, quoted, misnamed] {
            assert_eq!(value(&file), value(source), "{file}");
        }
    }
}

#[test]
fn the_other_machine_is_named_for_its_data_and_addresses() {
    let tx_of = |file| {
        first_scenario(file)["steps"][0]["tx"]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let (fate_tx, fuel_tx) = (
        tx_of("vectors/fate/chain.jsonl.gz"),
        tx_of("vectors/fuel/programs.jsonl.gz"),
    );
    let fate_hex = twinvm(&["fate", "encode", "tx", "examples/fate/spend.json", "--hex"]);
    for data in [
        &fate_tx,
        fate_hex.exits_with(0).trim(),
        "examples/token/token.bytecode",
    ] {
        twinvm(&["fuel", "decode", data]).refuses("for `twinvm fate`");
    }
    twinvm(&["fate", "decode", "tx", &fuel_tx]).refuses("a Fuel transaction, for `twinvm fuel`");
    twinvm(&["fuel", "run", "examples/token/token.aci.json"]).refuses("a Sophia ACI");

    let address = "ak_11111111111111111111111111111111273Yts";
    twinvm(&[
        "fuel",
        "run",
        "examples/fuel/factorial.asm",
        "--from",
        address,
    ])
    .refuses("wrong prefix");
}

#[test]
fn code_may_be_gzipped_and_is_never_overwritten_by_its_own_output() {
    for (machine, source, call) in [
        (
            "fate",
            "examples/fate/factorial.fate",
            &["factorial", "5"][..],
        ),
        ("fuel", "examples/fuel/factorial.asm", &[]),
    ] {
        let (scratch, text) = (
            Scratch::new(),
            std::fs::read(repository().join(source)).unwrap(),
        );
        let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
        gzip.write_all(&text).unwrap();
        let gzipped = scratch.file("code.gz", gzip.finish().unwrap());
        let run = |file: &str| twinvm(&[&[machine, "run", "--gas", "90_000", file], call].concat());
        assert_eq!(run(&gzipped).exits_with(0), run(source).exits_with(0));

        let copy = scratch.file("code.txt", &text);
        for command in ["asm", "disasm"] {
            twinvm(&[machine, command, &copy, "-o", &copy]).refuses("would overwrite the input");
        }
        assert_eq!(std::fs::read(copy).unwrap(), text);
    }
}
