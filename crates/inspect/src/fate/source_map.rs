//! Finds the sources of running code among the source maps that are known.

use twinvm_fate_bytecode::{Bytecode, Code, FunctionId, Operand, ValueView};
use twinvm_fate_vm::host::Pubkey;

#[derive(Clone, Copy, Debug)]
pub(super) struct SourceMap<'a> {
    pub owner: Option<Pubkey>,
    pub bytecode: &'a [u8],
    pub with_lines: &'a [u8],
    pub files: &'a [(String, String)],
}

impl SourceMap<'_> {
    /// The build of `running` that names lines, if `running` is this contract or one that it creates.
    pub fn build_with_lines(&self, running: &Code) -> Option<Code> {
        let mut pending = vec![(decode(self.bytecode)?, decode(self.with_lines)?)];
        while let Some((code, with_lines)) = pending.pop() {
            if is_deployed_as(&code, running) {
                return Some(with_lines);
            }
            let mut candidates = children(&with_lines);
            for child in children(&code) {
                let is_same = |other: &Code| entrypoints(other).eq(entrypoints(&child));
                if let Some(index) = candidates.iter().position(is_same) {
                    pending.push((child, candidates.remove(index)));
                }
            }
        }
        None
    }
}

/// Whether `running` has just the functions of `code`. Under Lima it has lost its `init`.
fn is_deployed_as(code: &Code, running: &Code) -> bool {
    let has_init = running.functions.contains_key(&FunctionId::INIT);
    let kept = (code.functions.iter()).filter(|(id, _)| has_init || **id != FunctionId::INIT);
    kept.eq(&running.functions)
}

fn decode(bytecode: &[u8]) -> Option<Code> {
    Code::decode(&Bytecode::decode(bytecode).ok()?.code).ok()
}

/// The contracts that `code` holds in order to create them.
fn children(code: &Code) -> Vec<Code> {
    let operands = super::contract::instructions(code).flat_map(|it| &it.operands);
    let child = |operand: &Operand| match operand {
        Operand::Immediate(value) if let ValueView::Bytecode(bytes) = value.view() => decode(bytes),
        _ => None,
    };
    operands.filter_map(child).collect()
}

fn entrypoints(code: &Code) -> impl Iterator<Item = &FunctionId> {
    let public = code.functions.iter().filter(|(_, it)| !it.private);
    public.map(|(id, _)| id)
}
