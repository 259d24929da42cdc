//! Arithmetic on numbers wider and narrower than a word: `WD*`, `WQ*` and `NIOP`.
//!
//! Everything here is pure. The engine reads the operands, applies `$flag` to the returned
//! [`Condition`] and writes the result. A `decode` that gives `None` is `InvalidImmediateValue`.

pub(crate) use ruint::aliases::{U128, U256};

use crate::division::divide;

/// Set in an immediate if the right operand is an address rather than a value.
const RHS_IN_MEMORY: u32 = 1 << 5;
/// Set in the immediate of a multiplication if the left operand is an address.
const LHS_IN_MEMORY: u32 = 1 << 4;

/// How an operation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    Exact,
    /// The result was truncated: sets `$of` to 1, or panics unless overflow is allowed.
    Overflow,
    /// The divisor or modulus was zero, and so is the result: sets `$err`, or panics.
    Undefined,
}

/// What `WDCM` and `WQCM` compute. The left operand is always in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
    /// Ignores the right operand, which is read all the same.
    LeadingZeros,
}

impl Comparison {
    /// The comparison, and whether its right operand is in memory.
    #[inline(always)]
    pub(crate) fn decode(immediate: u32) -> Option<(Self, bool)> {
        let comparison = match immediate & !RHS_IN_MEMORY {
            0 => Self::Equal,
            1 => Self::NotEqual,
            2 => Self::Less,
            3 => Self::Greater,
            4 => Self::LessOrEqual,
            5 => Self::GreaterOrEqual,
            6 => Self::LeadingZeros,
            _ => return None,
        };
        Some((comparison, immediate & RHS_IN_MEMORY != 0))
    }
}

/// What an instruction with two wide operands computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Sub,
    /// Ignores the right operand, which is read all the same.
    Not,
    Or,
    Xor,
    And,
    ShiftLeft,
    ShiftRight,
    Mul,
    Div,
}

/// A [`Binary`] operation and where its operands are: in memory, or the registers' own values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BinaryMode {
    pub operation: Binary,
    pub lhs_in_memory: bool,
    pub rhs_in_memory: bool,
}

impl BinaryMode {
    /// Decodes the immediate of `WDOP` or `WQOP`.
    #[inline(always)]
    pub(crate) fn decode_op(immediate: u32) -> Option<Self> {
        let operation = match immediate & !RHS_IN_MEMORY {
            0 => Binary::Add,
            1 => Binary::Sub,
            2 => Binary::Not,
            3 => Binary::Or,
            4 => Binary::Xor,
            5 => Binary::And,
            6 => Binary::ShiftLeft,
            7 => Binary::ShiftRight,
            _ => return None,
        };
        Some(Self::of(operation, immediate))
    }

    /// Decodes the immediate of `WDML` or `WQML`.
    #[inline(always)]
    pub(crate) fn decode_mul(immediate: u32) -> Option<Self> {
        (immediate & !(LHS_IN_MEMORY | RHS_IN_MEMORY) == 0)
            .then(|| Self::of(Binary::Mul, immediate))
    }

    /// Decodes the immediate of `WDDV` or `WQDV`.
    #[inline(always)]
    pub(crate) fn decode_div(immediate: u32) -> Option<Self> {
        (immediate & !RHS_IN_MEMORY == 0).then(|| Self::of(Binary::Div, immediate))
    }

    /// The mode of `operation` whose valid immediate is `places`.
    #[inline(always)]
    pub(crate) fn of(operation: Binary, places: u32) -> Self {
        Self {
            operation,
            lhs_in_memory: operation != Binary::Mul || places & LHS_IN_MEMORY != 0,
            rhs_in_memory: places & RHS_IN_MEMORY != 0,
        }
    }
}

/// An unsigned number of 128 or 256 bits, big-endian in memory.
pub(crate) trait Wide: Copy {
    const BYTES: usize;

    fn from_word(word: u64) -> Self;
    /// `bytes` must be [`BYTES`](Self::BYTES) long.
    fn load(bytes: &[u8]) -> Self;
    /// `bytes` must be [`BYTES`](Self::BYTES) long.
    fn store(self, bytes: &mut [u8]);
    fn compare(self, comparison: Comparison, rhs: Self) -> u64;
    fn binary(self, operation: Binary, rhs: Self) -> (Self, Condition);
    /// A zero divisor stands for one more than the largest number.
    fn mul_div(self, rhs: Self, divisor: Self) -> (Self, Condition);
    fn add_mod(self, rhs: Self, modulus: Self) -> (Self, Condition);
    fn mul_mod(self, rhs: Self, modulus: Self) -> (Self, Condition);
}

#[inline]
fn overflowing<T>((value, overflowed): (T, bool)) -> (T, Condition) {
    match overflowed {
        true => (value, Condition::Overflow),
        false => (value, Condition::Exact),
    }
}

#[inline(always)]
fn defined<T: Default>(value: Option<T>) -> (T, Condition) {
    value.map_or((T::default(), Condition::Undefined), |value| {
        (value, Condition::Exact)
    })
}

#[inline(always)]
fn any_set(limbs: &[u64]) -> bool {
    limbs.iter().any(|&limb| limb != 0)
}

/// The low and high halves of a sum.
#[inline(always)]
fn whole_sum<const N: usize>(lhs: [u64; N], rhs: [u64; N]) -> [[u64; N]; 2] {
    let (mut halves, mut carry) = ([[0; N]; 2], false);
    for limb in 0..N {
        (halves[0][limb], carry) = lhs[limb].carrying_add(rhs[limb], carry);
    }
    halves[1][0] = carry.into();
    halves
}

/// The low and high halves of a product.
#[inline(always)]
fn whole_product<const N: usize>(lhs: [u64; N], rhs: [u64; N]) -> [[u64; N]; 2] {
    let mut halves = [[0; N]; 2];
    let product = halves.as_flattened_mut();
    for row in 0..N {
        let mut carry = 0;
        for column in 0..N {
            let limb = &mut product[row + column];
            (*limb, carry) = lhs[row].carrying_mul_add(rhs[column], *limb, carry);
        }
        product[row + N] = carry;
    }
    halves
}

macro_rules! impl_wide {
    ($number:ty) => {
        impl Wide for $number {
            const BYTES: usize = <$number>::BYTES;

            #[inline(always)]
            fn from_word(word: u64) -> Self {
                Self::from(word)
            }

            #[inline(always)]
            fn load(bytes: &[u8]) -> Self {
                let (words, _) = bytes[..Self::BYTES].as_chunks();
                Self::from_limbs(std::array::from_fn(|limb| {
                    u64::from_be_bytes(words[Self::LIMBS - 1 - limb])
                }))
            }

            #[inline(always)]
            fn store(self, bytes: &mut [u8]) {
                let (words, _) = bytes[..Self::BYTES].as_chunks_mut();
                for (word, limb) in words.iter_mut().rev().zip(self.into_limbs()) {
                    *word = limb.to_be_bytes();
                }
            }

            #[inline(always)]
            fn compare(self, comparison: Comparison, rhs: Self) -> u64 {
                match comparison {
                    Comparison::Equal => (self == rhs).into(),
                    Comparison::NotEqual => (self != rhs).into(),
                    Comparison::Less => (self < rhs).into(),
                    Comparison::Greater => (self > rhs).into(),
                    Comparison::LessOrEqual => (self <= rhs).into(),
                    Comparison::GreaterOrEqual => (self >= rhs).into(),
                    Comparison::LeadingZeros => self.leading_zeros() as u64,
                }
            }

            #[inline(always)]
            fn binary(self, operation: Binary, rhs: Self) -> (Self, Condition) {
                let value = match operation {
                    Binary::Add => {
                        let [sum, carry] = whole_sum(self.into_limbs(), rhs.into_limbs());
                        return overflowing((Self::from_limbs(sum), carry[0] != 0));
                    }
                    Binary::Sub => return overflowing(self.overflowing_sub(rhs)),
                    Binary::Mul => {
                        let [low, high] = whole_product(self.into_limbs(), rhs.into_limbs());
                        return overflowing((Self::from_limbs(low), any_set(&high)));
                    }
                    Binary::Div => {
                        let mut quotient = self.into_limbs();
                        let remainder = divide(&mut quotient, rhs.into_limbs());
                        return defined(remainder.map(|_| Self::from_limbs(quotient)));
                    }
                    Binary::Not => !self,
                    Binary::Or => self | rhs,
                    Binary::Xor => self ^ rhs,
                    Binary::And => self & rhs,
                    Binary::ShiftLeft => self << rhs.saturating_to::<usize>(),
                    Binary::ShiftRight => self >> rhs.saturating_to::<usize>(),
                };
                (value, Condition::Exact)
            }

            #[inline(always)]
            fn mul_div(self, rhs: Self, divisor: Self) -> (Self, Condition) {
                let mut halves = whole_product(self.into_limbs(), rhs.into_limbs());
                let remainder = divide(halves.as_flattened_mut(), divisor.into_limbs());
                let [low, high] = halves;
                match remainder {
                    Some(_) => overflowing((Self::from_limbs(low), any_set(&high))),
                    None => (Self::from_limbs(high), Condition::Exact),
                }
            }

            #[inline(always)]
            fn add_mod(self, rhs: Self, modulus: Self) -> (Self, Condition) {
                let mut sum = whole_sum(self.into_limbs(), rhs.into_limbs());
                let sum = &mut sum.as_flattened_mut()[..=Self::LIMBS];
                defined(divide(sum, modulus.into_limbs()).map(Self::from_limbs))
            }

            #[inline(always)]
            fn mul_mod(self, rhs: Self, modulus: Self) -> (Self, Condition) {
                let mut product = whole_product(self.into_limbs(), rhs.into_limbs());
                let product = product.as_flattened_mut();
                defined(divide(product, modulus.into_limbs()).map(Self::from_limbs))
            }
        }
    };
}

impl_wide!(U128);
impl_wide!(U256);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NarrowOperation {
    Add,
    Sub,
    Mul,
    Exp,
    ShiftLeft,
    Xnor,
}

/// What `NIOP` computes, and on how many bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Narrow {
    operation: NarrowOperation,
    bits: u8,
}

impl Narrow {
    /// The immediate's low four bits select the operation and the others the width.
    #[inline(always)]
    pub(crate) fn decode(immediate: u32) -> Option<Self> {
        let operation = match immediate & 0b1111 {
            0 => NarrowOperation::Add,
            1 => NarrowOperation::Sub,
            2 => NarrowOperation::Mul,
            3 => NarrowOperation::Exp,
            4 => NarrowOperation::ShiftLeft,
            5 => NarrowOperation::Xnor,
            _ => return None,
        };
        let bits = *[8, 16, 32].get(immediate as usize >> 4)?;
        Some(Self { operation, bits })
    }

    /// The result and the new `$of`, which must be zero unless overflow is allowed.
    #[inline]
    pub(crate) fn apply(self, lhs: u64, rhs: u64) -> (u64, u64) {
        let largest = (1 << self.bits) - 1;
        let (lhs, rhs) = (lhs & largest, rhs & largest);
        let split = |value: u64| (value & largest, value >> self.bits);
        match self.operation {
            NarrowOperation::Add => split(lhs + rhs),
            NarrowOperation::Mul => split(lhs * rhs),
            NarrowOperation::Sub => {
                let borrow = if lhs < rhs { u64::MAX } else { 0 };
                (lhs.wrapping_sub(rhs) & largest, borrow)
            }
            NarrowOperation::Exp => match lhs.checked_pow(rhs as u32) {
                Some(power) if power <= largest => (power, 0),
                _ => (0, 1),
            },
            NarrowOperation::ShiftLeft => (lhs.unbounded_shl(rhs as u32) & largest, 0),
            NarrowOperation::Xnor => (!(lhs ^ rhs) & largest, 0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Condition::{Exact, Overflow, Undefined};
    use super::*;

    fn number(word: u64) -> U256 {
        U256::from_word(word)
    }

    #[test]
    fn numbers_are_big_endian_in_memory() {
        let bytes: [u8; 16] = std::array::from_fn(|index| index as u8);
        let loaded = U128::load(&bytes);
        assert_eq!(loaded.to::<u128>(), u128::from_be_bytes(bytes));
        let mut stored = [0; 16];
        loaded.store(&mut stored);
        assert_eq!(stored, bytes);
    }

    #[test]
    fn reserved_immediates_select_nothing() {
        let count = |valid: fn(u32) -> bool| (0..64).filter(|&bits| valid(bits)).count();
        assert_eq!(count(|bits| Comparison::decode(bits).is_some()), 7 * 2);
        assert_eq!(count(|bits| BinaryMode::decode_op(bits).is_some()), 8 * 2);
        assert_eq!(count(|bits| BinaryMode::decode_mul(bits).is_some()), 4);
        assert_eq!(count(|bits| BinaryMode::decode_div(bits).is_some()), 2);
        assert_eq!(count(|bits| Narrow::decode(bits).is_some()), 6 * 3);
    }

    #[test]
    fn a_shift_past_the_width_gives_zero_without_overflow() {
        for count in [number(256), number(1 << 32), number(1) << 64, U256::MAX] {
            for shift in [Binary::ShiftLeft, Binary::ShiftRight] {
                assert_eq!(U256::MAX.binary(shift, count), (U256::ZERO, Exact));
            }
        }
    }

    #[test]
    fn mul_div_keeps_the_whole_product() {
        let mul_div = |divisor| Wide::mul_div(U256::MAX, U256::MAX, divisor);
        assert_eq!(mul_div(U256::MAX), (U256::MAX, Exact));
        assert_eq!(mul_div(number(1)), (number(1), Overflow));
        assert_eq!(mul_div(U256::ZERO), (U256::MAX - number(1), Exact));
    }

    #[test]
    fn modular_operations_keep_the_carry() {
        // 2^256 - 1 ends in the digit 5.
        let modulo = |operation: fn(U256, U256, U256) -> _, modulus| {
            operation(U256::MAX, U256::MAX, number(modulus))
        };
        assert_eq!(modulo(Wide::add_mod, 10), (number(0), Exact));
        assert_eq!(modulo(Wide::mul_mod, 10), (number(5), Exact));
        assert_eq!(modulo(Wide::add_mod, 0), (number(0), Undefined));
    }

    #[test]
    fn narrow_operations_report_their_overflow() {
        let byte = |operation, lhs, rhs| Narrow::decode(operation).unwrap().apply(lhs, rhs);
        assert_eq!(byte(0, 0x1ff, 2), (1, 1));
        assert_eq!(byte(1, 1, 2), (0xff, u64::MAX));
        assert_eq!(byte(2, 0x80, 6), (0, 3));
        assert_eq!(byte(3, 2, 8), (0, 1));
        assert_eq!(byte(4, 0x81, 1), (2, 0));
        assert_eq!(byte(5, 0xf0, 0xff), (0xf0, 0));
    }
}
