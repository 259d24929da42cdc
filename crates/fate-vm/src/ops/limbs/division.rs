//! Division by up to four limbs.

use twinvm_base::divide_two_words;
use twinvm_fate_bytecode::Value;

use super::{add_in_place, padded, subtract_in_place};

/// The longest dividend.
pub(super) const MAX_LIMBS: usize = 12;

/// The quotient or the remainder.
#[inline(always)]
pub(super) fn divide<const QUOTIENT: bool>(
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
    match divisor[N - 1].leading_zeros() % u64::BITS {
        0 => divide_shifted::<QUOTIENT, N>(negative, dividend, divisor, 0),
        shift => divide_shifted::<QUOTIENT, N>(negative, dividend, divisor, shift),
    }
}

#[inline(always)]
fn divide_shifted<const QUOTIENT: bool, const N: usize>(
    negative: bool,
    dividend: &[u64],
    divisor: [u64; N],
    shift: u32,
) -> Value {
    let divisor = limbs!(index => shifted_limb(&divisor, index, shift));
    let steps = dividend.len() - N + 1;
    let mut rest = limbs!(index => shifted_limb(dividend, steps + index, shift));
    let mut quotient = [0; MAX_LIMBS];
    if !QUOTIENT && let Some(gap) = gap_to_power(&divisor) {
        for place in (0..steps).rev() {
            fold_step(&mut rest, shifted_limb(dividend, place, shift), gap);
        }
        let mut reduced = rest;
        if !subtract_in_place(&mut reduced, &divisor) {
            std::hint::cold_path();
            rest = reduced;
        }
    } else {
        for place in (0..steps).rev() {
            let digit = divide_step(&mut rest, shifted_limb(dividend, place, shift), &divisor);
            if QUOTIENT {
                quotient[place] = digit;
            }
        }
    }
    match (QUOTIENT, steps) {
        (true, 1) => Value::from_limb_array(negative, [quotient[0]]),
        (true, _) => Value::from_limbs(negative, &quotient[..steps]),
        (false, _) => Value::from_limb_array::<N>(negative, shifted_right(&rest, shift)),
    }
}

/// Limb `index` of `number << shift`.
#[inline(always)]
fn shifted_limb(number: &[u64], index: usize, shift: u32) -> u64 {
    let limb = number.get(index).copied().unwrap_or(0);
    let below = number.get(index.wrapping_sub(1)).copied().unwrap_or(0);
    (join(limb, below) << shift >> u64::BITS) as u64
}

#[inline(always)]
fn shifted_right<const N: usize>(limbs: &[u64; N], shift: u32) -> [u64; N] {
    limbs!(index => {
        (join(limbs.get(index + 1).copied().unwrap_or(0), limbs[index]) >> (shift % u64::BITS))
            as u64
    })
}

/// How far `divisor` is below `2^(64 N)`, if that takes one limb and the divisor has more. The primes
/// of many elliptic curves are chosen so, because a remainder then needs no division.
#[inline(always)]
fn gap_to_power<const N: usize>(divisor: &[u64; N]) -> Option<u64> {
    let is_near = N > 1 && divisor[1..].iter().all(|&limb| limb == u64::MAX);
    (is_near && divisor[0] != 0).then(|| divisor[0].wrapping_neg())
}

/// Appends `limb` to `rest`, and keeps the remainder by `2^(64 N) - gap` the same in `N` limbs. Each
/// `2^(64 N)` that is dropped from the top comes back as `gap`.
#[inline(always)]
fn fold_step<const N: usize>(rest: &mut [u64; N], limb: u64, gap: u64) {
    let (low, high) = rest[N - 1].carrying_mul(gap, 0);
    *rest = limbs!(index => if index == 0 { limb } else { rest[index - 1] });
    if add_in_place(rest, &padded(&[low, high])) {
        std::hint::cold_path();
        add_in_place(rest, &padded(&[gap]));
    }
}

/// Appends `limb` to `rest`, which is less than `divisor`, and divides: returns the quotient and
/// leaves the remainder.
#[inline(always)]
fn divide_step<const N: usize>(rest: &mut [u64; N], limb: u64, divisor: &[u64; N]) -> u64 {
    let top = rest[N - 1];
    *rest = limbs!(index => if index == 0 { limb } else { rest[index - 1] });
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
