//! From a contract to text that assembles to the same code.

use std::collections::BTreeSet;

use super::names;
use crate::{
    Bytecode, Code, DecodeError, Function, FunctionId, Instruction, Map, Operand, OperandKind,
    Type, Value,
};

/// The contract in assembly, with the names of its functions and a label on each jump's target.
pub fn disassemble(bytecode: &Bytecode) -> Result<String, DecodeError> {
    let code = Code::decode(&bytecode.code)?;
    let mut listing = Listing::of(&code);
    let mut lines = vec![
        format!("COMPILER {}", Value::string(&bytecode.compiler)),
        format!("SOURCE_HASH {}", Value::bytes(&bytecode.source_hash)),
    ];
    if !bytecode.type_info.is_empty() {
        lines.push(format!("TYPE_INFO {}", Value::bytes(&bytecode.type_info)));
    }
    lines.extend(bytecode.payable.then(|| "PAYABLE".to_owned()));
    for (_, function) in listing.functions(&code) {
        lines.push(String::new());
        lines.extend(function);
    }
    let symbols = match code.symbols.as_map() {
        Some(_) => listing.symbols_not_shown().into(),
        None => code.symbols,
    };
    for (directive, table) in [("SYMBOLS", symbols), ("ANNOTATIONS", code.annotations)] {
        if !table.as_map().is_some_and(Map::is_empty) {
            lines.push(format!("\n{directive} {table}"));
        }
    }
    Ok(lines.join("\n") + "\n")
}

/// Each function's part of the disassembly, in order. Only the lines of instructions are indented.
#[doc(hidden)]
pub fn disassemble_functions(code: &Code) -> Vec<(FunctionId, Vec<String>)> {
    Listing::of(code).functions(code)
}

struct Listing {
    symbols: Map,
    /// The ids that appear in the text by name, from which the assembler will restore them.
    shown: BTreeSet<FunctionId>,
}

impl Listing {
    fn of(code: &Code) -> Self {
        Self {
            symbols: code.symbols.as_map().cloned().unwrap_or_default(),
            shown: BTreeSet::new(),
        }
    }

    fn functions(&mut self, code: &Code) -> Vec<(FunctionId, Vec<String>)> {
        let mut functions: Vec<_> = code.functions.iter().collect();
        functions.sort_by_key(|&(&id, function)| (function.private, code.name(id)));
        let listed = |(&id, function)| (id, self.function(id, function));
        functions.into_iter().map(listed).collect()
    }

    fn function(&mut self, id: FunctionId, function: &Function) -> Vec<String> {
        let args: Vec<_> = function.args.iter().map(Type::to_string).collect();
        let mut lines = vec![format!(
            "FUNCTION {}{}{}({}) : {}",
            if function.private { "private " } else { "" },
            if function.payable { "payable " } else { "" },
            self.constant(&id.to_value()),
            args.join(", "),
            function.returns,
        )];
        let labelled = jump_targets(function);
        for (number, block) in function.blocks.iter().enumerate() {
            if labelled.contains(&number) {
                lines.push(format!("{}:", label(number)));
            }
            lines.extend(
                block
                    .iter()
                    .map(|instruction| self.instruction(instruction, &labelled)),
            );
        }
        lines
    }

    fn instruction(&mut self, instruction: &Instruction, labelled: &BTreeSet<usize>) -> String {
        let target = |value: &Value| match block_number(value) {
            Some(number) if labelled.contains(&number) => label(number),
            _ => value.to_string(),
        };
        let mut line = format!("  {}", instruction.opcode);
        for (kind, operand) in instruction
            .opcode
            .operands()
            .iter()
            .zip(&instruction.operands)
        {
            line.push(' ');
            line += &match operand {
                Operand::Stack => "a".to_owned(),
                Operand::Arg(name) => names::register_text(name, true),
                Operand::Var(name) => names::register_text(name, false),
                Operand::Immediate(value) => match (kind, value.as_list()) {
                    (OperandKind::Block, _) => target(value),
                    (OperandKind::Blocks, Some(list)) => {
                        format!("[{}]", list.map(target).collect::<Vec<_>>().join(", "))
                    }
                    _ => self.constant(value),
                },
            };
        }
        line
    }

    /// The value, or the name of the function whose id it is.
    fn constant(&mut self, value: &Value) -> String {
        if let Some(id) = FunctionId::from_value(value)
            && let Some(name) = self.symbols.get(value).and_then(Value::as_string)
            && FunctionId::of(name) == id
        {
            self.shown.insert(id);
            return names::function_text(name);
        }
        value.to_string()
    }

    fn symbols_not_shown(mut self) -> Map {
        for id in self.shown {
            self.symbols.remove(&id.to_value());
        }
        self.symbols
    }
}

fn label(block: usize) -> String {
    format!("block{block}")
}

fn block_number(value: &Value) -> Option<usize> {
    value.as_i64()?.try_into().ok()
}

/// The blocks of `function` that one of its jumps names.
fn jump_targets(function: &Function) -> BTreeSet<usize> {
    let mut targets = BTreeSet::new();
    for jump in function.blocks.iter().filter_map(|block| block.last()) {
        for (kind, operand) in jump.opcode.operands().iter().zip(&jump.operands) {
            match (kind, operand) {
                (OperandKind::Block, Operand::Immediate(block)) => {
                    targets.extend(block_number(block))
                }
                (OperandKind::Blocks, Operand::Immediate(list)) => {
                    targets.extend(
                        list.as_list()
                            .into_iter()
                            .flatten()
                            .filter_map(block_number),
                    );
                }
                _ => {}
            }
        }
    }
    targets.retain(|&number| number < function.blocks.len());
    targets
}
