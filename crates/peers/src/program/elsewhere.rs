//! Functions, and code that is loaded, made or found outside the program.

use twinvm_fuel_bytecode::{Instruction, Opcode, Register};

use super::code::LOOP_LEVELS;
use super::data::{self, ID};
use super::operands::FILLABLE_OUTPUTS;
use super::writer::{BUFFER, Context, Function, Writer};

const INSTRUCTION: u32 = Instruction::SIZE as u32;

impl Writer {
    pub(super) fn define_function(&mut self) {
        self.unless_different(Register::ONE, Register::ZERO, |writer| {
            let function = Function {
                start: writer.words.len(),
                links_by_count: writer.rng.bool(),
            };
            writer.with_deeper_stack(LOOP_LEVELS);
            writer.jump_back(function.links_by_count);
            writer.functions.push(function);
        });
    }

    /// Sets the link to the number of the instruction after the next.
    fn link_by_count(&mut self) {
        let link = self.count_instructions(self.roles.link, Register::PC);
        self.offset(link, link, 4);
    }

    /// How many instructions from `$is` an address lies.
    fn count_instructions(&mut self, count: Register, address: Register) -> Register {
        self.emit(Opcode::Sub, &[count, address, Register::IS], 0);
        self.emit(Opcode::Srli, &[count, count], INSTRUCTION.ilog2());
        count
    }

    pub(super) fn jump_back(&mut self, links_by_count: bool) {
        if links_by_count {
            self.emit(Opcode::Jmp, &[self.roles.link], 0);
        } else {
            self.emit(Opcode::Jal, &[Register::ZERO, self.roles.link], 0);
        }
    }

    pub(super) fn load_and_run_in_2023(&mut self) {
        let [source, _, length, entry] = self.roles.temporaries;
        self.offset(
            source,
            self.roles.data,
            data::CONTRACTS + data::CALLABLE * ID,
        );
        self.constant(length, self.library_size);
        self.emit(Opcode::Cfsi, &[], BUFFER);
        self.count_instructions(entry, Register::SSP);
        self.emit(Opcode::LdcInput, &[source, Register::ZERO, length], 0);
        self.open_stack_buffer();
        self.link_by_count();
        self.emit(Opcode::Jmp, &[entry], 0);
    }

    fn call_function(&mut self, function: Function) {
        let (link, target) = (self.roles.link, self.roles.temporaries[0]);
        if function.links_by_count {
            self.link_by_count();
            self.emit(
                Opcode::Jmpb,
                &[Register::ZERO],
                (self.words.len() - function.start - 1) as u32,
            );
        } else if let (true, distance @ ..4096) = (
            self.rng.bool(),
            (self.words.len() - function.start) as u32 * INSTRUCTION,
        ) {
            self.emit(Opcode::Subi, &[target, Register::PC], distance);
            self.emit(Opcode::Jal, &[link, target], 0);
        } else {
            let distance = self.constant(
                target,
                (self.words.len() + 1 - function.start) as u32 * INSTRUCTION,
            );
            self.emit(Opcode::Sub, &[target, Register::PC, distance], 0);
            self.emit(Opcode::Jal, &[link, target], 0);
        }
    }

    /// Runs code somewhere else, and comes back.
    pub(super) fn jump_away(&mut self) {
        let target = self.roles.temporaries[0];
        match self.rng.u8(..8) {
            // Only a script's own data lies in its executable range.
            0 | 1 if self.context == Context::Script => {
                self.offset(target, self.roles.data, data::LIBRARY + self.library_shift);
            }
            2 if self.context == Context::Script => self.write_code_into_output(target),
            3 => return self.run_unaligned(),
            _ => {
                let function = self.rng.choice(&self.functions).copied();
                return function
                    .into_iter()
                    .for_each(|function| self.call_function(function));
            }
        }
        self.emit(Opcode::Jal, &[self.roles.link, target], 0);
    }

    /// Has `TRO` change the transaction in memory, and points `target` at what it wrote.
    fn write_code_into_output(&mut self, target: Register) {
        const OUTPUT_AT_INDEX: u32 = 0x904;
        let [_, output, asset, _] = self.roles.temporaries;
        let index = self.rng.u32(..FILLABLE_OUTPUTS);
        self.constant(output, index);
        self.offset(target, self.roles.data, data::RECIPIENT);
        self.offset(asset, self.roles.data, data::ASSETS);
        self.emit(Opcode::Tro, &[target, output, Register::ONE, asset], 0);
        self.emit(Opcode::Gtf, &[target, output], OUTPUT_AT_INDEX);
        self.offset(target, target, 8);
    }

    /// Embeds a library, mostly between instruction boundaries, and runs it.
    fn run_unaligned(&mut self) {
        let (target, shift) = (self.roles.temporaries[0], self.rng.u32(..INSTRUCTION));
        let statements = self.rng.u32(1..5);
        let mut bytes = vec![0; shift as usize];
        bytes.extend(self.library(statements));
        bytes.resize(bytes.len().next_multiple_of(Instruction::SIZE), 0);
        if self.rng.bool() {
            self.offset(target, Register::PC, 3 * INSTRUCTION + shift);
        } else {
            self.constant(target, 3 * INSTRUCTION + shift);
            self.emit(Opcode::Add, &[target, Register::PC, target], 0);
        }
        self.emit(Opcode::Jal, &[self.roles.link, target], 0);
        self.emit(
            Opcode::Jmpf,
            &[Register::ZERO],
            bytes.len() as u32 / INSTRUCTION,
        );
        self.words
            .extend(bytes.as_chunks().0.iter().copied().map(u32::from_be_bytes));
    }

    /// Loads a library from a contract, a blob or memory, and runs it.
    pub(super) fn load_and_run(&mut self) {
        let [source, offset, length, entry] = self.roles.temporaries;
        self.constant(length, self.library_size);
        let first_mode = u32::from(self.context == Context::Predicate);
        let mode = self.rng.u32(first_mode..3);
        match mode {
            0 => {
                _ = self.offset(
                    source,
                    self.roles.data,
                    data::CONTRACTS + data::CALLABLE * ID,
                )
            }
            1 => self.choose_blob(source),
            _ => self.make_code(source, length),
        }
        self.emit(Opcode::Sub, &[offset, Register::SP, Register::SSP], 0);
        self.emit(Opcode::Cfs, &[offset], 0);
        self.emit(Opcode::Move, &[entry, Register::SSP], 0);
        let skipped = if self.one_in(4) {
            self.constant(offset, INSTRUCTION)
        } else {
            Register::ZERO
        };
        let length = if self.is_careless() {
            self.source()
        } else {
            length
        };
        self.emit(Opcode::Ldc, &[source, skipped, length], mode);
        // Now and then more code is loaded before any of it runs.
        while self.one_in(4) {
            if self.rng.bool() {
                self.emit(Opcode::Move, &[entry, Register::SSP], 0);
            }
            self.choose_blob(source);
            self.emit(Opcode::Ldc, &[source, Register::ZERO, length], 1);
        }
        self.open_stack_buffer();
        self.emit(Opcode::Jal, &[self.roles.link, entry], 0);
    }

    /// By a value, so that one address can hold different code from call to call.
    fn choose_blob(&mut self, source: Register) {
        let value = self.source();
        self.emit(Opcode::Andi, &[source, value], 1);
        self.emit(Opcode::Muli, &[source, source], ID);
        self.emit(Opcode::Add, &[source, source, self.roles.data], 0);
        self.offset(source, source, data::BLOBS);
    }

    /// Copies the library to the heap, and writes a value into its first instruction.
    fn make_code(&mut self, source: Register, length: Register) {
        let value = self.source();
        self.offset(source, self.roles.data, data::LIBRARY + self.library_shift);
        self.emit(Opcode::Aloc, &[length], 0);
        self.emit(Opcode::Mcp, &[Register::HP, source, length], 0);
        self.emit(Opcode::Sb, &[Register::HP, value], INSTRUCTION - 1);
        self.emit(Opcode::Move, &[source, Register::HP], 0);
    }
}
