//! Single instructions, with operands that suit the names which the instruction table gives them.

use twinvm_fuel_bytecode::{Opcode, Register};

use super::data::{self, ID};
use super::writer::{BUFFER, Context, LENIENT, Writer};

/// The variable outputs that every generated transaction starts with; in 2023 as many message
/// outputs follow.
pub(super) const FILLABLE_OUTPUTS: u32 = 6;

/// Given careless operands, fuel-vm 0.25.3 does not finish these, or shifts unlike its specification.
const FRAGILE_IN_2023: &[&str] = &["scwq", "srwq", "swwq", "sll", "srl", "srli"];
const CAN_OVERFLOW: &[&str] = &[
    "add", "addi", "sub", "subi", "mul", "muli", "div", "mod", "exp", "expi", "mlog", "mroo",
    "mldv", "niop",
];

const MAX_POINTER_OFFSET: u32 = 200;
const CALL_FRAME_SIZE: u32 = 600;
const SPARE_BITS: u32 = 15;

pub(super) const RHS_IN_MEMORY: u32 = 0x20;
pub(super) const LHS_IN_MEMORY: u32 = 0x10;

impl Writer {
    /// Emits `opcode` after what its operands need.
    pub(super) fn instruction(&mut self, opcode: Opcode) {
        let (names, count) = (opcode.operand_names(), opcode.shape().registers());
        let is_fragile = !self.is_mainnet() && FRAGILE_IN_2023.contains(&opcode.mnemonic());
        let mut buffers = [self.roles.stack, self.roles.heap];
        self.rng.shuffle(&mut buffers);
        let mut registers = [Register::ZERO; 4];
        for (position, name) in names[..count].iter().enumerate() {
            let temporary = self.roles.temporaries[position];
            registers[position] = if !is_fragile && self.is_careless() {
                self.careless_register(temporary, name)
            } else {
                self.register(opcode.mnemonic(), name, temporary, buffers)
            };
        }
        let limit = 1 << opcode.shape().immediate_bits();
        let immediate = match names.get(count) {
            Some(name) if is_fragile || !self.is_careless() => {
                self.immediate(opcode.mnemonic(), name, limit)
            }
            _ => self.rng.u32(..limit),
        };
        self.emit(opcode, &registers[..count], immediate % limit);
    }

    /// Emits arithmetic that writes `target`, with nothing before it to keep it from failing.
    pub(super) fn bare_arithmetic(&mut self, opcode: Opcode, target: Register) {
        let count = opcode.shape().registers();
        let operand = |position| {
            if position == 0 || self.rng.bool() {
                target
            } else {
                self.source()
            }
        };
        let registers: Vec<_> = (0..count).map(operand).collect();
        let name = opcode.operand_names().get(count);
        let immediate = name.map_or(0, |name| {
            self.immediate(
                opcode.mnemonic(),
                name,
                1 << opcode.shape().immediate_bits(),
            )
        });
        self.emit(opcode, &registers, immediate);
    }

    /// Any register, or an address close to where some region ends.
    fn careless_register(&mut self, temporary: Register, name: &str) -> Register {
        if matches!(name, "dst" | "was_set" | "all_set" | "created") {
            return Register::from_low_bits(self.rng.u32(..16));
        }
        if self.rng.bool() {
            return self.source();
        }
        let edge = self.pick(&[
            Register::SSP,
            Register::SP,
            Register::HP,
            self.roles.heap,
            self.roles.stack,
        ]);
        let (step, distance) = (
            self.pick(&[Opcode::Addi, Opcode::Subi]),
            self.pick(&[0, 1, 7, 8, 9, 31, 32, 33, BUFFER - 8, BUFFER - 1]),
        );
        self.emit(step, &[temporary, edge], distance);
        temporary
    }

    fn register(
        &mut self,
        mnemonic: &str,
        name: &str,
        temporary: Register,
        buffers: [Register; 2],
    ) -> Register {
        let [written, read] = buffers;
        let is_wide = mnemonic.starts_with("wd") || mnemonic.starts_with("wq");
        match (mnemonic, name) {
            (_, "dst") => self.value(),
            // The two results of a storage instruction must differ.
            (_, "was_set") => temporary,
            (_, "all_set" | "created") => self.value(),
            ("sb" | "sqw" | "shw" | "sw", "base") | (_, "to") => {
                self.pointer_into(temporary, written)
            }
            ("lb" | "lqw" | "lhw" | "lw", "base") => self.readable(temporary, written),
            ("meq", "lhs" | "rhs") | ("ed19", "key") => self.readable(temporary, read),
            (_, "from" | "data" | "signature" | "hash" | "message" | "points") => {
                self.readable(temporary, read)
            }
            _ if is_wide => self.readable(temporary, written),
            ("smo", "output") => self.number_from(temporary, FILLABLE_OUTPUTS, FILLABLE_OUTPUTS),

            ("smo", "recipient") if !self.is_mainnet() => {
                self.entry(temporary, data::CONTRACTS, 2, ID)
            }
            (_, "address" | "recipient") => self.entry(temporary, data::RECIPIENT, 1, ID),
            (_, "key" | "sub_id") => self.entry(temporary, data::KEYS, data::KEY_COUNT, ID),
            (_, "asset") => self.entry_or_rarely_last(temporary, data::ASSETS, data::ASSET_COUNT),
            (_, "blob") => self.entry_or_rarely_last(temporary, data::BLOBS, data::BLOB_COUNT),
            ("csiz" | "croo", "contract") if !self.is_mainnet() => {
                self.entry(temporary, data::CONTRACTS, data::CONTRACT_COUNT, ID)
            }
            (_, "contract") => {
                self.entry_or_rarely_last(temporary, data::CONTRACTS, data::CONTRACT_COUNT)
            }
            (_, "call") => self.callee(temporary),
            (_, "gas") if self.one_in(20) => self.number_from(temporary, 0, 20_000),
            (_, "gas") => self.pick(&[Register::CGAS, Register::GGAS]),
            ("burn", "amount") if !self.one_in(4) => Register::ZERO,
            ("burn", "amount") | (_, "coins") => self.number_from(temporary, 0, 2),
            ("tro", "amount") if !self.is_mainnet() => self.number_from(temporary, 0, 3),
            (_, "amount") => self.number_from(temporary, 1, 20),
            (_, "output") => self.number_from(temporary, 0, FILLABLE_OUTPUTS),
            // fuel-vm 0.25.3 leaves out of `$of` the bits that a right shift loses, so none may be set.
            ("srl" | "srli", "value") if !self.is_mainnet() => {
                let value = self.source();
                self.emit(Opcode::Slli, &[temporary, value], SPARE_BITS);
                temporary
            }
            ("srl", "count") if !self.is_mainnet() => self.masked(temporary, SPARE_BITS, 0),
            ("sll" | "srl", "count") if !self.is_mainnet() || self.rng.bool() => {
                self.masked(temporary, 0x7f, 0)
            }
            ("sll" | "srl", _) => self.source(),
            ("supd" | "supi", "offset") if self.rng.bool() => self.all_ones(temporary),
            ("srdd" | "srdi" | "supd" | "supi", "offset") | (_, "curve") | ("epar", "count") => {
                Register::ZERO
            }
            (_, "count" | "height" | "index" | "operation") => self.number_from(temporary, 0, 3),
            ("ccp", "offset" | "length") if !self.is_mainnet() => {
                self.number_from(temporary, 0, 16)
            }
            (_, "offset" | "length") => {
                let length = self.length(mnemonic);
                self.constant(temporary, length)
            }
            _ if self.flag != LENIENT && CAN_OVERFLOW.contains(&mnemonic) && !self.one_in(100) => {
                self.tame(mnemonic, name, temporary)
            }
            _ => self.source(),
        }
    }

    fn immediate(&mut self, mnemonic: &str, name: &str, limit: u32) -> u32 {
        let in_memory = |writer: &mut Self, bit| if writer.one_in(5) { 0 } else { bit };
        match (mnemonic, name) {
            ("wdcm" | "wqcm", _) => self.rng.u32(..7) | in_memory(self, RHS_IN_MEMORY),
            ("wdop" | "wqop", _) => self.rng.u32(..8) | in_memory(self, RHS_IN_MEMORY),
            ("wdml" | "wqml", _) => in_memory(self, LHS_IN_MEMORY) | in_memory(self, RHS_IN_MEMORY),
            ("wddv" | "wqdv", _) => in_memory(self, RHS_IN_MEMORY),
            ("niop", _) => self.rng.u32(..6) | self.rng.u32(..3) << 4,
            ("gtf", _) => self.transaction_selector(),
            ("gm", _) => self.context_selector(),
            (_, "word") => self.rng.u32(..4),
            (_, "offset") => self.rng.u32(..24),
            (_, "length") => self.length(mnemonic),
            ("srli", _) if !self.is_mainnet() => self.rng.u32(..=SPARE_BITS),
            (_, "count") => self.rng.u32(..70),
            ("expi", _) if self.flag != LENIENT => self.rng.u32(..4),
            _ => {
                self.rng.u32(..limit) >> self.rng.u32(..limit.ilog2())
                    | u32::from(self.flag != LENIENT)
            }
        }
    }

    /// Mostly one that any of the first inputs and outputs answers.
    fn transaction_selector(&mut self) -> u32 {
        match (self.is_mainnet(), self.one_in(12)) {
            (true, false) => self.pick(&[
                1, 2, 3, 4, 5, 9, 0xa, 0xb, 0xc, 0xe, 0x200, 0x300, 0x500, 0x504, 0x903,
            ]),
            (true, true) => {
                self.rng.u32(..10) << 8 | self.pick(&[0, 0, 0x20, 0x40]) | self.rng.u32(..14)
            }
            (false, false) => self.rng.u32(1..0xf),
            (false, true) => self.rng.u32(..4) << 8 | self.rng.u32(..0x20),
        }
    }

    fn context_selector(&mut self) -> u32 {
        match (self.context, self.rng.u8(..16)) {
            (_, 0) => self.rng.u32(..10),
            (Context::Contract(_), 1..14) => 1,
            (Context::Predicate, _) => 3,
            _ => self.rng.u32(4..7),
        }
    }

    fn length(&mut self, mnemonic: &str) -> u32 {
        match mnemonic {
            "srdd" | "srdi" => self.rng.u32(..=ID),
            "swrd" | "swri" | "supd" | "supi" if !self.one_in(5) => ID,
            _ if self.rng.bool() => self.pick(&[8, 16, 24, 32, 40, 64]),
            _ => self.rng.u32(..BUFFER - MAX_POINTER_OFFSET) >> self.rng.u32(..6),
        }
    }

    /// A value with which arithmetic seldom fails: a large left side and a small right one.
    fn tame(&mut self, mnemonic: &str, name: &str, temporary: Register) -> Register {
        match name {
            "lhs" | "value" if mnemonic != "niop" => {
                let value = self.value();
                self.emit(Opcode::Modi, &[temporary, value], 0xffd);
                self.offset(temporary, temporary, 0xfff)
            }
            "lhs" => self.masked(temporary, 1, 2),
            _ => self.masked(temporary, u32::from(mnemonic != "niop") * 7, 2),
        }
    }

    fn masked(&mut self, temporary: Register, keep: u32, set: u32) -> Register {
        let value = self.value();
        self.emit(Opcode::Andi, &[temporary, value], keep);
        self.emit(Opcode::Ori, &[temporary, temporary], set);
        temporary
    }

    fn all_ones(&mut self, temporary: Register) -> Register {
        self.emit(Opcode::Not, &[temporary, Register::ZERO], 0);
        temporary
    }

    fn number_from(&mut self, temporary: Register, first: u32, count: u32) -> Register {
        let number = first + self.rng.u32(..count);
        self.constant(temporary, number)
    }

    fn pointer_into(&mut self, temporary: Register, buffer: Register) -> Register {
        let offset = self.rng.u32(..MAX_POINTER_OFFSET);
        match self.rng.u8(..4) {
            0 => buffer,
            1 => self.offset(temporary, buffer, offset),
            _ => self.offset(temporary, buffer, offset / 32 * 8),
        }
    }

    /// An address in `buffer`, the data, the call frame or the code.
    fn readable(&mut self, temporary: Register, buffer: Register) -> Register {
        match self.rng.u8(..10) {
            0 => {
                let offset = self.rng.u32(..CALL_FRAME_SIZE);
                self.offset(temporary, Register::FP, offset)
            }
            1 => self.pointer_into(temporary, Register::IS),
            2..5 => self.entry(temporary, data::WORDS, data::WORD_COUNT - 4, 8),
            _ => self.pointer_into(temporary, buffer),
        }
    }

    pub(super) fn entry(
        &mut self,
        temporary: Register,
        table: u32,
        count: u32,
        size: u32,
    ) -> Register {
        let offset = table + self.rng.u32(..count) * size;
        self.offset(temporary, self.roles.data, offset)
    }

    /// The last entry of these tables tends to end the program.
    fn entry_or_rarely_last(&mut self, temporary: Register, table: u32, count: u32) -> Register {
        let count = if self.one_in(25) { count } else { count - 1 };
        self.entry(temporary, table, count, ID)
    }

    /// A later contract, so that calls end; the last one calls any.
    fn callee(&mut self, temporary: Register) -> Register {
        let first = match self.context {
            Context::Contract(index) => (index + 1) % data::CALLABLE,
            _ => 0,
        };
        self.entry(
            temporary,
            data::CALLS + first * data::CALL_SIZE,
            data::CALLABLE - first,
            data::CALL_SIZE,
        )
    }
}
