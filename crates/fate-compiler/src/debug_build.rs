//! Builds with `DBG_*` instructions, which name source lines and variables.

use twinvm_fate_bytecode::{Bytecode, Code, Instruction, Opcode, Operand, Value, ValueView};

use crate::source::{SCRATCH_PREFIX, Source};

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
        if let Some(line) = marked_line(instruction) {
            *instruction = line;
        }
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

/// The `DBG_LOC` that `instruction` stands for, if it is one of the marks that `driver.escript` adds.
fn marked_line(instruction: &Instruction) -> Option<Instruction> {
    let (Opcode::AensLookup, [_, Operand::Immediate(mark)]) =
        (instruction.opcode, &instruction.operands[..])
    else {
        return None;
    };
    let (file, line) = str::from_utf8(mark.as_string()?).ok()?.split_once(':')?;
    let operands = [Value::string(file), Value::int(line.parse::<u32>().ok()?)];
    file.starts_with(SCRATCH_PREFIX).then(|| Instruction {
        opcode: Opcode::DbgLoc,
        operands: operands.map(Operand::Immediate).into(),
    })
}
