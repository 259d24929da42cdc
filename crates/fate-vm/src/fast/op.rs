//! The operands of the register form.

use std::cmp::Ordering;

use twinvm_fate_bytecode::Opcode;

use super::thread::Reg;
use crate::ops::compare::holds;

/// An index into a translation's operations.
pub(super) type Target = u32;

pub(super) const NO_TARGET: Target = Target::MAX;

/// A register that is read.
#[derive(Clone, Copy, Default)]
#[repr(C, packed)]
pub(super) struct Source {
    pub(super) reg: Reg,
    /// Nothing reads it afterwards, so its value may be moved out.
    pub(super) is_last: bool,
}

/// A set of the three orders in which two values can stand.
#[derive(Clone, Copy)]
pub(super) struct Orders(u8);

impl Orders {
    /// The orders of its operands for which the comparison `opcode` is true.
    pub(super) fn accepted_by(opcode: Opcode) -> Self {
        let orders = [Ordering::Less, Ordering::Equal, Ordering::Greater];
        let accepted = orders.into_iter().filter(|&order| holds(opcode, order));
        Self(accepted.map(Self::bit).sum())
    }

    #[inline(always)]
    pub(super) fn contains(self, order: Ordering) -> bool {
        self.0 & Self::bit(order) != 0
    }

    #[inline(always)]
    fn bit(order: Ordering) -> u8 {
        1 << (order as i8 + 1)
    }
}

/// The one spare byte of an operation. [`Args`] has an accessor for each thing that it can hold.
#[derive(Clone, Copy, Default)]
pub(super) struct Detail(u8);

impl Detail {
    pub(super) fn count(count: u8) -> Self {
        Self(count)
    }

    pub(super) fn accepted_orders(orders: Orders) -> Self {
        Self(orders.0)
    }
}

/// An operation's operands.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Args {
    /// Where the result goes, or where the arguments of a call start.
    pub(super) to: Reg,
    /// The inputs, in the instruction's order.
    pub(super) a: Source,
    pub(super) b: Source,
    pub(super) c: Source,
    pub(super) detail: Detail,
    /// An immediate integer, an index, or the id of a function.
    pub(super) number: i32,
    /// Where a jump or call goes, and where a branch goes if its test holds.
    pub(super) target: Target,
    /// Where a call returns to, and where a branch goes if its test fails.
    pub(super) other_target: Target,
}

impl Default for Args {
    fn default() -> Self {
        let (to, unused) = Default::default();
        Self {
            to,
            a: unused,
            b: unused,
            c: unused,
            detail: Detail::default(),
            number: 0,
            target: NO_TARGET,
            other_target: NO_TARGET,
        }
    }
}

impl Args {
    /// The number of fields, arguments, switch targets or slots that the operation works on.
    #[inline(always)]
    pub(super) fn count(&self) -> u8 {
        self.detail.0
    }

    /// The orders of its operands for which a comparison is true.
    #[inline(always)]
    pub(super) fn accepted_orders(&self) -> Orders {
        Orders(self.detail.0)
    }

    /// The place of an element, a constructor, a constant or a switch's first target.
    #[inline(always)]
    pub(super) fn index(&self) -> usize {
        self.number as usize
    }

    /// Prepares a division by a constant. A division jumps nowhere, so the reciprocal takes the
    /// place of the targets.
    pub(super) fn set_divisor(&mut self, divisor: Divisor) {
        self.detail = Detail(divisor.shift);
        self.target = divisor.reciprocal as u32;
        self.other_target = (divisor.reciprocal >> u32::BITS) as u32;
    }

    #[inline(always)]
    pub(super) fn divisor(&self) -> Divisor {
        Divisor {
            shift: self.detail.0,
            reciprocal: u64::from(self.other_target) << u32::BITS | u64::from(self.target),
        }
    }
}

/// A positive constant, in the form that lets a multiplication replace the division by it.
#[derive(Clone, Copy)]
pub(super) struct Divisor {
    /// Its binary logarithm, rounded down.
    pub(super) shift: u8,
    /// `2^(64 + shift)` divided by it, rounded up. This means nothing for a power of two.
    pub(super) reciprocal: u64,
}

impl Divisor {
    pub(super) fn new(divisor: i32) -> Self {
        let shift = divisor.ilog2();
        Self {
            shift: shift as u8,
            reciprocal: (1u128 << (u64::BITS + shift)).div_ceil(divisor as u128) as u64,
        }
    }

    /// The quotient, if the divisor is not a power of two. The method is Granlund and Montgomery's,
    /// and is exact for magnitudes up to `2^63`.
    #[inline(always)]
    pub(super) fn divide(self, number: i64) -> i64 {
        let scaled = |magnitude: u64| {
            let (_, high) = magnitude.carrying_mul(self.reciprocal, 0);
            high.wrapping_shr(self.shift.into()) as i64
        };
        if number >= 0 {
            return scaled(number as u64);
        }
        std::hint::cold_path();
        -scaled(number.unsigned_abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dividing_by_multiplying_is_exact_at_the_extremes() {
        let divisors =
            (2..31).flat_map(|power| [(1 << power) - 1, (1 << power) + 1, 3 << (power - 2)]);
        for divisor in divisors.chain([7, 10, 1_000_000_007, i32::MAX]) {
            let wide = i64::from(divisor);
            let last_multiple = i64::MAX / wide * wide;
            for magnitude in [
                0,
                1,
                wide - 1,
                wide,
                last_multiple - 1,
                last_multiple,
                i64::MAX,
            ] {
                for number in [magnitude, -magnitude, -magnitude - 1] {
                    assert_eq!(Divisor::new(divisor).divide(number), number / wide);
                }
            }
        }
    }
}
