//! Every instruction in the table is executed by some test.

use std::collections::HashSet;

use twinvm_fate_bytecode::{Instruction, Opcode, assemble};
use twinvm_fate_chain::{Chain, Options, Replay};
use twinvm_fate_vm::{Status, Tracer, View};
use twinvm_scenario::read_file;

use crate::support::vector;

/// The files that the `vectors` tests compare, less those that add no instruction.
const FILES: [&str; 7] = [
    "applications",
    "chain",
    "crypto",
    "generalized_accounts",
    "instructions",
    "names",
    "oracles",
];

/// The network rejects these, so no recorded scenario can run them.
const DEBUG_BUILD: &str = r#"
FUNCTION init() : {tuple, []}
  DBG_CONTRACT "Main"
  DBG_LOC "main.aes" 1
  STORE var0 1
  DBG_DEF "x" var0
  DBG_UNDEF "x" var0
  RETURNR ()
"#;

#[derive(Default)]
struct Executed(HashSet<Opcode>);

impl Tracer for Executed {
    fn step(&mut self, _: &View<'_>, instruction: &Instruction) {
        self.0.insert(instruction.opcode);
    }
}

#[test]
fn every_opcode_is_executed() {
    let mut executed = Executed::default();
    for file in FILES {
        for scenario in read_file::<Replay>(&vector(&format!("{file}.jsonl.gz"))).unwrap() {
            let scenario = scenario.unwrap();
            let mut replay = scenario.start(&Default::default()).unwrap();
            for index in 0..scenario.step_count() {
                let options = Options::new().tracer(&mut executed);
                let applied = scenario.apply_with(index, |step| replay.apply_with(step, options));
                let status = applied.unwrap().map_or("rejected", |_| "applied");
                assert_eq!(scenario.expected(index)["status"], status);
            }
        }
    }
    let mut chain = Chain::default();
    chain.allow_debug_instructions(true);
    let code = assemble(DEBUG_BUILD).unwrap().encode();
    let deployed = chain.deploy_with(&code, &[], Options::new().tracer(&mut executed));
    assert_eq!(deployed.unwrap().status, Status::Success);

    let missing = Vec::from_iter(
        Opcode::ALL
            .iter()
            .filter(|&opcode| !executed.0.contains(opcode)),
    );
    assert!(missing.is_empty(), "never executed: {missing:?}");
}
