//! Conversions between integer values and Rust's numbers.

use std::cmp::Ordering;

use dashu_int::{IBig, Sign, UBig};

use super::heap::Shared;
use super::{Limbs, Repr, Value};

// These serve the interpreter's arithmetic.
#[doc(hidden)]
impl Value {
    /// The integer with this sign and magnitude, given from the lowest limb.
    #[inline]
    pub fn from_limbs(negative: bool, mut magnitude: &[u64]) -> Self {
        while let [lower @ .., 0] = magnitude {
            magnitude = lower;
        }
        let small = match *magnitude {
            [] => Some(0),
            [limb] if negative => 0i64.checked_sub_unsigned(limb),
            [limb] => i64::try_from(limb).ok(),
            _ => None,
        };
        match small {
            Some(number) => Self::from(number),
            None => Self(Repr::Big(Shared::concat(negative, magnitude, &[]))),
        }
    }

    /// As [`Self::from_limbs`], with no loop and no call.
    #[inline(always)]
    pub fn from_limb_array<const N: usize>(negative: bool, magnitude: [u64; N]) -> Self {
        let len = N - magnitude
            .iter()
            .rev()
            .take_while(|&&limb| limb == 0)
            .count();
        if len <= 1 {
            return Self::from_limbs(negative, &[magnitude[0]]);
        }
        let mut limbs = Shared::from_fn(negative, N, |index| magnitude[index]);
        limbs.truncate(len);
        Self(Repr::Big(limbs))
    }

    /// The magnitude of an integer that does not fit in an `i64`.
    #[inline(always)]
    pub fn long_limbs(&self) -> Option<&[u64]> {
        if let Repr::Big(limbs) = &self.0 {
            Some(limbs.items())
        } else {
            None
        }
    }

    /// Whether this is below zero, if it is an integer.
    #[inline(always)]
    pub fn is_negative_int(&self) -> Option<bool> {
        self.as_limbs(&mut 0).map(|(negative, _)| negative)
    }

    /// Whether an integer is negative, and its magnitude, which may borrow `scratch`.
    #[inline(always)]
    pub fn as_limbs<'a>(&'a self, scratch: &'a mut u64) -> Option<(bool, &'a [u64])> {
        match &self.0 {
            Repr::Int(number) => {
                *scratch = number.unsigned_abs();
                Some((
                    *number < 0,
                    &std::slice::from_ref(scratch)[..usize::from(*number != 0)],
                ))
            }
            Repr::Big(limbs) => Some((*limbs.head(), limbs.items())),
            _ => None,
        }
    }

    /// The number of bytes in the magnitude of an integer or bit field; one for zero.
    #[inline]
    pub fn magnitude_len(&self) -> Option<usize> {
        let len = |lower: usize, top: u64| lower * 8 + (top | 1).ilog2() as usize / 8 + 1;
        match &self.0 {
            Repr::Int(number) => Some(len(0, number.unsigned_abs())),
            Repr::Big(limbs) | Repr::Bits(limbs) => Some(
                limbs
                    .items()
                    .split_last()
                    .map_or(1, |(top, lower)| len(lower.len(), *top)),
            ),
            _ => None,
        }
    }
}

pub(super) fn to_limbs(number: &IBig) -> Limbs {
    let (sign, words) = number.as_sign_words();
    Shared::concat(sign == Sign::Negative, words, &[])
}

pub(super) fn from_limbs(limbs: &Limbs) -> IBig {
    let sign = if *limbs.head() {
        Sign::Negative
    } else {
        Sign::Positive
    };
    IBig::from_parts(sign, UBig::from_words(limbs.items()))
}

/// Orders two numbers given as "is negative" and magnitude.
pub(super) fn compare(left: (bool, &[u64]), right: (bool, &[u64])) -> Ordering {
    right.0.cmp(&left.0).then_with(|| {
        let by_len = left.1.len().cmp(&right.1.len());
        let by_magnitude = by_len.then_with(|| left.1.iter().rev().cmp(right.1.iter().rev()));
        if left.0 {
            by_magnitude.reverse()
        } else {
            by_magnitude
        }
    })
}

impl From<i64> for Value {
    #[inline(always)]
    fn from(number: i64) -> Self {
        Self(Repr::Int(number))
    }
}

impl From<i128> for Value {
    #[inline]
    fn from(number: i128) -> Self {
        let magnitude = number.unsigned_abs();
        Self::from_limbs(number < 0, &[magnitude as u64, (magnitude >> 64) as u64])
    }
}

impl From<u128> for Value {
    #[inline]
    fn from(number: u128) -> Self {
        Self::from_limbs(false, &[number as u64, (number >> 64) as u64])
    }
}

impl From<IBig> for Value {
    fn from(number: IBig) -> Self {
        let (sign, words) = number.as_sign_words();
        Self::from_limbs(sign == Sign::Negative, words)
    }
}

impl From<UBig> for Value {
    fn from(number: UBig) -> Self {
        Self::from_limbs(false, number.as_words())
    }
}

macro_rules! from_narrower {
    ($($narrow:ty => $wide:ty),*) => {$(
        impl From<$narrow> for Value {
            #[inline]
            fn from(number: $narrow) -> Self {
                Self::from(number as $wide)
            }
        }
    )*};
}

from_narrower!(i32 => i64, u32 => i64, u64 => u128, usize => u128);
