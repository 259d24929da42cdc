//! The instruction set. Everything known about an instruction comes from its row in [`table`].

use std::fmt;

use crate::{Protocol, VmVersion};

/// What an instruction does with one of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OperandKind {
    /// Reads it, in any mode.
    In,
    /// Writes it.
    Out,
    /// Reads and then writes it.
    InOut,
    /// An immediate block number.
    Block,
    /// An immediate list of block numbers.
    Blocks,
    /// An immediate count.
    Count,
    /// An immediate function id.
    Function,
    /// Names a register or constant for a debugger, without reading it.
    Debug,
}

impl OperandKind {
    /// Whether only an immediate will do. The network finds out when the instruction runs.
    pub fn needs_immediate(self) -> bool {
        matches!(
            self,
            Self::Block | Self::Blocks | Self::Count | Self::Function
        )
    }
}

/// The instruction is the last of its block.
const ENDS: u8 = 1;
/// Refused while a generalized account authenticates.
const NO_AUTH: u8 = 2;
/// Refused in a state channel.
const ON_CHAIN: u8 = 4;
/// Needs FATE_02 or later.
const V2: u8 = 8;
/// Needs FATE_03 or later.
const V3: u8 = 16;
/// Needs FATE_01.
const V1_ONLY: u8 = 32;

struct Row {
    mnemonic: &'static str,
    operands: &'static [OperandKind],
    flags: u8,
    /// The base cost in Lima, and from Iris.
    gas: [u32; 2],
    doc: &'static str,
}

macro_rules! gas {
    ($always:literal) => {
        [$always, $always]
    };
    ($lima:literal $iris:literal) => {
        [$lima, $iris]
    };
}

macro_rules! instructions {
    ($($byte:literal $name:ident $mnemonic:literal ($($operand:ident)*) [$($flag:ident)*]
        $lima:literal $(-> $iris:literal)?, $doc:literal;)*) => {
        /// The operation of an instruction. In the descriptions, `a` to `h` are its operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[repr(u8)]
        #[non_exhaustive]
        pub enum Opcode {
            $(#[doc = $doc] $name = $byte,)*
        }

        impl Opcode {
            /// Every opcode, in order.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// The opcode with this number.
            pub const fn from_byte(byte: u8) -> Option<Self> {
                match byte {
                    $($byte => Some(Self::$name),)*
                    _ => None,
                }
            }

            #[inline]
            pub(super) fn row(self) -> &'static Row {
                match self {
                    $(Self::$name => &Row {
                        mnemonic: $mnemonic,
                        operands: &[$(OperandKind::$operand),*],
                        flags: 0 $(| $flag)*,
                        gas: gas!($lima $($iris)?),
                        doc: $doc,
                    },)*
                }
            }
        }
    };
}

mod table;
pub use table::Opcode;

impl Opcode {
    /// The opcode's number.
    pub fn byte(self) -> u8 {
        self as u8
    }

    /// The name in assembly, such as `MAP_LOOKUP`.
    pub fn mnemonic(self) -> &'static str {
        self.row().mnemonic
    }

    /// The opcode with this name in assembly.
    pub fn from_mnemonic(mnemonic: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|opcode| opcode.mnemonic() == mnemonic)
    }

    /// The operands that it takes.
    #[inline]
    pub fn operands(self) -> &'static [OperandKind] {
        self.row().operands
    }

    /// What it does, in a sentence of Markdown in which `a` to `h` are the operands.
    pub fn doc(self) -> &'static str {
        self.row().doc
    }

    /// The gas that it costs before any for cells, traversals or the store.
    #[inline]
    pub fn gas(self, protocol: Protocol) -> u32 {
        self.row().gas[usize::from(protocol >= Protocol::Iris)]
    }

    /// Whether it is the last instruction of its block.
    #[inline]
    pub fn ends_block(self) -> bool {
        self.has(ENDS)
    }

    /// Whether it may run while a generalized account authenticates a transaction.
    pub fn allowed_in_auth(self) -> bool {
        !self.has(NO_AUTH)
    }

    /// Whether it may run in a state channel.
    pub fn allowed_offchain(self) -> bool {
        !self.has(ON_CHAIN)
    }

    /// Whether contracts of this version may run it. Any contract may hold it.
    pub fn available_in(self, version: VmVersion) -> bool {
        match version {
            VmVersion::Fate1 => !self.has(V2 | V3),
            VmVersion::Fate2 => !self.has(V1_ONLY | V3),
            VmVersion::Fate3 => !self.has(V1_ONLY),
        }
    }

    /// Whether it is one of the `DBG_*` instructions, which the network refuses to run.
    pub fn is_debug(self) -> bool {
        self.operands().contains(&OperandKind::Debug)
    }

    #[inline]
    fn has(self, flags: u8) -> bool {
        self.row().flags & flags != 0
    }
}

impl fmt::Display for Opcode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.mnemonic())
    }
}
