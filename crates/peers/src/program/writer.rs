//! Appends instructions, and keeps the conventions that let a random program run deep.

use fastrand::Rng;
use twinvm_fuel_bytecode::{Edition, Instruction, Opcode, Register};

/// The bytes of each of a context's two buffers, one on the stack and one on the heap.
pub(super) const BUFFER: u32 = 1024;
/// The bits of `$flag` that let undefined and overflowing arithmetic go on.
pub(super) const LENIENT: u32 = 3;
const FIRST_FREE_REGISTER: u32 = 16;

/// What each register is for. Every program deals them anew.
pub(super) struct Roles {
    pub data: Register,
    pub stack: Register,
    pub heap: Register,
    pub link: Register,
    /// One for each level of loops, and the last for code that is jumped to.
    pub counters: [Register; 3],
    /// One for each operand.
    pub temporaries: [Register; 4],
    pub values: Vec<Register>,
}

const SWAY_LOCALS: Register = Register::from_low_bits(59);

impl Roles {
    fn deal(rng: &mut Rng) -> Self {
        let mut free: Vec<_> = (FIRST_FREE_REGISTER..Register::COUNT as u32)
            .map(Register::from_low_bits)
            .collect();
        rng.shuffle(&mut free);
        if rng.bool() {
            // The stack's buffer is dealt second, and gets the register of Sway's local variables.
            free.retain(|&register| register != SWAY_LOCALS);
            free.insert(free.len() - 1, SWAY_LOCALS);
        }
        let mut take = || free.pop().expect("there are more registers than roles");
        let (data, stack, heap, link) = (take(), take(), take(), take());
        let (counters, temporaries) = (
            std::array::from_fn(|_| take()),
            std::array::from_fn(|_| take()),
        );
        free.truncate(rng.usize(3..=free.len()));
        Self {
            data,
            stack,
            heap,
            link,
            counters,
            temporaries,
            values: free,
        }
    }
}

/// Where code is going to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Script,
    Predicate,
    Contract(u32),
    /// At an address that is not known, in any of the others.
    Anywhere,
}

/// A function of the code that is being written.
#[derive(Clone, Copy)]
pub(super) struct Function {
    pub start: usize,
    /// Whether it is called as Sway did before `JAL`, with a link that counts instructions.
    pub links_by_count: bool,
}

pub(super) struct Writer {
    pub rng: Rng,
    pub edition: Edition,
    pub roles: Roles,
    /// One operand in this many is chosen without care.
    pub caution: u32,
    /// How many bytes after its place in the data the library starts.
    pub library_shift: u32,
    /// The size of every library, so that one can stand in for another.
    pub library_size: u32,
    pub context: Context,
    /// What `$flag` probably holds here.
    pub flag: u32,
    pub functions: Vec<Function>,
    pub words: Vec<u32>,
}

impl Writer {
    pub fn new(edition: Edition, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            edition,
            roles: Roles::deal(&mut rng),
            caution: [u32::MAX, u32::MAX, 1000, 200, 40][rng.usize(..5)],
            library_shift: rng.u32(..4) * rng.u32(..2),
            library_size: 0,
            context: Context::Anywhere,
            flag: 0,
            functions: Vec::new(),
            words: Vec::new(),
            rng,
        }
    }

    pub fn is_mainnet(&self) -> bool {
        self.edition == Edition::Mainnet
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn is_careless(&mut self) -> bool {
        self.one_in(self.caution)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// A register that holds a value and may be overwritten.
    pub fn value(&mut self) -> Register {
        self.roles.values[self.rng.usize(..self.roles.values.len())]
    }

    /// A register to read: mostly a value, at times one of the machine's own.
    pub fn source(&mut self) -> Register {
        match self.rng.u8(..16) {
            0 => Register::from_low_bits(self.rng.u32(..FIRST_FREE_REGISTER)),
            1 => self.pick(&[
                Register::OF,
                Register::ERR,
                Register::GGAS,
                Register::CGAS,
                Register::PC,
            ]),
            2 => self.pick(&[Register::ZERO, Register::ONE, self.roles.counters[0]]),
            _ => self.value(),
        }
    }

    pub fn encode(&self, opcode: Opcode, registers: &[Register], immediate: u32) -> u32 {
        let word = Instruction::new(opcode, registers, immediate)
            .and_then(|instruction| instruction.encode(self.edition));
        word.unwrap_or_else(|| {
            panic!(
                "{opcode:?} {registers:?} {immediate} is not an instruction of {}",
                self.edition
            )
        })
    }

    pub fn emit(&mut self, opcode: Opcode, registers: &[Register], immediate: u32) {
        self.words.push(self.encode(opcode, registers, immediate));
    }

    pub fn constant(&mut self, register: Register, number: u32) -> Register {
        self.emit(Opcode::Movi, &[register], number);
        register
    }

    pub fn offset(&mut self, register: Register, base: Register, offset: u32) -> Register {
        self.emit(Opcode::Addi, &[register, base], offset);
        register
    }

    /// The bytes that `write` emits as code of its own, to run in `context`.
    pub fn separately(&mut self, context: Context, write: impl FnOnce(&mut Self)) -> Vec<u8> {
        let (outer_context, flag) = (std::mem::replace(&mut self.context, context), self.flag);
        let (words, functions) = (
            std::mem::take(&mut self.words),
            std::mem::take(&mut self.functions),
        );
        write(self);
        (self.context, self.flag, self.functions) = (outer_context, flag, functions);
        std::mem::replace(&mut self.words, words)
            .into_iter()
            .flat_map(u32::to_be_bytes)
            .collect()
    }
}
