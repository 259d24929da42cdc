//! Register numbers and names.

use std::fmt;

const RESERVED_NAMES: [&str; 16] = [
    "zero", "one", "of", "pc", "ssp", "sp", "fp", "hp", "err", "ggas", "cgas", "bal", "is", "ret",
    "retl", "flag",
];

/// One of the 64 registers. The first 16 are reserved: only the machine writes them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(Number);

macro_rules! numbers {
    ($($name:ident)*) => {
        /// An enum rather than a byte, so that indexing a register file needs no check.
        #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        enum Number {
            #[default]
            $($name,)*
        }

        const NUMBERS: [Number; Register::COUNT] = [$(Number::$name),*];
    };
}

numbers! {
    R0 R1 R2 R3 R4 R5 R6 R7 R8 R9 R10 R11 R12 R13 R14 R15
    R16 R17 R18 R19 R20 R21 R22 R23 R24 R25 R26 R27 R28 R29 R30 R31
    R32 R33 R34 R35 R36 R37 R38 R39 R40 R41 R42 R43 R44 R45 R46 R47
    R48 R49 R50 R51 R52 R53 R54 R55 R56 R57 R58 R59 R60 R61 R62 R63
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (*self as u8).fmt(f)
    }
}

impl Register {
    /// Always 0.
    pub const ZERO: Self = Self::from_low_bits(0);
    /// Always 1.
    pub const ONE: Self = Self::from_low_bits(1);
    /// The overflow of the last arithmetic instruction.
    pub const OF: Self = Self::from_low_bits(2);
    /// The address of the running instruction.
    pub const PC: Self = Self::from_low_bits(3);
    /// The start of the writable stack.
    pub const SSP: Self = Self::from_low_bits(4);
    /// The end of the writable stack.
    pub const SP: Self = Self::from_low_bits(5);
    /// The address of the call frame; 0 outside contracts.
    pub const FP: Self = Self::from_low_bits(6);
    /// The start of the heap.
    pub const HP: Self = Self::from_low_bits(7);
    /// Whether the last instruction that can report an error did so.
    pub const ERR: Self = Self::from_low_bits(8);
    /// The gas left to the whole script.
    pub const GGAS: Self = Self::from_low_bits(9);
    /// The gas left to the context.
    pub const CGAS: Self = Self::from_low_bits(10);
    /// The coins forwarded to the context.
    pub const BAL: Self = Self::from_low_bits(11);
    /// The address of the context's first instruction.
    pub const IS: Self = Self::from_low_bits(12);
    /// The last call's return value, or the address of its data.
    pub const RET: Self = Self::from_low_bits(13);
    /// The length of the last call's return data.
    pub const RETL: Self = Self::from_low_bits(14);
    /// Which arithmetic faults are allowed.
    pub const FLAG: Self = Self::from_low_bits(15);

    /// How many registers there are.
    pub const COUNT: usize = 1 << Self::BITS;
    pub(crate) const BITS: u32 = 6;

    /// The register numbered `index`, if that is below 64.
    pub const fn new(index: u8) -> Option<Self> {
        if (index as usize) < Self::COUNT {
            Some(Self::from_low_bits(index as u32))
        } else {
            None
        }
    }

    /// The register numbered by the low six bits of `bits`.
    #[inline]
    #[doc(hidden)]
    pub const fn from_low_bits(bits: u32) -> Self {
        Self(NUMBERS[bits as usize % Self::COUNT])
    }

    /// The register called `name`, given without its `$`: `pc`, or `r0` to `r63`.
    pub fn from_name(name: &str) -> Option<Self> {
        if let Some(index) = RESERVED_NAMES.iter().position(|&reserved| reserved == name) {
            return Self::new(index as u8);
        }
        let digits = name
            .strip_prefix('r')
            .filter(|digits| !digits.starts_with('+'))?;
        Self::new(digits.parse().ok()?)
    }

    /// The register's number, below 64.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether a program may write the register.
    #[inline]
    pub const fn is_writable(self) -> bool {
        self.index() >= RESERVED_NAMES.len()
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match RESERVED_NAMES.get(self.index()) {
            Some(name) => write!(f, "${name}"),
            None => write!(f, "$r{}", self.index()),
        }
    }
}
