//! Long division of numbers of up to eight limbs, least significant first.
//!
//! This is Knuth's algorithm D, compiled once per length of divisor so that the running remainder
//! stays in registers.

use twinvm_base::divide_two_words;

/// Replaces `numerator`, which is at least as long as `divisor`, with the quotient and returns the
/// remainder; `None` if `divisor` is zero. Inlining makes every length below a constant.
#[inline(always)]
pub(crate) fn divide<const N: usize>(numerator: &mut [u64], divisor: [u64; N]) -> Option<[u64; N]> {
    const { assert!(N <= 4) };
    Some(match resized(divisor) {
        [0, 0, 0, 0] => return None,
        [limb, 0, 0, 0] => resized([divide_by_limb(numerator, limb)]),
        [_, _, 0, 0] => resized(divide_by_limbs::<2>(numerator, resized(divisor))),
        [_, _, _, 0] => resized(divide_by_limbs::<3>(numerator, resized(divisor))),
        [_, _, _, _] => resized(divide_by_limbs::<4>(numerator, resized(divisor))),
    })
}

/// Like `std::array::from_fn`, which the compiler does not always inline.
#[inline(always)]
fn limbs_from<const N: usize>(limb: impl Fn(usize) -> u64) -> [u64; N] {
    let mut limbs = [0; N];
    for (index, place) in limbs.iter_mut().enumerate() {
        *place = limb(index);
    }
    limbs
}

#[inline(always)]
fn resized<const FROM: usize, const TO: usize>(limbs: [u64; FROM]) -> [u64; TO] {
    limbs_from(|index| limb_or_zero(&limbs, index))
}

#[inline(always)]
fn limb_or_zero(limbs: &[u64], index: usize) -> u64 {
    limbs.get(index).copied().unwrap_or(0)
}

#[inline(always)]
fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << u64::BITS | u128::from(low)
}

#[inline(always)]
fn halves(number: u128) -> (u64, u64) {
    ((number >> u64::BITS) as u64, number as u64)
}

#[inline(always)]
fn product(lhs: u64, rhs: u64) -> u128 {
    u128::from(lhs) * u128::from(rhs)
}

/// Limb `index` of the number shifted left by less than a limb.
#[inline(always)]
fn shifted(limbs: &[u64], index: usize, shift: u32) -> u64 {
    let pair = join(
        limb_or_zero(limbs, index),
        limb_or_zero(limbs, index.wrapping_sub(1)),
    );
    halves(pair << (shift % u64::BITS)).0
}

#[inline(always)]
fn divide_by_limb(numerator: &mut [u64], divisor: u64) -> u64 {
    let mut remainder = 0;
    for limb in numerator.iter_mut().rev() {
        if remainder != 0 || *limb != 0 {
            (*limb, remainder) = divide_two_words(remainder, *limb, divisor)
                .expect("a remainder is below its divisor");
        }
    }
    remainder
}

/// The top limb of `divisor` is not zero.
#[inline(always)]
fn divide_by_limbs<const D: usize>(numerator: &mut [u64], divisor: [u64; D]) -> [u64; D] {
    let last_digit = numerator.len() - D;
    let shift = divisor[D - 1].leading_zeros();
    let divisor: [u64; D] = limbs_from(|index| shifted(&divisor, index, shift));
    let mut remainder: [u64; D] =
        limbs_from(|index| shifted(numerator, last_digit + 1 + index, shift));
    numerator[last_digit + 1..][..D - 1].fill(0);
    for digit in (0..=last_digit).rev() {
        numerator[digit] = next_digit(&mut remainder, shifted(numerator, digit, shift), &divisor);
    }
    limbs_from(|index| {
        (join(limb_or_zero(&remainder, index + 1), remainder[index]) >> (shift % u64::BITS)) as u64
    })
}

/// The quotient of three limbs by two, of which the top bit is set. It may be too large, by two at
/// most, but rarely is.
#[inline(always)]
fn estimate([high, middle, low]: [u64; 3], [top, second]: [u64; 2]) -> u64 {
    divide_two_words(high, middle, top).map_or(u64::MAX, |(digit, rest)| {
        digit - u64::from(product(digit, second) > join(rest, low))
    })
}

/// Appends `limb` to `remainder`, takes `divisor` from that as often as it fits, and returns how
/// often.
#[inline(always)]
fn next_digit<const D: usize>(remainder: &mut [u64; D], limb: u64, divisor: &[u64; D]) -> u64 {
    let mut highest = remainder[D - 1];
    *remainder = limbs_from(|index| {
        if index == 0 {
            limb
        } else {
            remainder[index - 1]
        }
    });
    if highest == 0 && remainder[D - 1] < divisor[D - 1] {
        // Usual for the leading digits.
        return 0;
    }
    let mut digit = estimate(
        [highest, remainder[D - 1], remainder[D - 2]],
        [divisor[D - 1], divisor[D - 2]],
    );
    let mut owed = 0;
    for (limb, &divisor) in remainder.iter_mut().zip(divisor) {
        let (high, low) = halves(product(digit, divisor) + u128::from(owed));
        let (difference, borrowed) = limb.overflowing_sub(low);
        (*limb, owed) = (difference, high + u64::from(borrowed));
    }
    while owed > highest {
        std::hint::cold_path();
        let mut carry = false;
        for (limb, &divisor) in remainder.iter_mut().zip(divisor) {
            (*limb, carry) = limb.carrying_add(divisor, carry);
        }
        highest += u64::from(carry);
        digit -= 1;
    }
    digit
}

#[cfg(test)]
mod tests {
    use ruint::aliases::U512;

    use super::*;

    /// Mostly the limbs that make estimates fail.
    fn limbs<const N: usize>(seed: &mut u64) -> [u64; N] {
        const EDGES: [u64; 8] = [0, 0, 1, 2, 1 << 63, u64::MAX >> 1, u64::MAX - 1, u64::MAX];
        let mut next = || {
            *seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            *seed ^ *seed >> 29
        };
        let length = 1 + next() as usize % N;
        std::array::from_fn(|index| match next() as usize % 11 {
            _ if index >= length => 0,
            8 => next() >> (next() % 64),
            choice => EDGES.get(choice).copied().unwrap_or_else(&mut next),
        })
    }

    #[test]
    fn agrees_with_a_general_library() {
        let mut seed = 1;
        for _ in 0..500_000 {
            let (numerator, divisor): ([u64; 8], [u64; 4]) = (limbs(&mut seed), limbs(&mut seed));
            let mut quotient = numerator;
            let actual = divide(&mut quotient, divisor).map(|rest| (quotient, resized(rest)));
            let (wide, wide_divisor) = (
                U512::from_limbs(numerator),
                U512::from_limbs(resized(divisor)),
            );
            let expected = (!wide_divisor.is_zero()).then(|| wide.div_rem(wide_divisor));
            assert_eq!(
                actual,
                expected.map(|(quotient, rest)| (quotient.into_limbs(), rest.into_limbs())),
                "{numerator:x?} / {divisor:x?}"
            );
        }
    }
}
