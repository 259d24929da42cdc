//! Runs and edits Fuel code.

use std::cell::RefCell;
use std::collections::HashMap;

use fastrand::Rng;
use twinvm::fuel::bytecode::{Instruction, Opcode, Register};
use twinvm::fuel::{Call, Edition, Engine, Options, Outcome, Predicate, Script};
use twinvm::inspect::fuel::{Inspector, Symbols};
use twinvm_fuel_chain::scenario::Setup;
use twinvm_fuel_chain::{Replay, ReplayOptions};
use twinvm_scenario::Runner;

use crate::{Idle, full_recorder, is_inspected, render};

const CONTRACT: [u8; 32] = [0xc0; 32];
/// The register through which Sway reaches local variables, which machine code treats specially.
const SWAY_LOCALS: u8 = 59;
const LARGE_CODE: usize = 6000;

/// How [`run`] runs code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mode {
    Engine(Engine),
    Stepping,
}

/// All that can be seen of some runs: each one's outcome and final registers, and then the state.
pub type Seen = (Vec<(Result<Outcome, String>, Vec<u64>)>, [u8; 32]);

thread_local! {
    /// A new machine costs more than most runs, and one that is kept must forget them anyway.
    static CHAINS: RefCell<HashMap<(Edition, Mode), Replay>> = RefCell::default();
}

/// Runs `input`, a gas limit and then code, as a script, a contract and a predicate. With an odd
/// limit, the contract is a large one.
pub fn run(edition: Edition, mode: Mode, input: &[u8]) -> Option<Seen> {
    let (gas, code) = input.split_first_chunk()?;
    let inspects = mode == Mode::Stepping && is_inspected(gas[0]);
    let stored = if gas[1].is_multiple_of(2) {
        code.to_vec()
    } else {
        enlarged(code)
    };
    let gas = u16::from_be_bytes(*gas).into();
    CHAINS.with_borrow_mut(|chains| {
        let replay = chains
            .entry((edition, mode))
            .or_insert_with(|| start(edition, mode));
        replay.restart(&Setup::default()).unwrap();
        let chain = replay.chain();
        chain.install_contract(CONTRACT, &stored).unwrap();
        chain.install_blob(CONTRACT, &stored).unwrap();
        // The data is a call of the contract, as `CALL` takes it, and then an asset.
        let data = [&CONTRACT[..], &[0; 16], &chain.parameters().base_asset_id].concat();
        let script = Script::new(code).data(data).contract(CONTRACT);
        let symbols = Symbols::new(edition);
        let runs = (0..3).map(|turn| {
            let mut recorder = full_recorder();
            let mut inspector = Inspector::new(&mut recorder, &symbols);
            let mut idle = Idle;
            let options = match mode {
                _ if inspects => Options::new().gas_limit(gas).tracer(&mut inspector),
                Mode::Stepping => Options::new().gas_limit(gas).tracer(&mut idle),
                Mode::Engine(_) => Options::new().gas_limit(gas),
            };
            let outcome = match turn {
                0 => chain.run_with(&script, options),
                1 => chain.call_with(&Call::new(CONTRACT), options),
                _ => chain.run_predicate_with(&Predicate::new(code), options),
            };
            drop(inspector);
            // A refused transaction leaves the registers of the run before.
            let registers = outcome.as_ref().map(|_| chain.registers().to_vec());
            let registers = registers.unwrap_or_default();
            if inspects && let Ok(outcome) = &outcome {
                let report = render(&mut recorder);
                assert_eq!(
                    report.gas.total() + report.predicate_gas.total(),
                    outcome.gas_used
                );
            }
            (outcome.map_err(|error| error.to_string()), registers)
        });
        Some((runs.collect(), replay.state_digest()))
    })
}

/// `code` and then varied bytes, enough that the machine leaves most of them out of its memory.
fn enlarged(code: &[u8]) -> Vec<u8> {
    let padding = (0..LARGE_CODE).map(|offset| (offset % 251) as u8);
    code.iter().copied().chain(padding).collect()
}

fn start(edition: Edition, mode: Mode) -> Replay {
    let options = ReplayOptions {
        edition: Some(edition),
        engine: match mode {
            Mode::Engine(engine) => engine,
            Mode::Stepping => Engine::Interpreter,
        },
        ..ReplayOptions::default()
    };
    Replay::start(&Setup::default(), &options).unwrap()
}

/// Inserts, replaces, removes or repeats instructions.
pub fn edit(code: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let mut words = code.as_chunks::<{ Instruction::SIZE }>().0.to_vec();
    for _ in 0..rng.u8(1..4) {
        let start = rng.usize(..=words.len());
        let end = words.len().min(start + rng.usize(1..8));
        match rng.u8(..8) {
            0 => _ = words.drain(start..end),
            1 => _ = words.splice(start..start, words[start..end].to_vec()),
            2 | 3 => *words.get_mut(start)? = random_word(rng)?,
            _ => words.insert(start, random_word(rng)?),
        }
    }
    Some(words.into_flattened())
}

fn random_word(rng: &mut Rng) -> Option<[u8; Instruction::SIZE]> {
    let opcode = *rng.choice(Opcode::ALL)?;
    let shape = opcode.shape();
    // Few registers, so that one instruction's result is often the next one's operand.
    let registers: Vec<_> = (0..shape.registers())
        .map(|place| match rng.u8(..4) {
            0 if place > 0 => Register::new(rng.u8(..16)),
            1 if place > 0 => {
                rng.choice([Register::SSP, Register::SP, Register::HP, Register::ZERO])
            }
            2 if rng.bool() => Register::new(SWAY_LOCALS),
            _ => Register::new(rng.u8(16..21)),
        })
        .collect::<Option<_>>()?;
    let greatest = (1 << shape.immediate_bits()) - 1;
    let immediate = match rng.u8(..4) {
        0 => rng.u32(..),
        1 => 8 * rng.u32(..16),
        2 => (1 << rng.u8(..24)) - rng.u32(..2),
        _ => rng.u32(..8),
    };
    let instruction = Instruction::new(opcode, &registers, immediate & greatest)?;
    let encoded = |&edition| instruction.encode(edition);
    Some(Edition::ALL.iter().find_map(encoded)?.to_be_bytes())
}
