//! The `twinvm fuel` commands.

use serde_json::{Value, json};

use crate::support::{Run, Scratch, repository, twinvm};

const FACTORIAL: &str = "examples/fuel/factorial.asm";
const COUNTER: &str = "examples/fuel/counter.asm";

fn fuel(arguments: &[&str]) -> Run {
    twinvm(&[&["fuel"], arguments].concat())
}

/// Runs `contents` from a file called `name`, printing JSON.
fn run_file(name: &str, contents: impl AsRef<[u8]>, arguments: &[&str]) -> Run {
    let scratch = Scratch::new();
    fuel(&[&["run", "--json", &scratch.file(name, contents)], arguments].concat())
}

fn run(assembly: &str, arguments: &[&str]) -> Run {
    run_file("program.asm", assembly, arguments)
}

fn counter(arguments: &[&str]) -> Run {
    fuel(&[&["run", "--json", COUNTER], arguments].concat())
}

fn example(path: &str) -> String {
    std::fs::read_to_string(repository().join(path)).unwrap()
}

/// Writes the ABI of a script or predicate whose `main` takes a `u8`.
fn abi_of_main(scratch: &Scratch, kind: &str, output: &str) -> String {
    let abi = json!({
        "programType": kind, "specVersion": "1", "encodingVersion": "1",
        "concreteTypes": [{"type": "u8", "concreteTypeId": "u8"}, {"type": "bool", "concreteTypeId": "bool"}],
        "functions": [{"name": "main", "inputs": [{"name": "n", "concreteTypeId": "u8"}], "output": output}],
    });
    scratch.file("abi.json", abi.to_string())
}

#[test]
fn a_script_prints_its_value_receipts_and_gas() {
    let outcome = fuel(&["run", FACTORIAL, "--json"]).json(0);
    assert_eq!(
        (&outcome["status"], &outcome["value"]),
        (&json!("success"), &json!("120"))
    );
    assert_eq!(outcome["receipts"][3]["rb"], "24");
    let text = fuel(&["run", FACTORIAL]);
    let gas = format!("gas used: {}\n", outcome["gas_used"]);
    for line in ["value: 120\n", "receipt: log ra=4 rb=24 ", &gas] {
        assert!(text.exits_with(0).contains(line), "{text:?}");
    }
}

#[test]
fn the_example_runs_in_every_engine_and_in_2023() {
    for flag in ["--engine=interpreter", "--engine=native", "--edition=2023"] {
        assert_eq!(
            fuel(&["run", FACTORIAL, "--json", flag]).json(0)["value"],
            "120"
        );
    }
}

#[test]
fn reverts_and_panics_exit_with_1_and_say_why() {
    let revert = run("movi $r16, 42\nrvrt $r16", &[]).json(1);
    assert_eq!(
        (&revert["status"], &revert["value"]),
        (&json!("revert"), &json!("42"))
    );
    let panic = run("noop\ndiv $r16, $one, $zero", &[]).json(1);
    assert_eq!(panic["panic"], "ArithmeticError");
    assert_eq!(panic["failure"]["instruction"], "div $r16, $one, $zero");
    assert_eq!(panic["failure"]["backtrace"][0]["position"], "0x0004");
    let starved = run("again: ji again", &["--gas", "1000"]).json(1);
    assert_eq!(
        (&starved["panic"], &starved["gas_used"]),
        (&json!("OutOfGas"), &json!(1000))
    );
}

#[test]
fn code_reads_the_same_however_it_was_saved() {
    let assembly = "MOVI $r16, 0xAB\r\n\r\n  RET $r16 ";
    let utf16: Vec<u8> = format!("\u{feff}{assembly}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let forms: [(&str, &[u8]); 6] = [
        ("a.bin", &[0x72, 0x40, 0x00, 0xab, 0x24, 0x40, 0x00, 0x00]),
        ("a.bin", b"724000ab24400000"),
        ("a.hex", b"\xef\xbb\xbf0X724000AB2\r\n4400000\r\n"),
        ("a", b"0x724000ab 0x24400000"),
        ("a.txt", assembly.as_bytes()),
        ("a.asm", &utf16),
    ];
    for (name, contents) in forms {
        assert_eq!(
            run_file(name, contents, &[]).json(0)["value"],
            "171",
            "{name}"
        );
    }
}

#[test]
fn a_bad_file_gets_one_line_with_the_cause() {
    run_file("a.bin", [0x72, 0x40, 0x00, 0xab, 0x24, 0x40], &[]).refuses("truncated");
    run_file("a.hex", "724000ab244", &[]).refuses("truncated");
    run_file("a.hex", "0x724000zz", &[]).refuses("'z' is not a hex digit");
    run_file("a.bin", "724000ab2440000z", &[]).refuses("'z' is not a hex digit");
    run_file("a.fuel", b"ret $one // \xe9", &[]).refuses("not text in UTF-8");
    run_file("a.json", r#"{"aci": [], "bytecode": "cb_+GlGA6A="}"#, &[])
        .refuses("for `twinvm fate`");
    run("FUNCTION id(integer) : integer", &[]).refuses("for `twinvm fate`");
    run_file("a.bin", "", &[]).refuses("holds no code");
    run_file("a.asm", b"ret $one // \xe9", &[]).refuses("not text in UTF-8");
    run_file("a.bytecode", "Bytecode:\ncb_+GlGA6A=", &[]).refuses("for `twinvm fate`");
    run_file("a.bin", [0xf9, 0x07, 0x9b, 70, 3, 0xa0], &[]).refuses("for `twinvm fate`");
    run_file("main.sw", "script;", &[]).refuses("forc build");
    run("noop\n  fly", &[]).refuses("program.asm: line 2, column 3: unknown instruction `fly`");
    fuel(&["run", "examples/fuel/counter-abi.json"]).refuses("--abi");
    fuel(&["run", "absent.bin"]).refuses("absent.bin: no such file");
}

#[test]
fn a_contract_is_deployed_with_its_slots_and_called_by_name() {
    assert_eq!(counter(&["count"]).json(0)["value"], "10");
    let outcome = counter(&["increment", "5", "--amount", "1_000"]).json(0);
    assert_eq!(
        (&outcome["value"], &outcome["events"]),
        (&json!("15"), &json!([{"by": "5"}]))
    );
    assert_eq!(outcome["receipts"][0]["amount"], "1000");
    assert_eq!(
        format!("0x{}", outcome["receipts"][0]["to"].as_str().unwrap()),
        outcome["contract"]
    );
}

#[test]
fn a_configurable_changes_the_contract_and_its_revert_is_decoded() {
    let outcome = counter(&["increment", "5", "--configurable", "LIMIT=14"]).json(1);
    assert_eq!(outcome["reason"], "require failed: CounterError::TooHigh");
}

#[test]
fn a_bad_call_gets_one_line_with_the_cause() {
    counter(&[]).refuses("the ABI has increment, count");
    counter(&["decrement"]).refuses("unknown function `decrement`");
    counter(&["increment"]).refuses("`increment(by: u64) -> u64` takes 1 argument, not 0");
    counter(&["increment", "-1"]).refuses("argument 1 (by: u64): expected a u64");
    counter(&["count", "--amount", "1"]).refuses("not payable");
    counter(&["count", "--amount", "1:ab"]).refuses("an id has 32 bytes, not 1");
    counter(&["count", "--configurable", "MAX=1"]).refuses("unknown configurable `MAX`");
    counter(&["count", "--as", "script"]).refuses("disagrees with the ABI");
    fuel(&["run", FACTORIAL, "7"]).refuses("pass --abi");
}

#[test]
fn a_forc_folder_works_as_the_file() {
    let scratch = Scratch::new();
    fuel(&["run", &scratch.path("")]).refuses("no .bin file");
    std::fs::create_dir_all(scratch.path("out/debug")).unwrap();
    fuel(&["asm", COUNTER, "-o", &scratch.path("out/debug/counter.bin")]).exits_with(0);
    for name in ["counter-abi.json", "counter-storage_slots.json"] {
        scratch.file(
            &format!("out/debug/{name}"),
            example(&format!("examples/fuel/{name}")),
        );
    }
    for folder in ["", "out", "out/debug"] {
        assert_eq!(
            fuel(&["run", &scratch.path(folder), "count", "--json"]).json(0)["value"],
            "10"
        );
    }
}

#[test]
fn scripts_and_predicates_take_typed_arguments() {
    let scratch = Scratch::new();
    let echo = "gtf $r16, $zero, 0x00a\nretd $r16, $one";
    let abi = abi_of_main(&scratch, "script", "u8");
    for arguments in [&["7"][..], &["main", "7"], &["--data", "07"]] {
        assert_eq!(
            run(echo, &[&["--abi", &abi], arguments].concat()).json(0)["value"],
            7
        );
    }
    let first_byte = "gtf $r16, $zero, 0x20c\nlb $r16, $r16, 0\nret $r16";
    let abi = abi_of_main(&scratch, "predicate", "bool");
    assert_eq!(
        run(first_byte, &["--abi", &abi, "1"]).json(0)["value"],
        true
    );
    assert_eq!(
        run(first_byte, &["--abi", &abi, "0"]).json(1)["panic"],
        "PredicateReturnedNonOne"
    );
}

#[test]
fn a_contract_without_an_abi_takes_two_words_in_every_edition() {
    let sum = "lw $r16, $fp, 73\nlw $r17, $fp, 74\nadd $r16, $r16, $r17\nret $r16";
    for edition in ["mainnet", "2023", "2021"] {
        let outcome = run(sum, &["--as", "contract", "40", "2", "--edition", edition]).json(0);
        assert_eq!(outcome["value"], "42");
    }
}

#[test]
fn a_script_reaches_other_contracts_and_blobs() {
    let scratch = Scratch::new();
    let id = "11".repeat(32);
    let contract = format!("{id}={}", scratch.file("other.asm", "noop\nret $one"));
    let size = |mnemonic: &str, id: &str| {
        format!("addi $r16, $is, id\n{mnemonic} $r16, $r16\nret $r16\nid: .bytes {id}")
    };
    assert_eq!(
        run(&size("csiz", &id), &["--contract", &contract]).json(0)["value"],
        "8"
    );
    let blob_id = hex::encode(twinvm_fuel_chain::blob_id(&[1, 2, 3]));
    let blob = scratch.file("blob.hex", "010203");
    assert_eq!(
        run(&size("bsiz", &blob_id), &["--blob", &blob]).json(0)["value"],
        "3"
    );
}

#[test]
fn disassembly_assembles_to_the_same_bytes() {
    let scratch = Scratch::new();
    let hex = fuel(&["asm", COUNTER]).exits_with(0).to_owned();
    let listing = scratch.path("listing.asm");
    fuel(&["disasm", &scratch.file("counter.hex", &hex), "-o", &listing]).exits_with(0);
    assert_eq!(fuel(&["asm", &listing]).exits_with(0), hex);
}

#[test]
fn an_instruction_of_another_edition_names_those_that_have_it() {
    run("xil $r16, $zero", &[]).refuses("`xil` is not in edition mainnet, only in edition 2021");
    run("movi $r16, 1", &["--edition", "2021"]).refuses("only in editions mainnet and 2023");
    run("mint $one", &[]).refuses("it takes 1 in editions 2023 and 2021");
}

/// The first step of the first scenario in a file of vectors.
fn first_step(name: &str) -> Value {
    let path = repository().join(format!("vectors/fuel/{name}.jsonl.gz"));
    let line = twinvm_input::Lines::open(&path)
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    serde_json::from_str::<Value>(&line.text).unwrap()["steps"][0].take()
}

#[test]
fn decode_tells_transactions_from_receipts() {
    let scratch = Scratch::new();
    for (name, edition) in [("programs", "mainnet"), ("edition_2023", "2023")] {
        let step = first_step(name);
        let transaction = step["tx"].as_str().unwrap();
        let decoded = fuel(&["decode", transaction, "--edition", edition]).json(0);
        assert_eq!(decoded["type"], "script");
        assert!(transaction.contains(decoded["script"].as_str().unwrap()));
        let file = scratch.file("receipts.json", step["expect"]["receipts"].to_string());
        let receipts = fuel(&["decode", &file, "--edition", edition]).json(0);
        let result = receipts.as_array().unwrap().last().unwrap();
        assert_eq!(result["gas_used"], step["expect"]["gas_used"].to_string());
        fuel(&["decode", &transaction[..40], "--edition", edition])
            .refuses("neither a transaction");
    }
}

#[test]
fn replay_takes_the_engine_and_refuses_another_edition() {
    let vectors = "vectors/fuel/edition_2023.jsonl.gz";
    assert!(
        fuel(&["replay", vectors, "--engine", "interpreter"])
            .exits_with(0)
            .contains("all match")
    );
    fuel(&["replay", vectors, "--edition", "2021"]).refuses("2023");
}
