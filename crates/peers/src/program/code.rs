//! Whole scripts, contracts, predicates and libraries.

use std::sync::LazyLock;

use twinvm_fuel_bytecode::{Edition, Instruction, Opcode, Register};

use super::data::{self, ID};
use super::operands::FILLABLE_OUTPUTS;
use super::writer::{BUFFER, Context, Function, LENIENT, Writer};

const LOOP_LEVELS: usize = 2;
const INSTRUCTION: u32 = Instruction::SIZE as u32;

/// The instructions that need no structure around them, by what they may be used for.
struct Repertoire {
    arithmetic: Vec<Opcode>,
    memory: Vec<Opcode>,
    wide: Vec<Opcode>,
    /// Whatever else predicates may do.
    pure: Vec<Opcode>,
    chain: Vec<Opcode>,
    contract_only: Vec<Opcode>,
    /// Slow, or seldom survived.
    rare: Vec<Opcode>,
}

impl Repertoire {
    fn of(edition: Edition) -> Self {
        let opcodes = |mnemonics: &str| {
            // fuel-vm 0.25.3 charges MCLI otherwise than its specification says.
            let is_comparable =
                |mnemonic: &&str| edition == Edition::Mainnet || *mnemonic != "mcli";
            mnemonics
                .split(' ')
                .filter(is_comparable)
                .filter_map(|mnemonic| Opcode::from_mnemonic(edition, mnemonic))
                .collect()
        };
        Self {
            arithmetic: opcodes(concat!(
                "add add addi addi and andi div divi eq exp expi gt lt mlog mroo mod modi move move move movi movi ",
                "mul muli mldv niop noop not or ori sll slli srl srli sub subi xor xori"
            )),
            memory: opcodes(
                "lb lqw lhw lw lw lw sb sqw shw sw sw sw mcl mcli mcp mcp mcpi mcpi meq",
            ),
            wide: opcodes("wdcm wqcm wdop wqop wdml wqml wddv wqdv wdmd wqmd wdam wqam wdmm wqmm"),
            pure: opcodes("aloc gtf gtf gm s256 k256 bsiz bldd"),
            chain: opcodes("log log logd bal tr tro smo bhei bhsh cb time ccp csiz croo"),
            contract_only: opcodes(
                "srw srw srwq sww sww swwq scwq sclr srdd srdi swrd swri supd supi spld mint mint burn",
            ),
            rare: opcodes("eck1 ecr1 ed19 ecop epar ecr ecal rvrt ret"),
        }
    }
}

impl Writer {
    fn repertoire(&self) -> &'static Repertoire {
        static MAINNET: LazyLock<Repertoire> = LazyLock::new(|| Repertoire::of(Edition::Mainnet));
        static OLDER: LazyLock<Repertoire> = LazyLock::new(|| Repertoire::of(Edition::Y2023));
        if self.is_mainnet() { &MAINNET } else { &OLDER }
    }

    /// A script, a contract or a predicate.
    pub(super) fn program(&mut self, context: Context) -> Vec<u8> {
        self.separately(context, |writer| {
            writer.prologue();
            let usual = if context == Context::Script { 40 } else { 20 };
            let most = if writer.one_in(20) { 200 } else { usual };
            for _ in 0..writer.rng.u32(4..most) {
                match writer.rng.u8(..20) {
                    0 if writer.is_mainnet() => writer.define_function(),
                    1 if writer.is_mainnet() => writer.load_and_run(),
                    1 if context == Context::Script => writer.load_and_run_in_2023(),
                    3 if writer.one_in(8) && (!writer.is_mainnet() || writer.is_careless()) => {
                        writer.undershoot()
                    }
                    2 => writer.enter_in_the_middle(),
                    _ => writer.statement(0),
                }
            }
            writer.epilogue();
        })
    }

    /// Code that runs at any address and returns through the link register.
    pub(super) fn library(&mut self, statements: u32) -> Vec<u8> {
        self.separately(Context::Anywhere, |writer| {
            writer.flag = 0;
            // Code that loads a library from memory rewrites this instruction's operand.
            let value = writer.value();
            writer.constant(value, 0);
            (0..statements).for_each(|_| writer.statement(LOOP_LEVELS));
            writer.jump_back(!writer.is_mainnet());
        })
    }

    fn prologue(&mut self) {
        let script_data = if self.is_mainnet() { 0x00a } else { 0x00c };
        self.emit(Opcode::Gtf, &[self.roles.data, Register::ZERO], script_data);
        self.set_flag();
        self.open_stack_buffer();
        let size = self.constant(self.roles.temporaries[0], BUFFER);
        self.emit(Opcode::Aloc, &[size], 0);
        // Before mainnet, `$hp` pointed just below the heap.
        self.offset(self.roles.heap, Register::HP, u32::from(!self.is_mainnet()));
        for _ in 0..self.rng.usize(..10) {
            let (value, word) = (
                self.value(),
                data::WORDS / 8 + self.rng.u32(..data::WORD_COUNT),
            );
            self.emit(Opcode::Lw, &[value, self.roles.data], word);
        }
    }

    /// Brings registers and memory into receipts, since a contract's are gone when it returns.
    fn epilogue(&mut self) {
        if self.context == Context::Predicate {
            return self.emit(Opcode::Ret, &[Register::ONE], 0);
        }
        let [sum, size, ..] = self.roles.temporaries;
        if self.rng.bool() {
            for value in self.roles.values.clone() {
                self.emit(Opcode::Xor, &[sum, sum, value], 0);
            }
        }
        self.constant(size, BUFFER);
        self.emit(
            Opcode::Logd,
            &[sum, Register::CGAS, self.roles.stack, size],
            0,
        );
        match self.rng.u8(..3) {
            0 => self.emit(Opcode::Ret, &[sum], 0),
            _ => self.emit(Opcode::Retd, &[self.roles.heap, size], 0),
        }
    }

    fn open_stack_buffer(&mut self) {
        self.emit(Opcode::Move, &[self.roles.stack, Register::SP], 0);
        self.emit(Opcode::Cfei, &[], BUFFER);
    }

    fn set_flag(&mut self) {
        self.flag = self.pick(&[0, 0, 1, 2, LENIENT, LENIENT, LENIENT]);
        let flag = if self.is_careless() {
            self.source()
        } else {
            self.constant(self.roles.temporaries[0], self.flag)
        };
        self.emit(Opcode::Flag, &[flag], 0);
    }

    fn block(&mut self, loops: usize) {
        (0..self.rng.u32(1..6)).for_each(|_| self.statement(loops));
    }

    /// `loops` counts the loops around it; code that is jumped to starts at the last level.
    fn statement(&mut self, loops: usize) {
        let repertoire = self.repertoire();
        let is_outer = loops < LOOP_LEVELS && self.context != Context::Anywhere;
        let has_chain = matches!(self.context, Context::Script | Context::Contract(_));
        // The 2023 edition has no jump that works at an unknown address.
        let may_nest =
            self.words.len() < 1000 && (self.is_mainnet() || self.context != Context::Anywhere);
        let group = match self.rng.u8(..100) {
            0..4 if may_nest => return self.sometimes(|writer| writer.block(loops)),
            4..8 if may_nest && loops <= LOOP_LEVELS => return self.looped(loops),
            8..10 if may_nest => return self.with_deeper_stack(loops),
            10..14 if is_outer && self.is_mainnet() => return self.jump_away(),
            14 if self.one_in(2) => return self.set_flag(),
            15..20 if has_chain && self.may_call() => return self.instruction(Opcode::Call),
            20 if self.is_careless() && self.is_mainnet() => {
                return self.words.push(self.rng.u32(..));
            }
            21 if self.one_in(12) => &repertoire.rare,
            22..28 if has_chain => &repertoire.chain,
            28..40 if matches!(self.context, Context::Contract(_)) => &repertoire.contract_only,
            40..44 => &repertoire.pure,
            44..50 if self.is_mainnet() && (self.flag == LENIENT || self.one_in(8)) => {
                &repertoire.wide
            }
            50..68 => &repertoire.memory,
            _ => &repertoire.arithmetic,
        };
        let opcode = self.pick(group);
        self.instruction(opcode);
    }

    /// A call from the last contract recurses, which overflows the stack of fuel-vm 0.25.3.
    fn may_call(&mut self) -> bool {
        self.context != Context::Contract(data::CALLABLE - 1)
            || (self.is_mainnet() && self.one_in(20))
    }

    fn looped(&mut self, loops: usize) {
        let is_hot = loops == 0 && self.one_in(40);
        let times = if is_hot {
            self.rng.u32(100..3000)
        } else {
            self.rng.u32(1..7)
        };
        self.repeat(self.roles.counters[loops], times, |writer| {
            writer.block(loops + 1)
        });
    }

    /// Grows the stack around a block, which leaves stale bytes above it.
    fn with_deeper_stack(&mut self, loops: usize) {
        let (size, mask) = (
            self.rng.u32(..100),
            self.rng.u32(..1 << 24) & self.rng.u32(..1 << 24),
        );
        let all = [
            (Opcode::Pshl, Opcode::Popl, mask),
            (Opcode::Pshh, Opcode::Poph, mask >> self.rng.u32(..20)),
            (Opcode::Cfei, Opcode::Cfsi, size),
        ];
        let first = if self.is_mainnet() {
            self.rng.usize(..all.len())
        } else {
            all.len() - 1
        };
        let steps = &all[first..=self.rng.usize(first..all.len())];
        steps
            .iter()
            .for_each(|&(grow, _, operand)| self.emit(grow, &[], operand));
        self.block(loops);
        steps
            .iter()
            .rev()
            .for_each(|&(_, shrink, operand)| self.emit(shrink, &[], operand));
        if steps[0].2 >= 8 && self.one_in(3) {
            let value = self.value();
            self.emit(Opcode::Lw, &[value, Register::SP], 0);
        }
    }

    fn define_function(&mut self) {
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

    /// Calls with `$sp` below `$ssp`, where the 2023 edition lets the frame overwrite code.
    fn undershoot(&mut self) {
        let size = BUFFER + self.rng.u32(..40);
        self.emit(Opcode::Cfsi, &[], size);
        if self.may_call() && self.context != Context::Predicate {
            self.instruction(Opcode::Call);
        }
        self.emit(Opcode::Cfei, &[], size);
    }

    fn load_and_run_in_2023(&mut self) {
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
        } else {
            let distance = self.constant(
                target,
                (self.words.len() + 1 - function.start) as u32 * INSTRUCTION,
            );
            self.emit(Opcode::Sub, &[target, Register::PC, distance], 0);
            self.emit(Opcode::Jal, &[link, target], 0);
        }
    }

    /// Runs a few instructions that an engine may fuse, and then again from somewhere among them.
    fn enter_in_the_middle(&mut self) {
        let start = self.words.len();
        if self.is_mainnet() && self.one_in(3) {
            for push in [Opcode::Pshl, Opcode::Pshh] {
                self.instruction(push);
            }
        } else {
            let opcode = self.pick(&self.repertoire().memory);
            self.instruction(opcode);
        }
        let (end, condition) = (self.words.len(), self.source());
        let jump = self.jump_if_different(condition, Register::ZERO);
        let target = self.words.len() + self.rng.usize(..end - start);
        self.words.extend_from_within(start..end);
        self.aim(jump, target);
    }

    /// Runs code somewhere else, and comes back.
    fn jump_away(&mut self) {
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

    /// Embeds a library between instruction boundaries, and runs it.
    fn run_unaligned(&mut self) {
        let (target, shift) = (self.roles.temporaries[0], self.rng.u32(1..INSTRUCTION));
        let statements = self.rng.u32(1..5);
        let mut bytes = vec![0; shift as usize];
        bytes.extend(self.library(statements));
        bytes.resize(bytes.len().next_multiple_of(Instruction::SIZE), 0);
        self.offset(target, Register::PC, 3 * INSTRUCTION + shift);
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
    fn load_and_run(&mut self) {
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
