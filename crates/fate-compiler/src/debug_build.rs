//! Builds with `DBG_*` instructions, which name source lines and variables.

use std::path::{Path, PathBuf};

use twinvm_fate_bytecode::{Bytecode, Code, Opcode, Operand, Value, ValueView};

use crate::source::Source;

pub(crate) const SCRIPT_NAME: &str = "twinvm-debug-build.escript";
pub(crate) const SCRIPT: &str = include_str!("debug_build.escript");

/// How many folders deep a source is looked for.
const MAX_SEARCH_DEPTH: usize = 8;

/// The contract `normal` with the code of its debug build, which names the files as the user does.
pub(crate) fn wrap(normal: &[u8], debug_code: Vec<u8>, source: &Source) -> Option<Vec<u8>> {
    let mut contract = Bytecode::decode(normal).ok()?;
    contract.code = debug_code;
    restore_names(contract, source)
}

/// It recurses into the contracts that this one creates, as deep as the source nests them.
fn restore_names(mut contract: Bytecode, source: &Source) -> Option<Vec<u8>> {
    let mut code = Code::decode(&contract.code).ok()?;
    let blocks = code.functions.values_mut().flat_map(|it| &mut it.blocks);
    for instruction in blocks.flatten() {
        if let Some(name) = instruction.debug_name() {
            let is_file = instruction.opcode == Opcode::DbgLoc;
            let name = if is_file {
                source.user_name(&name)
            } else {
                &name
            };
            instruction.operands[0] = Operand::Immediate(Value::string(name));
        }
        for operand in &mut instruction.operands {
            if let Operand::Immediate(value) = operand
                && let ValueView::Bytecode(child) = value.view()
            {
                *value = Value::bytecode(restore_names(Bytecode::decode(child).ok()?, source)?);
            }
        }
    }
    contract.code = code.encode().ok()?;
    Some(contract.encode())
}

/// The Sophia files in `folder` and below it.
pub(crate) fn sources_under(folder: &Path) -> Vec<PathBuf> {
    let mut paths = vec![folder.to_owned()];
    let mut found = Vec::new();
    for _ in 0..MAX_SEARCH_DEPTH {
        let entries = paths
            .iter()
            .flat_map(|path| path.read_dir())
            .flatten()
            .flatten();
        paths = entries.map(|entry| entry.path()).collect();
        let is_source = |path: &&PathBuf| twinvm_input::extension(path) == "aes";
        found.extend(paths.iter().filter(is_source).cloned());
    }
    found
}
