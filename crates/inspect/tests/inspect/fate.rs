use twinvm_fate_bytecode::{AddressKind, Interface, Value, assemble};
use twinvm_fate_chain::Options;
use twinvm_fate_vm::host::Pubkey;
use twinvm_inspect::Recorder;
use twinvm_inspect::fate::{Inspector, Symbols};

use crate::support::{DEBUG_BUILD, Fate, Tap, names, repository};

const INNER: &str = r#"
FUNCTION go(integer) : integer
  PUSH arg0
  CALL check
  RETURN
FUNCTION private check(integer) : integer
  PUSH "too deep"
  ABORT a"#;

fn literal(contract: &Pubkey) -> Value {
    Value::address(AddressKind::Contract, contract)
}

/// A contract whose `go` calls that of `next` with one more.
fn relay(next: &Pubkey) -> String {
    let next = literal(next);
    format!(
        "FUNCTION go(integer) : integer\n ADD a arg0 1\n CALL_R {next} go '{{tuple, [integer]}} 'integer 0\n RETURN"
    )
}

#[test]
fn a_revert_three_contracts_deep_shows_every_frame() {
    let mut fate = Fate::new();
    let inner = fate.deploy("Inner", INNER);
    let middle = fate.deploy("Middle", &relay(&inner));
    let outer = fate.deploy("Outer", &relay(&middle));
    let report = fate.report(&outer, "go", &[Value::int(1)]);
    let failure = report.failure.unwrap();
    assert_eq!(failure.summary(), r#"revert: "too deep""#);
    assert_eq!(
        names(&failure.backtrace),
        ["Inner.check", "Inner.go", "Middle.go", "Outer.go"]
    );
    assert_eq!(failure.instruction.unwrap(), "ABORT a");
    assert_eq!(failure.operands[0].to_string(), r#"a = "too deep""#);
    assert!(
        report.calls.to_string().contains("│  ├─ Inner.go(3)  ["),
        "{}",
        report.calls
    );
}

#[test]
fn an_abort_in_a_created_init_is_not_hidden() {
    let child = assemble("FUNCTION init() : {tuple, []}\n ABORT \"no children\"").unwrap();
    let child = Value::bytecode(child.encode());
    let mut fate = Fate::new();
    let source = format!("FUNCTION make() : contract\n CREATE {child} '{{tuple, []}} 0\n RETURN");
    let factory = fate.deploy("Factory", &source);
    let failure = fate.report(&factory, "make", &[]).failure.unwrap();
    assert_eq!(failure.summary(), r#"revert: "no children""#);
    let [init, make] = names(&failure.backtrace)[..] else {
        panic!("{failure}")
    };
    assert!(init.starts_with("ct_") && init.ends_with(".init"), "{init}");
    assert_eq!(make, "Factory.make");
}

#[test]
fn what_a_protected_call_caught_is_shown_with_a_later_failure() {
    let mut fate = Fate::new();
    let inner = literal(&fate.deploy("Inner", INNER));
    let attempt =
        format!("PUSH 1\n CALL_PGR {inner} go '{{tuple, [integer]}} 'integer 0 100000 true");
    let source = format!(
        "FUNCTION shrug() : integer\n {attempt}\n RETURNR 7\nFUNCTION insist() : integer\n {attempt}\n ABORT \"gave up\""
    );
    let outer = fate.deploy("Outer", &source);

    let report = fate.report(&outer, "shrug", &[]);
    assert!(report.failure.is_none());
    assert!(
        report
            .calls
            .to_string()
            .ends_with("│  └─ revert: \"too deep\"\n└─ returned 7\n"),
        "{}",
        report.calls
    );

    let failure = fate.report(&outer, "insist", &[]).failure.unwrap();
    assert_eq!(names(&failure.backtrace), ["Outer.insist"]);
    assert_eq!(failure.caught[0].reason, r#""too deep""#);
}

#[test]
fn endless_recursion_gives_a_short_backtrace_and_an_exact_report() {
    let mut fate = Fate::new();
    let source = "FUNCTION ping() : integer\n CALL pong\n RETURN\nFUNCTION pong() : integer\n CALL ping\n RETURN";
    let contract = fate.deploy("Loop", source);
    let report = fate.report(&contract, "ping", &[]);
    let failure = report.failure.unwrap();
    assert_eq!(failure.summary(), "error: Out of gas");
    assert_eq!(failure.backtrace.frames().len(), 51);
    assert!(failure.backtrace.frames()[50].level > 100_000);
    let ping = report
        .gas
        .functions()
        .into_iter()
        .find(|it| it.name == "Loop.ping");
    assert_eq!(ping.unwrap().total, report.gas.total());
    assert!(report.gas.flame_graph().len() < 100_000);
}

#[test]
fn a_tail_call_keeps_the_function_that_was_called() {
    let mut fate = Fate::new();
    let source = "FUNCTION first() : integer\n CALL_T second\nFUNCTION second() : integer\n CALL_T third\n\
                  FUNCTION third() : integer\n DIV a 1 0\n RETURN";
    let contract = fate.deploy("Tail", source);
    let failure = fate.report(&contract, "first", &[]).failure.unwrap();
    assert_eq!(names(&failure.backtrace), ["Tail.third", "Tail.first"]);
}

#[test]
fn a_call_that_cannot_start_is_explained() {
    let mut fate = Fate::new();
    let contract = fate.deploy("Inner", INNER);
    let failure = fate
        .report(&contract, "go", &[Value::string("one")])
        .failure
        .unwrap();
    assert_eq!((failure.kind, failure.instruction), ("error", None));
}

#[test]
fn a_debug_build_has_source_lines_and_steps_that_sum_to_its_gas() {
    let (mut fate, tap) = (Fate::new(), Tap::default());
    let contract = fate.deploy("Sum", DEBUG_BUILD);
    let mut recorder = Recorder::new().with_steps(tap.clone());
    let gas_used = fate.record(&contract, "add", &[Value::int(5)], &mut recorder);
    recorder.flush().unwrap();
    let (report, steps) = (recorder.take_report(), tap.json_lines());
    assert!(report.ran_debug_build);
    assert_eq!(
        report.failure.unwrap().backtrace.frames()[0].location(),
        "sum.aes:5"
    );
    assert_eq!(steps.len() as u64, report.steps);
    assert_eq!(
        steps
            .iter()
            .map(|it| it["gas"].as_u64().unwrap())
            .sum::<u64>(),
        gas_used
    );
    let product = steps
        .iter()
        .find(|it| it["instruction"] == "MUL a arg0 2")
        .unwrap();
    assert_eq!(product["operands"], serde_json::json!([["arg0", "5"]]));
    assert_eq!(
        (&product["source"], &product["depth"]),
        (&"sum.aes:8".into(), &1.into())
    );
}

#[test]
fn an_aci_names_the_contract_its_state_and_its_events() {
    let read =
        |name: &str| std::fs::read_to_string(repository("examples/token").join(name)).unwrap();
    let interface = Interface::from_aci(&read("token.aci.json")).unwrap();
    let code = twinvm_fate_bytecode::Prefix::ContractBytes.decode(read("token.bytecode").trim());
    let init = interface
        .entrypoint("init")
        .unwrap()
        .parse_arguments(&["\"Coin\"", "18", "\"CN\"", "1000"]);
    let mut chain = Fate::new().chain;
    let token = chain
        .deploy(&code.unwrap(), &init.unwrap())
        .unwrap()
        .contract;

    let (mut recorder, mut symbols) = (Recorder::new().with_calls(), Symbols::new());
    symbols.add_interface(None, &interface);
    let mut inspector = Inspector::new(&mut recorder, &symbols);
    chain
        .call_with(
            &token,
            "burn",
            &[Value::int(5)],
            Options::new().tracer(&mut inspector),
        )
        .unwrap();
    let tree = recorder.take_report().calls.to_string();
    for part in [
        "Token.burn(5)  [",
        "write state.total_supply: 1000 → 995",
        "event Burn(ak_",
    ] {
        assert!(tree.contains(part), "no {part:?} in\n{tree}");
    }
}

#[test]
fn names_from_bytecode_stay_text() {
    let mut fate = Fate::new();
    let name = "<script>&\u{1b}[2J";
    let mut code = twinvm_fate_bytecode::Code::decode(
        &assemble(
            "FUNCTION init() : {tuple, []}\n RETURNR ()\nFUNCTION f() : integer\n ABORT \"\\x1b\"",
        )
        .unwrap()
        .code,
    )
    .unwrap();
    let function = code.functions[&twinvm_fate_bytecode::FunctionId::of("f")].clone();
    code.insert(name, function);
    let code = twinvm_fate_bytecode::Bytecode::new(&code).unwrap().encode();
    let contract = fate.chain.deploy(&code, &[]).unwrap().contract;
    let report = fate.report(&contract, name, &[]);
    let picture = report.gas.flame_graph();
    assert!(picture.contains(r"&lt;script&gt;&amp;\u{1b}[2J") && !picture.contains("<script"));
    for text in [
        picture,
        report.gas.to_string(),
        report.calls.to_string(),
        report.failure.unwrap().to_string(),
    ] {
        assert!(!text.contains('\u{1b}'), "{text}");
    }
}
