//! The `DBG_*` instructions of a debug build of Sophia.

use twinvm_fate_bytecode::{Instruction, Opcode, Operand};

/// What one such instruction says.
pub(super) enum Mark<'a> {
    Contract(String),
    /// The file's name is empty if the compiler was given none.
    Line(String, usize),
    Define(String, &'a Operand),
    Undefine(String, &'a Operand),
}

impl<'a> Mark<'a> {
    pub fn of(instruction: &'a Instruction) -> Option<Self> {
        let name = instruction.debug_name()?;
        Some(match (instruction.opcode, &instruction.operands[1..]) {
            (Opcode::DbgContract, []) => Self::Contract(name),
            (Opcode::DbgLoc, [Operand::Immediate(line)]) => {
                Self::Line(name, line.as_i64()?.try_into().ok()?)
            }
            (Opcode::DbgDef, [place]) => Self::Define(name, place),
            (Opcode::DbgUndef, [place]) => Self::Undefine(name, place),
            _ => return None,
        })
    }
}

/// Where a function's variables are, in the order of their definitions.
#[derive(Default)]
pub(super) struct Bindings {
    defined: Vec<(String, Operand)>,
    /// The compiler ends scopes before a line's last call or `ABORT`, just when their variables
    /// are wanted, so these go only when another line or variable starts.
    ending: Vec<(String, Operand)>,
}

impl Bindings {
    /// The parameters, which the compiler names only after a function's first line has started.
    pub fn at_entry(first_block: &[Instruction]) -> Self {
        let mut bindings = Self::default();
        let header = first_block.iter().map_while(Mark::of);
        let definitions = header.skip_while(|mark| !matches!(mark, Mark::Define(..)));
        for mark in definitions.take_while(|mark| matches!(mark, Mark::Define(_, Operand::Arg(_))))
        {
            bindings.apply(mark);
        }
        bindings
    }

    pub fn apply(&mut self, mark: Mark<'_>) {
        if let Mark::Undefine(name, place) = mark {
            let binding = (name, place.clone());
            if !self.ending.contains(&binding) {
                self.ending.push(binding);
            }
            return;
        }
        self.defined
            .retain(|binding| !self.ending.contains(binding));
        self.ending.clear();
        if let Mark::Define(name, place) = mark {
            let binding = (name, place.clone());
            if !self.defined.contains(&binding) {
                self.defined.push(binding);
            }
        }
    }

    /// Those that no later one of the same name hides.
    pub fn visible(&self) -> impl Iterator<Item = &(String, Operand)> {
        let is_hidden = |index: usize, name| {
            self.defined[index + 1..]
                .iter()
                .any(|(later, _)| later == name)
        };
        let numbered = self.defined.iter().enumerate();
        numbered
            .filter(move |(index, (name, _))| !is_hidden(*index, name))
            .map(|(_, it)| it)
    }
}
