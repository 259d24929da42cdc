//! Sends messages to the debug adapter, and makes up likely ones.

use fastrand::Rng;
use serde_json::{Value as Json, json};
use twinvm::inspect::{self, Debugger, Recorder, RunError};
use twinvm::{fate, fuel};

/// A debug build that recurses, writes its store and then fails.
const FATE_CODE: &str = r#"FUNCTION init() : {tuple, []} STORE store1 0 RETURNR ()
    FUNCTION down(integer) : integer
      DBG_CONTRACT "Down" DBG_LOC "down.aes" 2 DBG_DEF "n" arg0
      INC store1 GT a arg0 0 JUMPIF a deeper
      ABORT "the bottom"
    deeper:
      DBG_LOC "down.aes" 3 SUB a arg0 1 CALL down RETURN"#;
const FUEL_CODE: &str = include_str!("../../examples/fuel/counter.asm");

const COMMANDS: &str = "initialize launch attach configurationDone restart setBreakpoints \
    setFunctionBreakpoints dataBreakpointInfo setDataBreakpoints continue next stepIn stepOut \
    stepBack reverseContinue threads stackTrace scopes variables evaluate source readMemory \
    exceptionInfo pause";
const FIELDS: &str = "linesStartAt1 columnsStartAt1 stopOnEntry granularity source path line \
    sourceReference breakpoints name dataId levels startFrame frameId variablesReference \
    expression memoryReference offset count condition noDebug pathFormat";
const WORDS: &str = "instruction down down.aes n arg0 store1 $pc $sp 0x0 0x3ffffff 18446744073709551615 é \
    uri file:///down.aes n==2 n>0&&!store1 $sp>=0x10 n.0 store1[n] Call.caller";

/// Debugs a call on the machine that the settings choose. `messages` are sent as they are, or else
/// each of their lines is framed as a message.
pub fn serve([machine, framing]: [u8; 2], messages: &[u8]) {
    let frame = |line: &[u8]| {
        [
            format!("Content-Length: {}\r\n\r\n", line.len()).as_bytes(),
            line,
        ]
        .concat()
    };
    let input = match framing % 8 {
        1 => messages.to_vec(),
        _ => messages
            .split(|&byte| byte == b'\n')
            .flat_map(frame)
            .collect(),
    };
    let debugger = match machine % 2 {
        0 => Debugger::new(fate_call()),
        _ => Debugger::new(fuel_call()),
    };
    let mut output = Vec::new();
    let _ = twinvm_dap::serve(debugger.unwrap(), &input[..], &mut output);
    let mut rest = str::from_utf8(&output).unwrap();
    while let Some((header, after)) = rest.split_once("\r\n\r\n") {
        let length = header.strip_prefix("Content-Length: ").unwrap();
        let message;
        (message, rest) = after.split_at(length.parse().unwrap());
        assert!(message.starts_with('{') && message.ends_with('}'));
    }
    assert_eq!(rest, "");
}

fn fate_call() -> impl FnMut(&mut Recorder) -> Result<(), RunError> {
    let mut chain = fate::Chain::default();
    chain.allow_debug_instructions(true);
    let code = fate::assemble(FATE_CODE).unwrap().encode();
    let contract = chain.deploy(&code, &[]).unwrap().contract;
    move |recorder| {
        let symbols = inspect::fate::Symbols::new();
        let mut inspector = inspect::fate::Inspector::new(recorder, &symbols);
        let options = fate::Options::new().tracer(&mut inspector);
        chain.dry_run(|chain| chain.call_with(&contract, "down", &[3.into()], options))?;
        Ok(())
    }
}

fn fuel_call() -> impl FnMut(&mut Recorder) -> Result<(), RunError> {
    let mut chain = fuel::Chain::new();
    let code = fuel::assemble(fuel::Edition::Mainnet, FUEL_CODE).unwrap();
    let contract = chain.deploy(&fuel::Contract::new(code)).unwrap();
    let call = fuel::Call::new(contract).method("increment", 5_u64.to_be_bytes().to_vec());
    move |recorder| {
        let symbols = inspect::fuel::Symbols::new(fuel::Edition::Mainnet);
        let mut inspector = inspect::fuel::Inspector::new(recorder, &symbols);
        let options = fuel::Options::new().tracer(&mut inspector);
        chain.dry_run(|chain| chain.call_with(&call, options))?;
        Ok(())
    }
}

/// Puts a made-up request among the lines of `messages`, or takes a line away.
pub fn edit(messages: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let request = json!({"seq": 1, "command": word(COMMANDS, rng), "arguments": object(rng, 2)});
    let request = request.to_string();
    let mut lines: Vec<_> = messages.split(|&byte| byte == b'\n').collect();
    let place = rng.usize(..lines.len());
    if rng.u8(..4) == 0 {
        lines.remove(place);
    } else {
        lines.insert(place, request.as_bytes());
    }
    Some(lines.join(&b'\n'))
}

fn word(words: &'static str, rng: &mut Rng) -> &'static str {
    let words: Vec<_> = words.split_whitespace().collect();
    words[rng.usize(..words.len())]
}

fn object(rng: &mut Rng, depth: u8) -> Json {
    let fields = (0..rng.u8(..8)).map(|_| (word(FIELDS, rng).to_owned(), value(rng, depth)));
    Json::Object(fields.collect())
}

fn value(rng: &mut Rng, depth: u8) -> Json {
    match rng.u8(..if depth == 0 { 6 } else { 8 }) {
        0 | 1 => rng.u8(..40).into(),
        2 => [json!(-1), json!(i64::MIN), json!(u64::MAX), json!(1 << 26)][rng.usize(..4)].clone(),
        3 => rng.bool().into(),
        4 | 5 => word(WORDS, rng).into(),
        6 => object(rng, depth - 1),
        _ => json!([object(rng, depth - 1)]),
    }
}
