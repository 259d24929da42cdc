//! Small programs on fresh chains.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use serde_json::Value as Json;
use twinvm_fate_bytecode::Value;
use twinvm_fate_chain::{self as fate_chain, Options};
use twinvm_fate_vm::host::Pubkey;
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::{self as fuel_chain, Script};
use twinvm_inspect::fuel::SourceMap;
use twinvm_inspect::{Backtrace, Recorder, Report, fate, fuel};

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

pub fn everything() -> Recorder {
    Recorder::new().with_calls().with_gas().with_coverage()
}

pub fn names(backtrace: &Backtrace) -> Vec<&str> {
    backtrace
        .frames()
        .iter()
        .map(|frame| frame.name.as_str())
        .collect()
}

/// Keeps what is written to any of its clones.
#[derive(Clone, Default)]
pub struct Tap(Arc<Mutex<Vec<u8>>>);

impl Tap {
    pub fn json_lines(&self) -> Vec<Json> {
        let text = String::from_utf8(self.0.lock().unwrap().clone()).unwrap();
        text.lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

impl Write for Tap {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn fuel_code(source: &str) -> Vec<u8> {
    twinvm_fuel_bytecode::assemble(Edition::Mainnet, source).unwrap()
}

/// Runs a script with its source map, and gives the gas used.
pub fn record_script(source: &str, recorder: &mut Recorder) -> u64 {
    let code = fuel_code(source);
    let map = SourceMap::from_assembly(Edition::Mainnet, Path::new("main.asm"), source).unwrap();
    let mut symbols = fuel::Symbols::new(Edition::Mainnet);
    symbols.add_source_map(&code, &map);
    let script = Script::new(code);
    let mut inspector = fuel::Inspector::new(recorder, &symbols);
    let options = fuel_chain::Options::new().gas_limit(1_000_000);
    fuel_chain::Chain::new()
        .run_with(&script, options.tracer(&mut inspector))
        .unwrap()
        .gas_used
}

pub fn script_report(source: &str) -> Report {
    let mut recorder = everything();
    let gas_used = record_script(source, &mut recorder);
    let report = recorder.take_report();
    assert_eq!(report.gas.total(), gas_used);
    report
}

/// A FATE chain whose contracts have names.
pub struct Fate {
    pub chain: fate_chain::Chain,
    pub symbols: fate::Symbols<'static>,
}

impl Fate {
    pub fn new() -> Self {
        let mut chain = fate_chain::Chain::new(Default::default());
        chain.allow_debug_instructions(true);
        Self {
            chain,
            symbols: fate::Symbols::new(),
        }
    }

    /// Deploys assembly, with an empty `init` unless it has one.
    pub fn deploy(&mut self, name: &str, source: &str) -> Pubkey {
        let init = if source.contains("FUNCTION init") {
            ""
        } else {
            "FUNCTION init() : {tuple, []}\n RETURNR ()\n"
        };
        let code = twinvm_fate_bytecode::assemble(&format!("{init}{source}")).unwrap();
        let contract = self.chain.deploy(&code.encode(), &[]).unwrap().contract;
        self.symbols.name_contract(contract, name);
        contract
    }

    /// Makes a call and undoes it, and gives the gas used.
    pub fn record(
        &mut self,
        contract: &Pubkey,
        function: &str,
        args: &[Value],
        recorder: &mut Recorder,
    ) -> u64 {
        let mut inspector = fate::Inspector::new(recorder, &self.symbols);
        let options = Options::new().tracer(&mut inspector);
        let outcome = self
            .chain
            .dry_run(|chain| chain.call_with(contract, function, args, options));
        outcome.unwrap().gas_used
    }

    pub fn report(&mut self, contract: &Pubkey, function: &str, args: &[Value]) -> Report {
        let mut recorder = everything();
        let gas_used = self.record(contract, function, args, &mut recorder);
        let report = recorder.take_report();
        assert_eq!(report.gas.total(), gas_used);
        report
    }
}

/// The source that [`DEBUG_BUILD`] stands for.
pub const SOPHIA: &str = "contract Sum =
  stateful entrypoint add(n : int) =
    let twice = double(n)
    put(twice)
    require(twice < 10, \"too big\")
    twice
  function double(x : int) =
    x * 2
";

pub const DEBUG_BUILD: &str = r#"
FUNCTION add(integer) : integer
  DBG_CONTRACT "Sum"
  DBG_LOC "sum.aes" 2
  DBG_DEF "n" arg0
  DBG_LOC "sum.aes" 3
  PUSH arg0
  CALL double
  POP var0
  DBG_DEF "twice" var0
  DBG_LOC "sum.aes" 4
  STORE store1 var0
  DBG_LOC "sum.aes" 5
  LT a var0 10
  JUMPIF a fine
  DBG_UNDEF "twice" var0
  ABORT "too big"
fine:
  DBG_LOC "sum.aes" 6
  RETURNR var0
FUNCTION private double(integer) : integer
  DBG_CONTRACT [83, 117, 109]
  DBG_LOC [115, 117, 109, 46, 97, 101, 115] 7
  DBG_DEF [120] arg0
  DBG_LOC "sum.aes" 8
  MUL a arg0 2
  RETURN
"#;
