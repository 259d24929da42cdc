//! The conditional jumps in FuelVM code.

use twinvm_fuel_bytecode::Opcode::{Jne, Jneb, Jnef, Jnei, Jnzb, Jnzf, Jnzi};
use twinvm_fuel_bytecode::{Edition, Instruction};

use crate::program::{Branch, Program};

/// Adds the conditional jumps of `code` to its `program`, whose sites and functions are known.
pub(super) fn add_branches(program: &mut Program, edition: Edition, code: &[u8]) {
    let mut starts: Vec<_> = program.functions.iter().map(|(_, first)| *first).collect();
    starts.sort_unstable();
    let mut line = None;
    for (number, (site, word)) in program.sites.iter().zip(code.as_chunks().0).enumerate() {
        // forc leaves many jumps unmapped. Such a jump belongs to the last line of its function.
        let earlier = line.filter(|_| starts.binary_search(&number).is_err());
        line = site.source.as_ref().or(earlier);
        let opcode =
            Instruction::decode(edition, u32::from_be_bytes(*word)).map(Instruction::opcode);
        let is_conditional = matches!(opcode, Some(Jne | Jneb | Jnef | Jnei | Jnzb | Jnzf | Jnzi));
        if is_conditional && site.listing_line.is_some() {
            let (targets, line) = (vec![Some(number + 1), None], line.cloned());
            program.branches.insert(number, Branch { targets, line });
        }
    }
}
