//! Whole scripts, contracts, predicates and libraries.

use std::sync::LazyLock;

use twinvm_fuel_bytecode::{Edition, Opcode, Register};

use super::data;
use super::writer::{BUFFER, Context, LENIENT, Writer};

pub(super) const LOOP_LEVELS: usize = 2;

/// The instructions that need no structure around them, by what they may be used for.
pub(super) struct Repertoire {
    arithmetic: Vec<Opcode>,
    pub memory: Vec<Opcode>,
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
    pub(super) fn repertoire(&self) -> &'static Repertoire {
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

    pub(super) fn open_stack_buffer(&mut self) {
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
            15 if has_chain && self.may_call() => return self.call_twice(),
            16..20 if has_chain && self.may_call() => return self.instruction(Opcode::Call),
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
            68..73 if may_nest => return self.choice(),
            73..77 => {
                let target = self.value();
                return self.arithmetic_on(target, 6);
            }
            77..80 if self.is_mainnet() && has_chain => return self.read_open_code(),
            80 if self.is_mainnet() && has_chain && self.may_call() => {
                return self.read_code_after_return();
            }
            81 if self.is_mainnet() && self.flag == LENIENT => return self.wide_series(),
            _ => &repertoire.arithmetic,
        };
        let opcode = self.pick(group);
        self.instruction(opcode);
    }

    /// A call from the last contract recurses, which overflows the stack of fuel-vm 0.25.3.
    pub(super) fn may_call(&mut self) -> bool {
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
    pub(super) fn with_deeper_stack(&mut self, loops: usize) {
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
}
