//! Finds the source line of each call, which forc leaves out of its map.
//!
//! A call's target names the function called, and the rows before and after the call bound its
//! place. The source between those rows then says which line calls that function. That line may be
//! in a function that was inlined there, and that has no row of its own.

use std::ops::RangeInclusive;

use twinvm_fuel_bytecode::{Edition, Instruction, Opcode, Register};

use super::SourceOrigin;
use super::layout::{Layout, Position};

/// How many inlined functions deep a call is looked for, and among how many calls in the source.
const MAX_INLINING: usize = 4;
const MAX_CALLS_SEARCHED: usize = 2_000;

/// The way to a call: a line of the function that holds the code, and one of each inlined function.
pub(super) type Chain = Vec<Position>;

/// The calls between two rows, or between a row and an instruction that nothing runs on from.
#[derive(Default)]
struct Gap {
    before: Option<Position>,
    /// Each call's instruction, and the function that it calls.
    calls: Vec<(usize, usize)>,
}

/// The instruction and the place of each call whose place is beyond doubt.
pub(super) fn find(layout: &Layout, edition: Edition, code: &[u8]) -> Vec<(usize, Chain)> {
    let decode =
        |word: &[u8; Instruction::SIZE]| Instruction::decode(edition, u32::from_be_bytes(*word));
    let instructions: Vec<_> = code.as_chunks().0.iter().map(decode).collect();
    let (mut found, mut gap, mut holder) = (Vec::new(), Gap::default(), None);
    for (index, instruction) in instructions.iter().enumerate() {
        let row = layout.position(index);
        if let Some(function) = layout.opening(index) {
            found.extend(std::mem::take(&mut gap).close(None, layout));
            holder = Some(function);
        }
        let has_frame = |it: &Position| {
            let origin = layout.function(it.function).origin;
            Some(it.function) == holder || origin != SourceOrigin::StandardLibrary
        };
        if let Some(row) = row.filter(has_frame) {
            found.extend(std::mem::take(&mut gap).close(Some(row), layout));
            gap.before = Some(row);
        } else if let Some(callee) = target(&instructions, index).and_then(|it| layout.opening(it))
        {
            gap.calls.push((index, callee));
        }
        if instruction.is_some_and(ends_flow) {
            found.extend(std::mem::take(&mut gap).close(None, layout));
        }
    }
    found.extend(gap.close(None, layout));
    found
}

/// Where the instruction at `index` jumps, if it is a call in one of the two forms that are usual.
fn target(instructions: &[Option<Instruction>], index: usize) -> Option<usize> {
    let call = instructions[index].filter(|it| it.opcode() == Opcode::Jal)?;
    match call.register_fields() {
        [Register::ZERO, ..] => None,
        [_, Register::PC, ..] => Some(index + call.immediate() as usize),
        [_, base, ..] => {
            let previous = index.checked_sub(1)?;
            let step_back = instructions[previous].filter(|it| {
                it.opcode() == Opcode::Subi && it.register_fields()[..2] == [base, Register::PC]
            })?;
            previous.checked_sub(step_back.immediate() as usize / Instruction::SIZE)
        }
    }
}

fn ends_flow(instruction: Instruction) -> bool {
    match instruction.opcode() {
        Opcode::Ret | Opcode::Retd | Opcode::Rvrt => true,
        Opcode::Jal => instruction.register_fields()[0] == Register::ZERO,
        _ => false,
    }
}

impl Gap {
    fn close(mut self, after: Option<Position>, layout: &Layout) -> Vec<(usize, Chain)> {
        let (function, lines) = match (self.before, after) {
            (Some(before), Some(after)) if before.function == after.function => {
                (before.function, before.line..=after.line.max(before.line))
            }
            (Some(before), Some(_)) => (before.function, before.line..=before.line),
            (Some(before), None) => (before.function, before.line..=usize::MAX),
            (None, Some(after)) => (after.function, 0..=after.line),
            (None, None) => return Vec::new(),
        };
        let name = |&(_, callee): &(usize, usize)| layout.function(callee).short_name();
        self.calls.sort_by_key(name);
        let mut found = Vec::new();
        for alike in self.calls.chunk_by(|a, b| name(a) == name(b)) {
            let mut search = Search {
                layout,
                callee: name(&alike[0]),
                chains: Vec::new(),
                budget: MAX_CALLS_SEARCHED,
            };
            search.look_in(function, lines.clone(), &[]);
            let instructions = alike.iter().map(|(instruction, _)| *instruction);
            match &search.chains[..] {
                _ if search.budget == 0 => {}
                chains if chains.len() == alike.len() => {
                    found.extend(instructions.zip(chains.to_vec()))
                }
                chains => found.extend(instructions.map(|it| (it, common_start(chains)))),
            }
        }
        found
    }
}

fn common_start(chains: &[Chain]) -> Chain {
    let first = chains.first().into_iter().flatten().enumerate();
    let shared =
        first.take_while(|&(depth, it)| chains.iter().all(|chain| chain.get(depth) == Some(it)));
    shared.map(|(_, position)| *position).collect()
}

struct Search<'a> {
    layout: &'a Layout,
    callee: &'a str,
    chains: Vec<Chain>,
    budget: usize,
}

impl Search<'_> {
    fn look_in(&mut self, function: usize, lines: RangeInclusive<usize>, way: &[Position]) {
        for (name, line) in self.layout.function(function).calls_on(lines) {
            let Some(left) = self.budget.checked_sub(1) else {
                return;
            };
            self.budget = left;
            let way = [way, &[Position { function, line }]].concat();
            if name == self.callee {
                self.chains.push(way);
            } else if let Some(inlined) = self.layout.inlined(name)
                && way.len() <= MAX_INLINING
            {
                self.look_in(inlined, 0..=usize::MAX, &way);
            }
        }
    }
}
