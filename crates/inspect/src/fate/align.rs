//! Finds the source lines of a normal build, by comparing it with a build that names them.
//!
//! The two differ in how they move values about and in the order of their blocks. Walked from the
//! entry in the same way, however, they do the same operations in nearly the same order. So each
//! function's two walks are aligned as `diff` aligns two texts.

use std::collections::BTreeMap;

use twinvm_fate_bytecode::{Code, Function, FunctionId, Instruction, Opcode, Operand};

use super::branches::named_blocks;
use super::contract::store_register;
use super::debug_info::Mark;

/// A function gets no lines if the product of its two lengths is larger.
const MAX_COMPARISONS: usize = 1 << 24;

/// A file's name and a line's number.
pub(super) type SourceLine = (String, usize);

/// The line of each instruction of `code`, in the order of its functions and blocks. An instruction
/// that several lines lead to has none, and belongs to the line that ran before it.
pub(super) fn lines(code: &Code, with_lines: &Code) -> Vec<Option<SourceLine>> {
    let marked: BTreeMap<_, _> = (identities(with_lines).into_iter())
        .map(|(id, identity)| (identity, &with_lines.functions[&id]))
        .collect();
    let identities = identities(code);
    let of_function = |(id, function): (_, &Function)| match marked.get(&identities[id]) {
        Some(marked) => function_lines(function, marked),
        None => vec![None; function.blocks.iter().map(Vec::len).sum()],
    };
    code.functions.iter().flat_map(of_function).collect()
}

/// What is the same for a function in both builds. The compiler calls a lambda `.C.f.^7`, with a
/// number that may differ between them, so a lambda is known by its rank among those of `.C.f`.
fn identities(code: &Code) -> BTreeMap<FunctionId, (String, usize)> {
    let name = |id: FunctionId| code.name(id).map_or_else(|| id.to_string(), str::to_owned);
    let mut named: Vec<_> = code.functions.keys().map(|&id| (name(id), id)).collect();
    named.sort_by_key(|(name, _)| (name.len(), name.clone()));
    let mut ranks = BTreeMap::new();
    let identify = |(name, id): (String, _)| {
        let stem = name.split_inclusive('^').next().unwrap_or_default();
        let rank = ranks.entry(stem.to_owned()).or_insert(0);
        *rank += 1;
        (id, (stem.to_owned(), *rank))
    };
    named.into_iter().map(identify).collect()
}

/// An instruction in the order of a walk.
struct Step<'a> {
    instruction: &'a Instruction,
    block: usize,
    index: usize,
    line: Option<SourceLine>,
}

fn function_lines(function: &Function, marked: &Function) -> Vec<Option<SourceLine>> {
    let (ours, theirs) = (walk(function), walk(marked));
    let mut found: Vec<_> = (function.blocks.iter())
        .map(|block| vec![None; block.len()])
        .collect();
    for (step, partner) in ours.iter().zip(pair_up(&ours, &theirs)) {
        found[step.block][step.index] = partner.map(|partner| &theirs[partner].line);
    }
    // An instruction with no partner prepares the next one that has one, or else ends its block.
    for block in &mut found {
        let mut next = block.iter().rev().find_map(|line| *line);
        for line in block.iter_mut().rev() {
            next = line.or(next);
            *line = next;
        }
    }
    let all = found.into_iter().flatten();
    all.map(|line| line.cloned().flatten()).collect()
}

/// The instructions that do something, depth first from the function's entry.
fn walk(function: &Function) -> Vec<Step<'_>> {
    let blocks = &function.blocks;
    let successors: Vec<_> = (0..blocks.len()).map(|it| successors(blocks, it)).collect();
    let mut ways_in = vec![0; blocks.len()];
    (successors.iter().flatten()).for_each(|&block| ways_in[block] += 1);
    let (mut steps, mut seen) = (Vec::new(), vec![false; blocks.len()]);
    let mut pending = Vec::from_iter((!blocks.is_empty()).then_some((0, None)));
    while let Some((block, mut line)) = pending.pop() {
        if std::mem::replace(&mut seen[block], true) {
            continue;
        }
        for (index, instruction) in blocks[block].iter().enumerate() {
            match Mark::of(instruction) {
                Some(Mark::Line(file, number)) => line = Some((file, number)),
                Some(_) => {}
                None if instruction.opcode == Opcode::Jump => {}
                None => steps.push(Step {
                    instruction,
                    block,
                    index,
                    line: line.clone(),
                }),
            }
        }
        let enter = |&next: &usize| (next, line.clone().filter(|_| ways_in[next] == 1));
        pending.extend(successors[block].iter().rev().map(enter));
    }
    steps
}

fn successors(blocks: &[Vec<Instruction>], block: usize) -> Vec<usize> {
    use Opcode::*;
    let last = blocks[block].last();
    let mut next = last.map(named_blocks).unwrap_or_default();
    let leaves = last.is_some_and(|last| {
        matches!(last.opcode, Return | ReturnR | Abort | Exit | CallT)
            || last.opcode != JumpIf && !next.is_empty()
    });
    if !leaves {
        next.insert(0, block + 1);
    }
    next.retain(|&it| it < blocks.len());
    next.dedup();
    next
}

/// For each of `ours`, the index of its partner in `theirs`.
fn pair_up(ours: &[Step<'_>], theirs: &[Step<'_>]) -> Vec<Option<usize>> {
    let mut partners = vec![None; ours.len()];
    let width = theirs.len() + 1;
    if (ours.len() + 1).saturating_mul(width) > MAX_COMPARISONS {
        return partners;
    }
    let score = |i: usize, j: usize| likeness(ours[i].instruction, theirs[j].instruction);
    // The best total that `ours[i..]` and `theirs[j..]` can reach is at `i * width + j`.
    let mut best = vec![0_u32; (ours.len() + 1) * width];
    for i in (0..ours.len()).rev() {
        for j in (0..theirs.len()).rev() {
            let at = i * width + j;
            let paired = score(i, j) + best[at + width + 1];
            best[at] = paired.max(best[at + 1]).max(best[at + width]);
        }
    }
    let (mut i, mut j, mut is_taken) = (0, 0, vec![false; theirs.len()]);
    while i < ours.len() && j < theirs.len() {
        let at = i * width + j;
        if score(i, j) > 0 && best[at] == score(i, j) + best[at + width + 1] {
            (partners[i], is_taken[j]) = (Some(j), true);
            (i, j) = (i + 1, j + 1);
        } else if best[at] == best[at + 1] {
            j += 1;
        } else {
            i += 1;
        }
    }
    // The optimiser may have moved an operation past others.
    for (i, partner) in partners.iter_mut().enumerate() {
        let is_free = |&j: &usize| !is_taken[j] && score(i, j) >= SAME_OPERATION;
        let free = || (0..theirs.len()).rev().filter(is_free);
        if partner.is_none()
            && !moves_a_value(ours[i].instruction.opcode)
            && let Some(j) = free().max_by_key(|&j| score(i, j))
        {
            (*partner, is_taken[j]) = (Some(j), true);
        }
    }
    partners
}

const SAME_OPERATION: u32 = 8;
const SAME_MOVE: u32 = 1;
const SAME_OPERAND: u32 = 3;

/// How strongly two instructions suggest that they come from one expression; 0 if they cannot.
fn likeness(ours: &Instruction, theirs: &Instruction) -> u32 {
    use Opcode::*;
    let base = match (ours.opcode, theirs.opcode) {
        // A debug build makes no tail calls.
        (CallT, Call) => SAME_OPERATION,
        (Return | ReturnR, Return | ReturnR) => 2 * SAME_MOVE,
        (a, b) if moves_a_value(a) && moves_a_value(b) => SAME_MOVE,
        (a, b) if a == b => SAME_OPERATION,
        _ => return 0,
    };
    if matches!(ours.opcode, JumpIf | SwitchV2 | SwitchV3 | SwitchVn) {
        // Their operands are the numbers of blocks, which differ.
        return base;
    }
    let is_telling = |operand: &&Operand| {
        matches!(operand, Operand::Immediate(_) | Operand::Arg(_))
            || store_register(operand).is_some()
    };
    let telling = ours.operands.iter().filter(is_telling);
    let shared = telling.filter(|operand| theirs.operands.contains(operand));
    base + SAME_OPERAND * shared.count() as u32
}

fn moves_a_value(opcode: Opcode) -> bool {
    use Opcode::*;
    matches!(opcode, Push | Pop | Store | Dup | DupA | Return | ReturnR)
}

#[cfg(test)]
mod tests {
    use twinvm_fate_bytecode::assemble;

    use super::*;

    fn numbers(normal: &str, marked: &str) -> Vec<usize> {
        let code = |body| {
            let text = format!("FUNCTION f(integer) : integer\n{body}");
            Code::decode(&assemble(&text).unwrap().code).unwrap()
        };
        let found = lines(&code(normal), &code(marked)).into_iter();
        found.map(|line| line.map_or(0, |it| it.1)).collect()
    }

    #[test]
    fn lines_survive_other_moves_and_another_order_of_blocks() {
        let normal = "GT a arg0 0\n JUMPIF a yes\n ABORT \"no\"\n yes:\n MUL a 2 arg0\n RETURN";
        let marked = "DBG_LOC \"a\" 2\n GT var0 arg0 0\n JUMPIF var0 yes\n JUMP no\n\
             yes:\n DBG_LOC \"a\" 5\n PUSH arg0\n MUL a 2 a\n RETURN\n\
             no:\n DBG_LOC \"a\" 3\n ABORT \"no\"";
        assert_eq!(numbers(normal, marked), [2, 2, 3, 5, 5]);
    }

    #[test]
    fn code_that_two_lines_lead_to_belongs_to_neither() {
        let build = |first, second| {
            format!(
                "JUMPIF arg0 yes\n {first} ADD a arg0 1\n JUMP end\n\
                 yes:\n {second} SUB a arg0 1\n JUMP end\n end:\n MUL a a 2\n RETURN"
            )
        };
        let marked = build("DBG_LOC \"a\" 2\n", "DBG_LOC \"a\" 3\n");
        assert_eq!(numbers(&build("", ""), &marked), [0, 2, 2, 3, 3, 0, 0]);
    }
}
