//! Arithmetic on integers of a few words, such as token amounts and 256-bit field elements, with
//! no allocation but the result's. Longer numbers go to the general library.

use twinvm_fate_bytecode::{Opcode, Value};

/// Room for the product of two 512-bit numbers, and a carry.
const CAPACITY: usize = 17;

type Buffer = [u64; CAPACITY];
/// Whether a number is negative, and its magnitude from the lowest limb, with no zero on top.
type Signed<'a> = (bool, &'a [u64]);

/// `None` for another instruction, for long operands and for division by zero.
#[inline]
pub(super) fn evaluate(opcode: Opcode, left: Signed<'_>, right: Signed<'_>) -> Option<Value> {
    let ((left_negative, a), (right_negative, b)) = (left, right);
    if a.len() >= CAPACITY || b.len() >= CAPACITY {
        return None;
    }
    match opcode {
        Opcode::Add => Some(add(left, right)),
        Opcode::Sub => Some(add(left, (!right_negative, b))),
        Opcode::Mul if a.len() + b.len() <= CAPACITY => {
            Some(multiply(left_negative != right_negative, a, b))
        }
        Opcode::Div if !b.is_empty() => Some(divide(
            left_negative != right_negative,
            a,
            b,
            Wanted::Quotient,
        )),
        Opcode::Mod if !b.is_empty() => Some(divide(left_negative, a, b, Wanted::Remainder)),
        _ => None,
    }
}

fn is_less(a: &[u64], b: &[u64]) -> bool {
    if a.len() == b.len() {
        a.iter().rev().lt(b.iter().rev())
    } else {
        a.len() < b.len()
    }
}

fn add(left: Signed<'_>, right: Signed<'_>) -> Value {
    let ((negative, large), (other_negative, small)) = if is_less(left.1, right.1) {
        (right, left)
    } else {
        (left, right)
    };
    let mut out: Buffer = [0; CAPACITY];
    let mut carry = false;
    for (index, (&limb, sum)) in large.iter().zip(&mut out).enumerate() {
        let other = small.get(index).copied().unwrap_or(0);
        (*sum, carry) = if negative == other_negative {
            limb.carrying_add(other, carry)
        } else {
            limb.borrowing_sub(other, carry)
        };
    }
    out[large.len()] = carry.into();
    Value::from_limbs(negative, &out[..=large.len()])
}

/// Repeats `$call` for the common lengths of `$limbs`, so that the compiler unrolls its loops.
macro_rules! unrolled {
    ($limbs:ident => $call:expr) => {
        match $limbs.len() {
            2 => $call,
            3 => $call,
            4 => $call,
            _ => $call,
        }
    };
}

fn multiply(negative: bool, a: &[u64], b: &[u64]) -> Value {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let mut out: Buffer = [0; CAPACITY];
    unrolled!(long => multiply_into(&mut out, short, long));
    Value::from_limbs(negative, &out[..a.len() + b.len()])
}

#[inline(always)]
fn multiply_into(out: &mut Buffer, short: &[u64], long: &[u64]) {
    for (shift, &factor) in short.iter().enumerate() {
        let row = &mut out[shift..][..=long.len()];
        let mut carry = 0;
        for (sum, &limb) in row.iter_mut().zip(long) {
            (*sum, carry) = limb.carrying_mul_add(factor, *sum, carry);
        }
        row[long.len()] = carry;
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wanted {
    Quotient,
    Remainder,
}

fn divide(negative: bool, dividend: &[u64], divisor: &[u64], wanted: Wanted) -> Value {
    if dividend.len() < divisor.len() {
        return Value::from_limbs(
            negative,
            if wanted == Wanted::Quotient {
                &[]
            } else {
                dividend
            },
        );
    }
    let mut out: Buffer = [0; CAPACITY];
    match *divisor {
        [divisor] => divide_by_limb(&mut out, dividend, divisor),
        _ => unrolled!(divisor => long_division(&mut out, dividend, divisor)),
    }
    let (remainder, quotient) = out[..=dividend.len()].split_at(divisor.len());
    Value::from_limbs(
        negative,
        if wanted == Wanted::Quotient {
            quotient
        } else {
            remainder
        },
    )
}

#[inline(always)]
fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << u64::BITS | u128::from(low)
}

/// Leaves the remainder in the first limb of `out`, and the quotient above it.
fn divide_by_limb(out: &mut Buffer, dividend: &[u64], divisor: u64) {
    let mut remainder = 0;
    for (digit, &limb) in out[1..].iter_mut().zip(dividend).rev() {
        let part = join(remainder, limb);
        *digit = if divisor.is_power_of_two() {
            part >> divisor.trailing_zeros()
        } else {
            part / u128::from(divisor)
        } as u64;
        remainder = limb.wrapping_sub(digit.wrapping_mul(divisor));
    }
    out[0] = remainder;
}

/// Schoolbook division by two limbs or more. Leaves the remainder in as many limbs of `out` as the
/// divisor has, and the quotient above it.
///
/// Each digit is estimated from the top limbs as they would be with the divisor's top bit set, so
/// neither number need be shifted.
#[inline(always)]
fn long_division(out: &mut Buffer, dividend: &[u64], divisor: &[u64]) {
    let len = divisor.len();
    let shift = divisor[len - 1].leading_zeros();
    let shifted = |limbs: &[u64], index: usize| {
        let below = index.checked_sub(1).map_or(0, |below| limbs[below]);
        (join(limbs[index], below) << (shift % u64::BITS) >> u64::BITS) as u64
    };
    let (first, second) = (shifted(divisor, len - 1), shifted(divisor, len - 2));
    out[..dividend.len()].copy_from_slice(dividend);
    for start in (0..=dividend.len() - len).rev() {
        let window = &mut out[start..][..=len];
        let top = [len, len - 1, len - 2].map(|index| shifted(window, index));
        let digit = estimate(top, first, second);
        window[len] = if digit == 0 {
            0
        } else {
            subtract_multiple(window, divisor, digit)
        };
    }
}

/// The next digit of the quotient, or one more (Knuth, algorithm D, step 3).
#[inline(always)]
fn estimate([high, middle, low]: [u64; 3], first: u64, second: u64) -> u64 {
    let mut digit = if high >= first {
        u64::MAX
    } else {
        (join(high, middle) / u128::from(first)) as u64
    };
    let mut rest = join(high, middle) - u128::from(digit) * u128::from(first);
    while let Ok(small_rest) = u64::try_from(rest)
        && u128::from(digit) * u128::from(second) > join(small_rest, low)
    {
        digit -= 1;
        rest += u128::from(first);
    }
    digit
}

/// Takes `digit` times `divisor` from `window`, or one time less if that is too much. Returns how
/// many times; the window's top limb is left for the caller to overwrite.
#[inline(always)]
fn subtract_multiple(window: &mut [u64], divisor: &[u64], digit: u64) -> u64 {
    let mut carry = 0;
    for (limb, &part) in window.iter_mut().zip(divisor) {
        let (product, high) = part.carrying_mul(digit, carry);
        let borrowed;
        (*limb, borrowed) = limb.overflowing_sub(product);
        carry = high + u64::from(borrowed);
    }
    if carry <= window[divisor.len()] {
        return digit;
    }
    let mut carry = false;
    for (limb, &part) in window.iter_mut().zip(divisor) {
        (*limb, carry) = limb.carrying_add(part, carry);
    }
    digit - 1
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
            let len = if index.is_multiple_of(8) {
                next() % CAPACITY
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
            let check = |opcode, expected: Option<IBig>| {
                let actual = evaluate(
                    opcode,
                    left.as_limbs(&mut 0).unwrap(),
                    right.as_limbs(&mut 0).unwrap(),
                );
                assert_eq!(actual, expected.map(Value::from), "{a} {opcode} {b}");
            };
            let product_fits = a.as_sign_words().1.len() + b.as_sign_words().1.len() <= CAPACITY;
            check(Opcode::Add, Some(&a + &b));
            check(Opcode::Sub, Some(&a - &b));
            check(Opcode::Mul, product_fits.then(|| &a * &b));
            check(Opcode::Div, (!b.is_zero()).then(|| &a / &b));
            check(Opcode::Mod, (!b.is_zero()).then(|| &a % &b));
        }
    }
}
