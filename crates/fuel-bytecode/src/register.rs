//! Register numbers and names.

use std::fmt;

const RESERVED_NAMES: [&str; 16] = [
    "zero", "one", "of", "pc", "ssp", "sp", "fp", "hp", "err", "ggas", "cgas", "bal", "is", "ret",
    "retl", "flag",
];

/// One of the 64 registers. The first 16 are reserved: only the machine writes them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(u8);

impl Register {
    /// Always 0.
    pub const ZERO: Self = Self(0);
    /// Always 1.
    pub const ONE: Self = Self(1);
    /// The overflow of the last arithmetic instruction.
    pub const OF: Self = Self(2);
    /// The address of the running instruction.
    pub const PC: Self = Self(3);
    /// The start of the writable stack.
    pub const SSP: Self = Self(4);
    /// The end of the writable stack.
    pub const SP: Self = Self(5);
    /// The address of the call frame; 0 outside contracts.
    pub const FP: Self = Self(6);
    /// The start of the heap.
    pub const HP: Self = Self(7);
    /// Whether the last instruction that can report an error did so.
    pub const ERR: Self = Self(8);
    /// The gas left to the whole script.
    pub const GGAS: Self = Self(9);
    /// The gas left to the context.
    pub const CGAS: Self = Self(10);
    /// The coins forwarded to the context.
    pub const BAL: Self = Self(11);
    /// The address of the context's first instruction.
    pub const IS: Self = Self(12);
    /// The last call's return value, or the address of its data.
    pub const RET: Self = Self(13);
    /// The length of the last call's return data.
    pub const RETL: Self = Self(14);
    /// Which arithmetic faults are allowed.
    pub const FLAG: Self = Self(15);

    /// How many registers there are.
    pub const COUNT: usize = 1 << Self::BITS;
    pub(crate) const BITS: u32 = 6;

    /// The register numbered `index`, if that is below 64.
    pub const fn new(index: u8) -> Option<Self> {
        if (index as usize) < Self::COUNT {
            Some(Self(index))
        } else {
            None
        }
    }

    /// The register numbered by the low six bits of `bits`.
    #[inline]
    pub const fn from_low_bits(bits: u32) -> Self {
        Self((bits % Self::COUNT as u32) as u8)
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
        // The remainder lets the compiler drop the bounds check on a register file.
        self.0 as usize % Self::COUNT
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
            None => write!(f, "$r{}", self.0),
        }
    }
}
