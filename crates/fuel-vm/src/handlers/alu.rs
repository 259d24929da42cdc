//! Arithmetic and logic on words.

use twinvm_fuel_bytecode::{PanicReason, Register};

use crate::machine::{Machine, Step, writable};
use crate::operands::Operands;
use crate::state::{UNSAFE_MATH, WRAPPING};

/// What an operation yields: a value, `$of` and `$err`.
#[derive(Clone, Copy)]
pub(super) struct Computed<T> {
    pub value: T,
    pub overflow: u64,
    pub undefined: bool,
}

impl<T: Default> Computed<T> {
    pub fn exact(value: T) -> Self {
        Self {
            value,
            overflow: 0,
            undefined: false,
        }
    }

    /// `None` is undefined arithmetic, which gives zero where `$flag` allows it.
    pub fn defined(value: Option<T>) -> Self {
        Self {
            undefined: value.is_none(),
            ..Self::exact(value.unwrap_or_default())
        }
    }

    /// Panics if `$flag` does not allow the result; else sets `$of` and `$err`.
    #[inline(always)]
    pub fn accept(self, m: &mut Machine<'_>) -> Result<T, PanicReason> {
        if self.overflow != 0 && !m.state.allows(WRAPPING) {
            return Err(PanicReason::ArithmeticOverflow);
        }
        if self.undefined && !m.state.allows(UNSAFE_MATH) {
            return Err(PanicReason::ArithmeticError);
        }
        m.state[Register::OF] = self.overflow;
        m.state[Register::ERR] = self.undefined.into();
        Ok(self.value)
    }
}

type Word = Computed<u64>;

pub(super) fn split(result: u128) -> Word {
    Computed {
        value: result as u64,
        overflow: (result >> u64::BITS) as u64,
        undefined: false,
    }
}

#[inline(always)]
pub(super) fn assign(m: &mut Machine<'_>, dst: Register, result: Word) -> Step {
    let dst = writable(dst)?;
    m.state[dst] = result.accept(m)?;
    Ok(())
}

/// `a = operation(b, c)`.
#[inline(always)]
pub(super) fn registers(
    m: &mut Machine<'_>,
    o: &Operands,
    operation: impl Fn(u64, u64) -> Word,
) -> Step {
    assign(m, o.a, operation(m.get(o.b), m.get(o.c)))
}

/// `a = operation(b, immediate)`.
#[inline(always)]
pub(super) fn immediate(
    m: &mut Machine<'_>,
    o: &Operands,
    operation: impl Fn(u64, u64) -> Word,
) -> Step {
    assign(m, o.a, operation(m.get(o.b), o.imm()))
}

pub(super) fn add(lhs: u64, rhs: u64) -> Word {
    split(u128::from(lhs) + u128::from(rhs))
}

pub(super) fn sub(lhs: u64, rhs: u64) -> Word {
    split(u128::from(lhs).wrapping_sub(rhs.into()))
}

pub(super) fn mul(lhs: u64, rhs: u64) -> Word {
    split(u128::from(lhs) * u128::from(rhs))
}

pub(super) fn div(lhs: u64, rhs: u64) -> Word {
    Word::defined(lhs.checked_div(rhs))
}

pub(super) fn rem(lhs: u64, rhs: u64) -> Word {
    Word::defined(lhs.checked_rem(rhs))
}

pub(super) fn and(lhs: u64, rhs: u64) -> Word {
    Word::exact(lhs & rhs)
}

pub(super) fn or(lhs: u64, rhs: u64) -> Word {
    Word::exact(lhs | rhs)
}

pub(super) fn xor(lhs: u64, rhs: u64) -> Word {
    Word::exact(lhs ^ rhs)
}

pub(super) fn eq(lhs: u64, rhs: u64) -> Word {
    Word::exact((lhs == rhs).into())
}

pub(super) fn gt(lhs: u64, rhs: u64) -> Word {
    Word::exact((lhs > rhs).into())
}

pub(super) fn lt(lhs: u64, rhs: u64) -> Word {
    Word::exact((lhs < rhs).into())
}

/// A shift's or power's count, where all beyond 32 bits act alike.
#[inline(always)]
pub(crate) fn saturated_count(count: u64) -> u32 {
    u32::try_from(count).unwrap_or(u32::MAX)
}

pub(super) fn sll(value: u64, count: u64) -> Word {
    Word::exact(value.unbounded_shl(saturated_count(count)))
}

pub(super) fn srl(value: u64, count: u64) -> Word {
    Word::exact(value.unbounded_shr(saturated_count(count)))
}

pub(super) fn exp(base: u64, power: u64) -> Word {
    match base.checked_pow(saturated_count(power)) {
        Some(value) => Word::exact(value),
        None => Computed {
            value: 0,
            overflow: 1,
            undefined: false,
        },
    }
}

pub(super) fn log(value: u64, base: u64) -> Word {
    Word::defined(value.checked_ilog(base).map(u64::from))
}

pub(super) fn root(value: u64, degree: u64) -> Word {
    Word::defined((degree != 0).then(|| integer_root(value, saturated_count(degree))))
}

/// The largest number whose power `degree` is at most `value`, found a bit at a time.
fn integer_root(value: u64, degree: u32) -> u64 {
    match degree {
        1 => value,
        2 => value.isqrt(),
        u64::BITS.. => value.min(1),
        _ => (0..u64::BITS.div_ceil(degree))
            .rev()
            .fold(0, |root: u64, bit| {
                let candidate = root | 1 << bit;
                let fits = candidate
                    .checked_pow(degree)
                    .is_some_and(|power| power <= value);
                if fits { candidate } else { root }
            }),
    }
}

pub(super) fn mldv(m: &mut Machine<'_>, o: &Operands) -> Step {
    let product = u128::from(m.get(o.b)) * u128::from(m.get(o.c));
    let quotient = product
        .checked_div(m.get(o.d()).into())
        .unwrap_or(product >> u64::BITS);
    assign(m, o.a, split(quotient))
}

pub(super) fn copy(m: &mut Machine<'_>, o: &Operands) -> Step {
    assign(m, o.a, Word::exact(m.get(o.b)))
}

pub(super) fn movi(m: &mut Machine<'_>, o: &Operands) -> Step {
    assign(m, o.a, Word::exact(o.imm()))
}

pub(super) fn not(m: &mut Machine<'_>, o: &Operands) -> Step {
    assign(m, o.a, Word::exact(!m.get(o.b)))
}

pub(super) fn noop(m: &mut Machine<'_>, _: &Operands) -> Step {
    Ok(Computed::exact(()).accept(m)?)
}

pub(super) fn flag(m: &mut Machine<'_>, o: &Operands) -> Step {
    let flags = m.get(o.a);
    if flags & !(UNSAFE_MATH | WRAPPING) != 0 {
        return Err(PanicReason::InvalidFlags.into());
    }
    m.state[Register::FLAG] = flags;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::integer_root;

    #[test]
    fn roots_are_exact_around_perfect_powers() {
        for degree in 1..64 {
            for base in [2u64, 3, 7, 255, 65_535, 2_642_245, u32::MAX.into()] {
                if let Some(power) = base.checked_pow(degree) {
                    assert_eq!(integer_root(power, degree), base);
                    assert_eq!(integer_root(power - 1, degree), base - 1);
                }
            }
        }
        assert_eq!(integer_root(u64::MAX, 64), 1);
        assert_eq!(integer_root(0, 70), 0);
    }
}
