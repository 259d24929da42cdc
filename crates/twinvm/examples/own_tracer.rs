//! Watches each machine with a tracer of one's own, which counts how often each opcode runs.

use std::collections::BTreeMap;
use std::error::Error;

use twinvm::{fate, fuel};

#[derive(Debug, Default)]
struct Counts(BTreeMap<&'static str, u64>);

impl Counts {
    fn add(&mut self, mnemonic: &'static str) {
        *self.0.entry(mnemonic).or_default() += 1;
    }
}

impl fate::vm::Tracer for Counts {
    fn step(&mut self, _: &fate::vm::View<'_>, instruction: &fate::bytecode::Instruction) {
        self.add(instruction.opcode.mnemonic());
    }
}

impl fuel::vm::Tracer for Counts {
    fn step(&mut self, _: &fuel::vm::View<'_>, instruction: fuel::bytecode::Instruction) {
        self.add(instruction.opcode().mnemonic());
    }
}

fn count_on_fate() -> Result<Counts, Box<dyn Error>> {
    let code = fate::bytecode::assemble(
        "FUNCTION init() : {tuple, []}
           STORE var0 3
         again:
           DEC var0
           GT a var0 0
           JUMPIF a again
           RETURNR ()",
    )?;
    let mut counts = Counts::default();
    let options = fate::chain::Options::new().tracer(&mut counts);
    fate::chain::Chain::new(fate::bytecode::Protocol::Ceres).deploy_with(
        &code.encode(),
        &[],
        options,
    )?;
    Ok(counts)
}

fn count_on_fuel() -> Result<Counts, Box<dyn Error>> {
    let code = fuel::assemble(
        fuel::Edition::Mainnet,
        "  movi $r16, 3
         again:
           subi $r16, $r16, 1
           jnzi $r16, again
           ret  $one",
    )?;
    let mut counts = Counts::default();
    fuel::Chain::new().run_with(
        &fuel::Script::new(code),
        fuel::Options::new().tracer(&mut counts),
    )?;
    Ok(counts)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("FATE: {:?}", count_on_fate()?.0);
    println!("FuelVM: {:?}", count_on_fuel()?.0);
    Ok(())
}

#[test]
fn each_loop_runs_three_times() {
    assert_eq!(count_on_fate().unwrap().0["DEC"], 3);
    assert_eq!(count_on_fuel().unwrap().0["subi"], 3);
}
