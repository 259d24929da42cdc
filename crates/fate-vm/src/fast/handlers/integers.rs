//! Arithmetic, comparisons and logic. In the handlers named `_int`, `number` stands for `b`.

use std::cmp::Ordering;

use twinvm_fate_bytecode::{Opcode, Value, View};

use crate::fast::thread::{Flow, Handler, Thread, handlers};
use crate::ops::integers::words;
use crate::ops::limbs;

/// The instructions on two integers. `len` is the place of the operation's own in this list.
pub(in crate::fast) const ARITHMETIC: [Opcode; 9] = {
    use Opcode::*;
    [Add, Sub, Mul, Div, Mod, Band, Bor, Bxor, Bsr]
};

impl Thread<'_, '_> {
    #[inline(always)]
    fn number(&self) -> i64 {
        self.args().number.into()
    }

    /// `to := small(a, b)` on machine words; else `otherwise` takes over.
    #[inline(always)]
    fn on_words(
        self,
        b: Option<i64>,
        small: impl FnOnce(i64, i64) -> Option<i64>,
        otherwise: Handler,
    ) -> Flow {
        if let Some(a) = self.a().as_i64()
            && let Some(b) = b
            && let Some(result) = small(a, b)
        {
            return self.put(result.into());
        }
        self.pass_to(otherwise)
    }

    #[inline(always)]
    fn arithmetic(self, small: impl FnOnce(i64, i64) -> Option<i64>) -> Flow {
        let b = self.b().as_i64();
        self.on_words(b, small, long)
    }

    #[inline(always)]
    fn arithmetic_int(self, small: impl FnOnce(i64, i64) -> Option<i64>) -> Flow {
        let b = Some(self.number());
        self.on_words(b, small, long_int)
    }

    #[inline(always)]
    fn long_arithmetic(
        self,
        compute: impl FnOnce(Opcode, &Value, &Value) -> Option<Value>,
    ) -> Flow {
        let opcode = ARITHMETIC[usize::from(self.args().len)];
        self.paying(|a, b, payer| {
            compute(opcode, a, b).filter(|result| payer.pay(words(result) - 1).is_some())
        })
    }

    /// The order of `a` and `b` if they fit in machine words.
    #[inline(always)]
    pub(super) fn word_order(&self) -> Option<Ordering> {
        Some(self.a().as_i64()?.cmp(&self.b().as_i64()?))
    }

    /// The order of `a` and `b` if neither has parts. They are then let go.
    #[inline(always)]
    pub(super) fn scalar_order(&mut self) -> Option<Ordering> {
        let order = scalar_order(self.a(), self.b(), self.code().rules.uses_erlang_order)?;
        let args = self.args();
        self.regs().release(args.a);
        self.regs().release(args.b);
        Some(order)
    }

    /// The order of `a`, if it is too long for a machine word, and `number`. It is then let go.
    #[inline(always)]
    pub(super) fn long_order(&mut self) -> Option<Ordering> {
        let (is_negative, a) = (self.a().is_negative_int()?, self.args().a);
        self.regs().release(a);
        Some(if is_negative {
            Ordering::Less
        } else {
            Ordering::Greater
        })
    }

    /// Whether the comparison holds: `len` has a bit for each of less, equal and greater.
    #[inline(always)]
    pub(super) fn accepts(&self, order: Ordering) -> bool {
        self.args().len & order_bit(order) != 0
    }

    #[inline(always)]
    fn put_comparison(self, order: Option<Ordering>) -> Flow {
        match order.map(|order| self.accepts(order)) {
            Some(truth) => self.put(truth.into()),
            None => self.unusual(),
        }
    }
}

#[inline(always)]
pub(in crate::fast) fn order_bit(order: Ordering) -> u8 {
    1 << (order as i8 + 1)
}

#[inline(never)]
fn scalar_order(left: &Value, right: &Value, erlang: bool) -> Option<Ordering> {
    let is_scalar = |value: &Value| {
        value.is_int()
            || !value.is_compound() && !matches!(value.view(), View::Type(_) | View::Bytecode(_))
    };
    (is_scalar(left) && is_scalar(right)).then(|| {
        if erlang {
            left.erlang_cmp(right)
        } else {
            left.cmp(right)
        }
    })
}

#[inline(never)]
fn long_result(opcode: Opcode, a: &Value, b: &Value) -> Option<Value> {
    limbs::evaluate(opcode, a, b)
}

#[inline(never)]
fn long_result_int(opcode: Opcode, a: &Value, b: i64) -> Option<Value> {
    limbs::evaluate(opcode, a, &b.into())
}

/// `2^(64 + n) / divisor`, rounded up, where `2^n` is the power of two just under `divisor`.
pub(in crate::fast) fn reciprocal(divisor: i32) -> u64 {
    (1u128 << (u64::BITS + divisor.ilog2())).div_ceil(divisor as u128) as u64
}

/// Divides by multiplying, which is exact for magnitudes up to `2^63` (Granlund and Montgomery).
#[inline(always)]
fn quotient(number: i64, divisor: i64, reciprocal: u64) -> i64 {
    let scaled = |magnitude: u64| {
        (magnitude.carrying_mul(reciprocal, 0).1 >> (divisor as u64 | 1).ilog2()) as i64
    };
    if number >= 0 {
        return scaled(number as u64);
    }
    std::hint::cold_path();
    -scaled(number.unsigned_abs())
}

/// What to add before shifting, so that division by `power` rounds towards zero.
#[inline(always)]
fn bias(number: i64, power: i64) -> i64 {
    if number < 0 { power - 1 } else { 0 }
}

handlers!(
    #[inline(never)]
    fn long(t: Thread) -> Flow {
        t.long_arithmetic(long_result)
    }

    #[inline(never)]
    fn long_int(t: Thread) -> Flow {
        let b = t.number();
        t.long_arithmetic(|opcode, a, _| long_result_int(opcode, a, b))
    }

    pub(in crate::fast) fn add(t: Thread) -> Flow {
        t.arithmetic(i64::checked_add)
    }

    pub(in crate::fast) fn subtract(t: Thread) -> Flow {
        t.arithmetic(i64::checked_sub)
    }

    pub(in crate::fast) fn multiply(t: Thread) -> Flow {
        t.arithmetic(i64::checked_mul)
    }

    pub(in crate::fast) fn divide(t: Thread) -> Flow {
        t.arithmetic(i64::checked_div)
    }

    pub(in crate::fast) fn modulo(t: Thread) -> Flow {
        t.arithmetic(i64::checked_rem)
    }

    pub(in crate::fast) fn bit_and(t: Thread) -> Flow {
        t.arithmetic(|a, b| Some(a & b))
    }

    pub(in crate::fast) fn bit_or(t: Thread) -> Flow {
        t.arithmetic(|a, b| Some(a | b))
    }

    pub(in crate::fast) fn bit_xor(t: Thread) -> Flow {
        t.arithmetic(|a, b| Some(a ^ b))
    }

    pub(in crate::fast) fn shift_right(t: Thread) -> Flow {
        t.arithmetic(|a, b| a.checked_shr(b.try_into().ok()?))
    }

    pub(in crate::fast) fn add_int(t: Thread) -> Flow {
        t.arithmetic_int(i64::checked_add)
    }

    pub(in crate::fast) fn subtract_int(t: Thread) -> Flow {
        t.arithmetic_int(i64::checked_sub)
    }

    pub(in crate::fast) fn multiply_int(t: Thread) -> Flow {
        t.arithmetic_int(i64::checked_mul)
    }

    /// `number` is above 2 and no power of it, and the wide operand is its [`reciprocal`].
    pub(in crate::fast) fn divide_int(t: Thread) -> Flow {
        let reciprocal = t.args().wide();
        t.arithmetic_int(|a, b| Some(quotient(a, b, reciprocal)))
    }

    pub(in crate::fast) fn modulo_int(t: Thread) -> Flow {
        let reciprocal = t.args().wide();
        t.arithmetic_int(|a, b| Some(a - quotient(a, b, reciprocal) * b))
    }

    /// `number` is a power of two.
    pub(in crate::fast) fn divide_by_power(t: Thread) -> Flow {
        t.arithmetic_int(|a, power| {
            Some((a + bias(a, power)) >> (power.trailing_zeros() % i64::BITS))
        })
    }

    pub(in crate::fast) fn modulo_power(t: Thread) -> Flow {
        t.arithmetic_int(|a, power| Some(((a + bias(a, power)) & (power - 1)) - bias(a, power)))
    }

    /// As `add_int`, for the instructions that pay nothing for their result.
    pub(in crate::fast) fn increment(t: Thread) -> Flow {
        let amount = Some(t.number());
        t.on_words(amount, i64::checked_add, crate::fast::thread::leave)
    }

    pub(in crate::fast) fn compare(t: Thread) -> Flow {
        match t.word_order() {
            None => t.pass_to(compare_scalars),
            order => t.put_comparison(order),
        }
    }

    #[inline(never)]
    fn compare_scalars(mut t: Thread) -> Flow {
        let order = t.scalar_order();
        t.put_comparison(order)
    }

    pub(in crate::fast) fn compare_int(mut t: Thread) -> Flow {
        let order = t
            .a()
            .as_i64()
            .map(|a| a.cmp(&t.number()))
            .or_else(|| t.long_order());
        t.put_comparison(order)
    }

    pub(in crate::fast) fn and(t: Thread) -> Flow {
        t.binary(|a, b| Some((a.as_bool()? & b.as_bool()?).into()))
    }

    pub(in crate::fast) fn or(t: Thread) -> Flow {
        t.binary(|a, b| Some((a.as_bool()? | b.as_bool()?).into()))
    }

    pub(in crate::fast) fn not(t: Thread) -> Flow {
        t.unary(|a| Some((!a.as_bool()?).into()))
    }
);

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
                    assert_eq!(quotient(number, wide, reciprocal(divisor)), number / wide);
                }
            }
        }
    }
}
