//! Runs and edits FATE code.

use fastrand::Rng;
use twinvm::fate::bytecode::{
    AddressKind, Bytecode, Code, Instruction, Opcode, Operand, OperandKind, Type,
};
use twinvm::fate::{Chain, Engine, Options, Outcome, Protocol, Value};
use twinvm::inspect::fate::{Inspector, Symbols};

use crate::{Idle, full_recorder, is_inspected, render};

const DEPLOYMENT_GAS: u64 = 30_000;
const CALLED_FUNCTIONS: usize = 4;

/// Values at the edges of what the machine keeps inline, and one of each other kind.
const CONSTANTS: &[&str] = &[
    "0",
    "1",
    "-1",
    "2",
    "63",
    "64",
    "256",
    "0x7fffffffffffffff",
    "-0x8000000000000000",
    "0x8000000000000000",
    "0xffffffffffffffffffffffffffffffff",
    "-0x100000000000000000000000000000000",
    "true",
    "false",
    "\"\"",
    "\"a\"",
    "\"a string that is too long to be inline\"",
    "\"\\xff\"",
    "#AQID",
    "<101>",
    "!<1>",
    "()",
    "(1, \"a\")",
    "[]",
    "[1, 2, 3]",
    "[(1, 2), (1, 3)]",
    "[0, 1]",
    "{}",
    "{1 => 2}",
    "{\"a\" => {1 => 2}}",
    "(| [0, 1] | 0 | () |)",
    "(| [0, 1] | 1 | (7) |)",
    "'integer",
    "'{tuple, [integer]}",
    "'any",
];

/// Integers about which a machine word overflows.
const EDGES: [i128; 7] = [
    i64::MIN as i128 - 1,
    i64::MIN as i128,
    i64::MIN as i128 + 1,
    -1,
    1 << 32,
    i64::MAX as i128,
    i64::MAX as i128 + 1,
];

/// Deploys `code` and calls its first functions, and gives the outcomes and the state root. With
/// no engine, a tracer makes the stepper run everything.
pub fn run(
    code: &Code,
    [seed, gas]: [u8; 2],
    engine: Option<Engine>,
) -> Option<(Vec<Option<Outcome>>, [u8; 32])> {
    let mut chain = Chain::new(Protocol::ALL[usize::from(seed) % Protocol::ALL.len()]);
    chain.set_engine(engine.unwrap_or_default());
    let (functions, steps) = (code.functions.iter(), engine.is_none());
    let named = functions.filter_map(|(id, function)| Some((code.name(*id)?, function)));
    let init = named.clone().find(|(name, _)| *name == "init")?;
    let others = named.filter(|(name, _)| *name != "init");
    let (bytes, symbols) = (Bytecode::new(code).ok()?.encode(), Symbols::new());
    let mut outcomes: Vec<Option<Outcome>> = Vec::new();
    for (name, function) in [init].into_iter().chain(others.take(CALLED_FUNCTIONS)) {
        let mut recorder = full_recorder();
        let mut inspector = Inspector::new(&mut recorder, &symbols);
        let (inspects, mut idle) = (steps && is_inspected(seed), Idle);
        let options = match steps {
            _ if inspects => Options::new().tracer(&mut inspector),
            true => Options::new().tracer(&mut idle),
            false => Options::new(),
        };
        let arguments: Vec<_> = function.args.iter().map(|ty| argument(ty, seed)).collect();
        let outcome = match outcomes.first() {
            None => chain.deploy_with(&bytes, &arguments, options.gas_limit(DEPLOYMENT_GAS)),
            Some(None) => break,
            Some(Some(deployed)) => {
                let options = options.gas_limit(u64::from(gas).pow(2));
                chain.call_with(&deployed.contract, name, &arguments, options)
            }
        };
        drop(inspector);
        if inspects {
            render(&mut recorder);
        }
        outcomes.push(outcome.ok());
        if engine == Some(Engine::Native) && outcomes.len() > 1 && gas.is_multiple_of(2) {
            // What later calls reach is interpreted, beside the code compiled so far.
            chain.set_engine(Engine::Auto);
        }
    }
    Some((outcomes, chain.state().root()))
}

fn argument(ty: &Type, seed: u8) -> Value {
    match ty {
        Type::Bool => Value::from(seed.is_multiple_of(2)),
        Type::String => Value::string([b'a', seed]),
        Type::Bits => Value::bits(seed),
        Type::Bytes(_) => Value::bytes([seed; 32]),
        Type::Address(kind) => Value::address(*kind, Chain::SENDER),
        // Two elements at every level would make a value that doubles with the type's depth.
        Type::List(item) if matches!(**item, Type::List(_) | Type::Map(..) | Type::Tuple(_)) => {
            Value::list([argument(item, seed)])
        }
        Type::List(item) => Value::list([argument(item, seed), argument(item, !seed)]),
        Type::Map(key, value) => Value::map([(argument(key, seed), argument(value, seed))]),
        Type::Tuple(items) => Value::tuple(items.iter().map(|item| argument(item, seed))),
        _ if seed < 128 => Value::int(seed),
        _ => EDGES[usize::from(seed) % EDGES.len()].into(),
    }
}

/// Inserts, removes or repeats instructions, or changes an operand.
pub fn edit(code: &[u8], rng: &mut Rng) -> Option<Vec<u8>> {
    let mut code = Code::decode(code).ok()?;
    let called = code.functions.len().min(CALLED_FUNCTIONS + 1);
    let function = rng.choice(code.functions.values_mut().take(called))?;
    let blocks = function.blocks.len();
    let block = rng.choice(&mut function.blocks)?;
    for _ in 0..rng.u8(1..4) {
        let (place, last) = (rng.choice(0..block.len())?, block.len() - 1);
        match rng.u8(..8) {
            0 if place < last => _ = block.remove(place),
            1 if place < last => block.insert(rng.usize(..=last), block[place].clone()),
            2 | 3 => {
                let Instruction { opcode, operands } = &mut block[place];
                let index = rng.choice(0..operands.len())?;
                operands[index] = operand(opcode.operands()[index], blocks, rng)?;
            }
            4 => *block = probe(&block[..place], rng)?,
            _ => {
                let opcode = *rng.choice(Opcode::ALL)?;
                let operands = opcode.operands().iter();
                let operands = operands.map(|&kind| operand(kind, blocks, rng));
                let instruction = Instruction {
                    opcode,
                    operands: operands.collect::<Option<_>>()?,
                };
                if opcode.ends_block() {
                    block[last] = instruction;
                } else {
                    block.insert(place, instruction);
                }
            }
        }
    }
    code.encode().ok()
}

/// `start`, and then an instruction on a variable whose result is returned, so that it shows.
fn probe(start: &[Instruction], rng: &mut Rng) -> Option<Vec<Instruction>> {
    use OperandKind::{In, Out};
    let computes = |opcode: &&Opcode| matches!(opcode.operands(), [Out, In] | [Out, In, In]);
    let opcode = *rng.choice(Opcode::ALL.iter().filter(computes).collect::<Vec<_>>())?;
    let variable = || Operand::Var(Value::int(0));
    let value = match rng.bool() {
        true => Operand::Immediate(rng.choice(EDGES)?.into()),
        false => operand(In, 0, rng)?,
    };
    let other = match rng.bool() {
        true => Operand::Immediate(rng.i64(-3..70).into()),
        false => operand(In, 0, rng)?,
    };
    let mut operands = vec![variable(), variable(), other];
    operands.truncate(opcode.operands().len());
    let added = [
        (Opcode::Store, vec![variable(), value]),
        (opcode, operands),
        (Opcode::ReturnR, vec![variable()]),
    ];
    let added = added.map(|(opcode, operands)| Instruction { opcode, operands });
    Some([start, &added].concat())
}

fn operand(kind: OperandKind, blocks: usize, rng: &mut Rng) -> Option<Operand> {
    let is_written = matches!(kind, OperandKind::Out | OperandKind::InOut);
    Some(match (kind, rng.u8(..if is_written { 6 } else { 12 })) {
        (OperandKind::Block, _) => Operand::Immediate(rng.usize(..blocks).into()),
        (OperandKind::Blocks, count) => {
            let targets = (0..count % 4).map(|_| rng.usize(..blocks).into());
            Operand::Immediate(Value::list(targets))
        }
        (OperandKind::Count, count) => Operand::Immediate(Value::int(count % 4)),
        (_, 0 | 1) => Operand::Stack,
        (_, 2) => Operand::Arg(Value::int(rng.u8(..2))),
        (_, 3..6) => Operand::Var(Value::int(rng.i8(-2..3))),
        (_, 6) => Operand::Immediate(Value::address(AddressKind::Account, Chain::SENDER)),
        _ => Operand::Immediate(rng.choice(CONSTANTS)?.parse().unwrap()),
    })
}
