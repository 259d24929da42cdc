use std::io;

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::{Call, Chain, Contract, Options, Predicate, Script};
use twinvm_inspect::fuel::{Inspector, SourceFile, SourceMap, SourceRow, Symbols};
use twinvm_inspect::{Recorder, Report};

use crate::support::{Tap, everything, fuel_code, names, record_script, repository, script_report};

fn watch(symbols: &Symbols<'_>, run: impl FnOnce(&mut Inspector<'_>)) -> Report {
    let mut recorder = everything();
    run(&mut Inspector::new(&mut recorder, symbols));
    recorder.take_report()
}

#[test]
fn a_revert_three_contracts_deep_shows_every_frame_with_no_abi_or_source() {
    let (mut chain, mut symbols) = (Chain::new(), Symbols::new(Edition::Mainnet));
    let [.., shop] = ["ledger", "till", "shop"].map(|name| {
        let source = std::fs::read_to_string(repository(&format!("examples/fuel/shop/{name}.asm")));
        let id = chain
            .deploy(&Contract::new(fuel_code(&source.unwrap())))
            .unwrap();
        symbols.name_contract(id, name);
        id
    });
    let call = Call::new(shop).method("buy", 5_u64.to_be_bytes());
    let report = watch(&symbols, |tracer| {
        drop(chain.call_with(&call, Options::new().tracer(tracer)))
    });
    let failure = report.failure.unwrap();
    assert_eq!(
        failure.summary(),
        r#"revert: require failed, after logging "insufficient funds""#
    );
    assert_eq!(
        names(&failure.backtrace),
        [
            "ledger.debit",
            "till.fn_0024",
            "till.charge",
            "shop.fn_0014",
            "shop.buy",
            "script"
        ]
    );
}

#[test]
fn a_panic_shows_the_values_that_its_instruction_read() {
    let failure =
        script_report("movi $r17, 7\njal $r62, $is, halve\nret $one\nhalve: div $r17, $r17, $zero")
            .failure
            .unwrap();
    assert!(failure.summary().starts_with("panic: ArithmeticError"));
    assert_eq!(names(&failure.backtrace), ["script.halve", "script"]);
    let operands: Vec<_> = failure.operands.iter().map(ToString::to_string).collect();
    assert_eq!(operands, ["$r17 (lhs) = 7", "$zero (rhs) = 0"]);
    assert_eq!(failure.backtrace.frames()[1].location(), "main.asm:2");
}

#[test]
fn functions_are_found_in_sway_from_before_jal() {
    let call = "sub $r62, $pc, $is\nsrli $r62, $r62, 2\naddi $r62, $r62, 4\njmpf $zero, work\n";
    let report = script_report(&format!("{call}{call}ret $one\nwork: noop\njmp $r62"));
    let functions = report.gas.functions();
    let calls: Vec<_> = functions
        .iter()
        .map(|it| (it.name.as_str(), it.calls))
        .collect();
    assert_eq!(calls, [("script", 1), ("script.work", 2)]);
}

#[test]
fn a_word_that_is_no_instruction_is_the_failing_one() {
    let failure = script_report("noop\n.bytes ff000000").failure.unwrap();
    assert_eq!(failure.instruction.unwrap(), ".bytes 0xff000000");
    assert_eq!(
        failure.backtrace.frames()[0].position.unwrap().to_string(),
        "0x0004"
    );
}

#[test]
fn links_that_never_return_take_bounded_memory() {
    let failure = script_report("again: jal $r16, $is, again")
        .failure
        .unwrap();
    assert!(failure.reason.starts_with("OutOfGas"));
    assert_eq!(failure.backtrace.frames().last().unwrap().level, 99_999);
}

#[test]
fn a_predicate_that_refuses_says_where_and_its_gas_stands_apart() {
    let predicate = Predicate::new(fuel_code("jal $r62, $is, check\nnoop\ncheck: ret $zero"));
    let mut gas_used = 0;
    let report = watch(&Symbols::new(Edition::Mainnet), |tracer| {
        gas_used = Chain::new()
            .run_predicate_with(&predicate, Options::new().tracer(tracer))
            .unwrap()
            .gas_used;
    });
    let failure = report.failure.unwrap();
    assert_eq!(failure.reason, "the predicate returned 0, not 1");
    assert_eq!(
        names(&failure.backtrace),
        ["predicate#0.fn_0008", "predicate#0"]
    );
    assert_eq!(
        (report.gas.total(), report.predicate_gas.total()),
        (0, gas_used)
    );
}

#[test]
fn a_source_map_of_forc_gives_lines() {
    let span =
        |line| format!(r#"{{"path": 0, "range": {{"start": {{"line": {line}, "col": 5}}}}}}"#);
    let json = format!(
        r#"{{"paths": ["src/main.sw"], "map": {{"0": {}, "1": {}}}}}"#,
        span(3),
        span(8)
    );
    let (map, code) = (
        SourceMap::from_forc_json(&json, &[]).unwrap(),
        fuel_code("noop\nnoop\nrvrt $one"),
    );
    let mut symbols = Symbols::new(Edition::Mainnet);
    symbols.add_source_map(&code, &map);
    let report = watch(&symbols, |tracer| {
        drop(Chain::new().run_with(&Script::new(code), Options::new().tracer(tracer)))
    });
    assert_eq!(
        report.failure.unwrap().backtrace.frames()[0].location(),
        "src/main.sw:8"
    );

    let error = SourceMap::from_forc_json(&json.replace(r#""src/main.sw""#, ""), &[]).unwrap_err();
    assert!(
        error
            .to_string()
            .ends_with("instruction 0 names no known path")
    );
}

/// The frames in which a script fails whose `main` has inlined `pay`, and whose map has only the
/// rows that forc would give: the two functions' first, and one for the line that calls `pay`.
fn frames_through_inlined(body_of_pay: &str) -> Vec<String> {
    let code = fuel_code(
        "jal $r62, $pc, main \n ret $one
         main: noop \n noop \n jal $r62, $pc, check \n ret $one
         check: noop \n rvrt $one",
    );
    let mut file = SourceFile::default();
    file.name = "main.sw".to_owned();
    file.text =
        format!("fn check() {{ }}\nfn main() {{\n  pay();\n}}\nfn pay() {{\n{body_of_pay}\n}}");
    let rows = [(2, 2, 1), (3, 3, 3), (6, 1, 1)];
    let rows = rows.map(|(instruction, line, column)| SourceRow::new(instruction, 0, line, column));
    let map = SourceMap::new(vec![file], rows.into()).unwrap();
    let mut symbols = Symbols::new(Edition::Mainnet);
    symbols.add_source_map(&code, &map);
    let report = watch(&symbols, |tracer| {
        drop(Chain::new().run_with(&Script::new(code), Options::new().tracer(tracer)))
    });
    let backtrace = report.failure.unwrap().backtrace;
    let frames = backtrace.frames().iter();
    let located =
        frames.filter_map(|it| Some(format!("{} {}", it.name, it.source.as_ref()?.number)));
    located.collect()
}

#[test]
fn an_inlined_function_gets_a_frame_only_where_its_line_is_beyond_doubt() {
    let certain = ["script.check 1", "script.pay 6", "script.main 3"];
    assert_eq!(frames_through_inlined("check();"), certain);
    let doubtful = ["script.check 1", "script.main 3"];
    assert_eq!(frames_through_inlined("check();\ncheck();"), doubtful);
}

#[test]
fn each_instruction_has_a_line_with_its_gas() {
    let tap = Tap::default();
    let mut recorder = Recorder::new().with_steps(tap.clone());
    recorder.label_steps("run", 3);
    let gas_used = record_script("movi $r16, 9\naloc $r16\nret $r16", &mut recorder);
    recorder.flush().unwrap();
    let steps = tap.json_lines();
    let instructions: Vec<_> = steps
        .iter()
        .map(|it| it["instruction"].as_str().unwrap())
        .collect();
    assert_eq!(instructions, ["movi $r16, 9", "aloc $r16", "ret $r16"]);
    assert_eq!(
        steps
            .iter()
            .map(|it| it["gas"].as_u64().unwrap())
            .sum::<u64>(),
        gas_used
    );
    assert_eq!((&steps[2]["v"], &steps[2]["run"]), (&1.into(), &3.into()));
}

#[test]
fn a_writer_that_fails_is_reported_and_does_not_change_the_run() {
    let source = "again: ji again";
    let mut recorder = Recorder::new().with_steps(io::Cursor::new([0; 10]));
    assert_eq!(record_script(source, &mut recorder), 1_000_000);
    assert_eq!(
        recorder.flush().unwrap_err().kind(),
        io::ErrorKind::WriteZero
    );
}
