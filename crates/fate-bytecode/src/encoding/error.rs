//! Why bytes could not be read or written.

use crate::{FunctionId, Opcode, Type, Value};

/// Bytes that are not a value, a type, code or a contract.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{problem} at byte {offset}")]
pub struct DecodeError {
    pub(crate) offset: usize,
    pub(crate) problem: Problem,
}

impl DecodeError {
    /// Where in the input the fault was found.
    pub fn offset(&self) -> usize {
        self.offset
    }

    /// Whether the input ended too early.
    pub fn is_truncated(&self) -> bool {
        self.problem == Problem::Truncated
    }

    /// Whether the input may be valid, but nests deeper than [`Value::MAX_DEPTH`].
    pub fn is_too_deep(&self) -> bool {
        self.problem == Problem::ValueTooDeep
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Problem {
    #[error("truncated input: it ends")]
    Truncated,
    #[error("unexpected bytes after the end")]
    Trailing,
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("unknown tag {0:#04x}")]
    UnknownTag(u8),
    #[error("a number that is not in its shortest form")]
    NotCanonical,
    #[error("map keys that are repeated or out of order")]
    KeyOrder,
    #[error("a map inside a map key")]
    MapInKey,
    #[error("a value nested more than {} deep", Value::MAX_DEPTH)]
    ValueTooDeep,
    #[error("a variant whose tag or fields do not match its arities")]
    VariantShape,
    #[error("unknown opcode {0:#04x}")]
    UnknownOpcode(u8),
    #[error("a mode for an operand that {0} does not have")]
    ExtraOperand(Opcode),
    #[error("function {0} ends in the middle of a block")]
    OpenBlock(FunctionId),
}

/// A value, type or code that has no encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EncodeError {
    /// The value is or holds void.
    #[error("the result of popping an empty stack has no encoding")]
    Void,
    /// A map key is or holds a map.
    #[error("a map key holds a map")]
    MapInKey,
    /// The network has no order for two keys of a map.
    #[error("a map has keys that have no order, such as types")]
    UnorderedKeys,
    /// A store map has changes that were not written to its store.
    #[error("a store map has unwritten changes")]
    UnwrittenStoreMap,
    /// A variant has an arity outside 0 to 255.
    #[error("a variant has an arity outside 0 to 255")]
    BadArity,
    /// A tuple or variant type has more than 255 parts.
    #[error("a tuple or variant type has more than 255 parts")]
    TypeTooWide,
    /// Never returned, as a type of any depth has an encoding.
    #[error("a type is nested more than {} deep", Type::MAX_DEPTH)]
    TypeTooDeep,
    /// The encoding is longer than [`Value::MAX_ENCODED_LEN`].
    #[error("the encoding is longer than {} bytes", Value::MAX_ENCODED_LEN)]
    TooLong,
    /// An instruction has the wrong number of operands.
    #[error("{0} has the wrong number of operands")]
    OperandCount(Opcode),
    /// A block is empty, or its last instruction is not the only one that ends a block.
    #[error("block {block} of function {function} must end with its only jump, call or return")]
    BlockEnd {
        /// The function that holds the block.
        function: FunctionId,
        /// The block's number.
        block: usize,
    },
}
