//! Arithmetic on integers of a few words, such as token amounts and 256-bit field elements, with
//! no allocation but the result's. Longer numbers go to the general library.
//!
//! Operands are padded to a few fixed lengths, for which the compiler unrolls every loop.

use std::array::from_fn;

use twinvm_fate_bytecode::{Opcode, Value};

use twinvm_base::divide_two_words;

/// The longest dividend.
const MAX_LIMBS: usize = 12;

/// `None` for another instruction, for other or long operands and for division by zero.
#[inline(always)]
pub(crate) fn evaluate(opcode: Opcode, left: &Value, right: &Value) -> Option<Value> {
    match opcode {
        Opcode::Add => on_limbs(left, right, add),
        Opcode::Sub => on_limbs(left, right, |negative, differ, a, b| {
            add(negative, !differ, a, b)
        }),
        Opcode::Mul => on_limbs(left, right, |_, differ, a, b| multiply(differ, a, b)),
        Opcode::Div => on_limbs(left, right, |_, differ, a, b| divide::<true>(differ, a, b)),
        Opcode::Mod => on_limbs(left, right, |negative, _, a, b| {
            divide::<false>(negative, a, b)
        }),
        _ => None,
    }
}

/// Gives `operation` whether `left` is negative, whether the signs differ, and the magnitudes.
#[inline(never)]
fn on_limbs(
    left: &Value,
    right: &Value,
    operation: impl FnOnce(bool, bool, &[u64], &[u64]) -> Option<Value>,
) -> Option<Value> {
    let (mut left_word, mut right_word) = (0, 0);
    let (left_negative, a) = left.as_limbs(&mut left_word)?;
    let (right_negative, b) = right.as_limbs(&mut right_word)?;
    operation(left_negative, left_negative != right_negative, a, b)
}

#[inline(always)]
fn padded<const N: usize>(limbs: &[u64]) -> [u64; N] {
    from_fn(|index| limbs.get(index).copied().unwrap_or(0))
}

/// Adds `other` to `limbs`, and returns the carry.
#[inline(always)]
fn add_in_place<const N: usize>(limbs: &mut [u64; N], other: &[u64; N]) -> bool {
    let mut carry = false;
    for index in 0..N {
        (limbs[index], carry) = limbs[index].carrying_add(other[index], carry);
    }
    carry
}

/// Takes `other` from `limbs`, and returns the borrow.
#[inline(always)]
fn subtract_in_place<const N: usize>(limbs: &mut [u64; N], other: &[u64; N]) -> bool {
    let mut borrow = false;
    for index in 0..N {
        (limbs[index], borrow) = limbs[index].borrowing_sub(other[index], borrow);
    }
    borrow
}

/// `a + b` or `a - b`, negated if `negative`.
#[inline(always)]
fn add(negative: bool, subtracts: bool, a: &[u64], b: &[u64]) -> Option<Value> {
    match a.len().max(b.len()) {
        ..=2 => Some(add_padded::<3>(negative, subtracts, a, b)),
        3 | 4 => Some(add_padded::<5>(negative, subtracts, a, b)),
        5..=8 => Some(add_padded::<9>(negative, subtracts, a, b)),
        _ => None,
    }
}

#[inline(always)]
fn add_padded<const N: usize>(mut negative: bool, subtracts: bool, a: &[u64], b: &[u64]) -> Value {
    let (mut sum, b) = (
        padded::<N>(&a[..a.len().min(N - 1)]),
        padded(&b[..b.len().min(N - 1)]),
    );
    if !subtracts {
        add_in_place(&mut sum, &b);
    } else if subtract_in_place(&mut sum, &b) {
        let wrapped = std::mem::replace(&mut sum, [0; N]);
        subtract_in_place(&mut sum, &wrapped);
        negative = !negative;
    }
    Value::from_limb_array(negative, sum)
}

#[inline(always)]
fn multiply(negative: bool, a: &[u64], b: &[u64]) -> Option<Value> {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    Some(match (short.len(), long.len()) {
        (..=1, ..=2) => Value::from_limb_array(negative, product::<1, 2, 3>(short, long)),
        (..=1, ..=4) => Value::from_limb_array(negative, product::<1, 4, 5>(short, long)),
        (..=2, ..=2) => Value::from_limb_array(negative, product::<2, 2, 4>(short, long)),
        (4, 4) => Value::from_limb_array(negative, product::<4, 4, 8>(short, long)),
        (..=2, ..=4) => Value::from_limb_array(negative, product::<2, 4, 6>(short, long)),
        (..=4, ..=4) => Value::from_limb_array(negative, product::<4, 4, 8>(short, long)),
        (..=4, ..=8) => Value::from_limb_array(negative, product::<4, 8, 12>(short, long)),
        _ => return None,
    })
}

/// The `N` limbs of the product of numbers of up to `A` and `B`.
#[inline(always)]
fn product<const A: usize, const B: usize, const N: usize>(a: &[u64], b: &[u64]) -> [u64; N] {
    let (a, b, mut out) = (padded::<A>(a), padded::<B>(b), [0; N]);
    for row in 0..A {
        let mut carry = 0;
        for column in 0..B {
            (out[row + column], carry) =
                b[column].carrying_mul_add(a[row], out[row + column], carry);
        }
        out[row + B] = carry;
    }
    out
}

/// The quotient or the remainder.
#[inline(always)]
fn divide<const QUOTIENT: bool>(
    negative: bool,
    dividend: &[u64],
    divisor: &[u64],
) -> Option<Value> {
    if dividend.len() < divisor.len() {
        return Some(Value::from_limbs(
            negative,
            if QUOTIENT { &[] } else { dividend },
        ));
    }
    match *divisor {
        _ if dividend.len() > MAX_LIMBS => None,
        [power] if power.is_power_of_two() && !QUOTIENT => Some(Value::from_limb_array(
            negative,
            [dividend[0] & (power - 1)],
        )),
        [power] if power.is_power_of_two() && dividend.len() <= 4 => Some(Value::from_limb_array(
            negative,
            shifted_right(&padded::<4>(dividend), power.trailing_zeros()),
        )),
        [a] => Some(long_division::<QUOTIENT, 1>(negative, dividend, [a])),
        [a, b] => Some(long_division::<QUOTIENT, 2>(negative, dividend, [a, b])),
        [a, b, c] => Some(long_division::<QUOTIENT, 3>(negative, dividend, [a, b, c])),
        [a, b, c, d] => Some(long_division::<QUOTIENT, 4>(
            negative,
            dividend,
            [a, b, c, d],
        )),
        _ => None,
    }
}

#[inline(always)]
fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << u64::BITS | u128::from(low)
}

/// Schoolbook division, a limb of the quotient at a time, with both numbers shifted until the
/// divisor's top bit is set. `dividend` has at least `N` limbs.
#[inline(always)]
fn long_division<const QUOTIENT: bool, const N: usize>(
    negative: bool,
    dividend: &[u64],
    divisor: [u64; N],
) -> Value {
    let shift = divisor[N - 1].leading_zeros() % u64::BITS;
    let shifted = |limb: u64, below: u64| (join(limb, below) << shift >> u64::BITS) as u64;
    let divisor = from_fn(|index| {
        shifted(
            divisor[index],
            if index == 0 { 0 } else { divisor[index - 1] },
        )
    });
    let (lower, upper) = dividend.split_at(dividend.len() - N);
    let mut rest: [u64; N] = from_fn(|index| {
        shifted(
            if index + 1 == N { 0 } else { upper[index + 1] },
            upper[index],
        )
    });
    let (mut quotient, mut limb) = ([0; MAX_LIMBS], upper[0]);
    for place in (0..=lower.len()).rev() {
        let below = lower.get(place.wrapping_sub(1)).copied().unwrap_or(0);
        let digit = divide_step(&mut rest, shifted(limb, below), &divisor);
        if QUOTIENT {
            quotient[place] = digit;
        }
        limb = below;
    }
    match (QUOTIENT, lower) {
        (true, []) => Value::from_limb_array(negative, [quotient[0]]),
        (true, _) => Value::from_limbs(negative, &quotient[..=lower.len()]),
        (false, _) => Value::from_limb_array::<N>(negative, shifted_right(&rest, shift)),
    }
}

#[inline(always)]
fn shifted_right<const N: usize>(limbs: &[u64; N], shift: u32) -> [u64; N] {
    from_fn(|index| {
        (join(limbs.get(index + 1).copied().unwrap_or(0), limbs[index]) >> (shift % u64::BITS))
            as u64
    })
}

/// Appends `limb` to `rest`, which is less than `divisor`, and divides: returns the quotient and
/// leaves the remainder.
#[inline(always)]
fn divide_step<const N: usize>(rest: &mut [u64; N], limb: u64, divisor: &[u64; N]) -> u64 {
    let top = rest[N - 1];
    *rest = from_fn(|index| if index == 0 { limb } else { rest[index - 1] });
    if top == 0 && rest[N - 1] < divisor[N - 1] {
        return 0;
    }
    // The estimate from the top limbs is at most two too high (Knuth, algorithm D). The next limbs
    // tell most cases in which it is, at no branch.
    let mut digit = match divide_two_words(top, rest[N - 1], divisor[N - 1]) {
        Some((digit, remainder)) if N == 1 => {
            rest[0] = remainder;
            return digit;
        }
        Some((digit, remainder)) => {
            let next = N.saturating_sub(2);
            digit
                - u64::from(
                    u128::from(digit) * u128::from(divisor[next]) > join(remainder, rest[next]),
                )
        }
        None => u64::MAX,
    };
    let (mut multiple, mut carry) = ([0; N], 0);
    for index in 0..N {
        (multiple[index], carry) = divisor[index].carrying_mul(digit, carry);
    }
    let (mut top, mut is_negative) = top.borrowing_sub(carry, subtract_in_place(rest, &multiple));
    while is_negative {
        std::hint::cold_path();
        top = top.wrapping_add(add_in_place(rest, divisor).into());
        (digit, is_negative) = (digit - 1, top != 0);
    }
    digit
}

#[cfg(test)]
mod tests {
    use twinvm_fate_bytecode::IBig;

    use super::*;

    /// Numbers made of the limbs at which carries, borrows and estimates go wrong.
    fn awkward_numbers() -> Vec<Value> {
        const LIMBS: [u64; 8] = [
            0,
            1,
            2,
            u64::MAX,
            u64::MAX - 1,
            1 << 63,
            (1 << 63) - 1,
            0x9e37_79b9_7f4a_7c15,
        ];
        let mut seed = 1u64;
        let mut next = || {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 40) as usize
        };
        let number = |index: usize| {
            let len = if index.is_multiple_of(4) {
                next() % (MAX_LIMBS + 2)
            } else {
                next() % 6
            };
            let limbs: Vec<_> = (0..len).map(|_| LIMBS[next() % LIMBS.len()]).collect();
            Value::from_limbs(next() % 2 == 0, &limbs)
        };
        (0..400).map(number).collect()
    }

    #[test]
    fn agrees_with_the_general_library() {
        let numbers = awkward_numbers();
        for (left, right) in numbers
            .iter()
            .flat_map(|left| numbers.iter().map(move |right| (left, right)))
        {
            let (a, b) = (left.to_int().unwrap(), right.to_int().unwrap());
            let is_short = [&a, &b]
                .iter()
                .all(|number| number.as_sign_words().1.len() <= 4);
            let check = |opcode, expected: Option<IBig>| {
                let actual = evaluate(opcode, left, right);
                if is_short || actual.is_some() {
                    assert_eq!(actual, expected.map(Value::from), "{a} {opcode} {b}");
                }
            };
            check(Opcode::Add, Some(&a + &b));
            check(Opcode::Sub, Some(&a - &b));
            check(Opcode::Mul, Some(&a * &b));
            check(Opcode::Div, (!b.is_zero()).then(|| &a / &b));
            check(Opcode::Mod, (!b.is_zero()).then(|| &a % &b));
        }
    }
}
