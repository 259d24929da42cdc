//! Long division of numbers of up to eight limbs, least significant first.
//!
//! This is Knuth's algorithm D with Möller and Granlund's reciprocals ("Improved division by
//! invariant integers", 2011). It is compiled once per length of divisor, so that the running
//! remainder stays in registers; that makes it about twice as fast as a general library's.

/// Replaces `numerator` with the quotient and returns the remainder; `None` if `divisor` is zero.
#[inline(always)]
pub(crate) fn divide<const N: usize>(numerator: &mut [u64], divisor: [u64; N]) -> Option<[u64; N]> {
    const { assert!(N <= 4) };
    Some(match significant(&divisor) {
        0 => return None,
        1 => resized([divide_by_limb(numerator, divisor[0])]),
        2 => resized(divide_by_limbs::<2>(numerator, resized(divisor))),
        3 => resized(divide_by_limbs::<3>(numerator, resized(divisor))),
        _ => resized(divide_by_limbs::<4>(numerator, resized(divisor))),
    })
}

/// The number of limbs without the leading zero ones.
#[inline(always)]
fn significant(limbs: &[u64]) -> usize {
    limbs
        .iter()
        .rposition(|&limb| limb != 0)
        .map_or(0, |top| top + 1)
}

#[inline(always)]
fn resized<const FROM: usize, const TO: usize>(limbs: [u64; FROM]) -> [u64; TO] {
    std::array::from_fn(|index| limb_or_zero(&limbs, index))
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

fn divide_by_limb(numerator: &mut [u64], divisor: u64) -> u64 {
    let length = significant(numerator);
    let mut remainder = 0;
    for limb in numerator[..length].iter_mut().rev() {
        let quotient = (join(remainder, *limb) / u128::from(divisor)) as u64;
        remainder = limb.wrapping_sub(quotient.wrapping_mul(divisor));
        *limb = quotient;
    }
    remainder
}

/// The top limb of `divisor` is not zero.
fn divide_by_limbs<const D: usize>(numerator: &mut [u64], divisor: [u64; D]) -> [u64; D] {
    let Some(last_digit) = significant(numerator).checked_sub(D) else {
        return std::array::from_fn(|index| numerator.get_mut(index).map_or(0, std::mem::take));
    };
    let shift = divisor[D - 1].leading_zeros();
    let divisor: [u64; D] = std::array::from_fn(|index| shifted(&divisor, index, shift));
    let mut remainder: [u64; D] =
        std::array::from_fn(|index| shifted(numerator, last_digit + 1 + index, shift));
    numerator[last_digit + 1..][..D - 1].fill(0);
    // The first digit does without the reciprocal, so the processor can work on both at once.
    let by_top_limb = |upper, _| (upper / u128::from(divisor[D - 1])) as u64;
    let limb = shifted(numerator, last_digit, shift);
    numerator[last_digit] = next_digit(&mut remainder, limb, &divisor, by_top_limb);
    if last_digit > 0 {
        let reciprocal = Reciprocal::new(divisor[D - 1], divisor[D - 2]);
        for digit in (0..last_digit).rev() {
            let limb = shifted(numerator, digit, shift);
            let estimate = |upper, lowest| reciprocal.estimate(upper, lowest);
            numerator[digit] = next_digit(&mut remainder, limb, &divisor, estimate);
        }
    }
    std::array::from_fn(|index| {
        (join(limb_or_zero(&remainder, index + 1), remainder[index]) >> shift) as u64
    })
}

/// What divides by two limbs, the top bit of which is set, with multiplications alone.
struct Reciprocal {
    top: u128,
    /// `(2^192 - 1) / top - 2^64`, rounded down.
    reciprocal: u64,
}

impl Reciprocal {
    #[inline(always)]
    fn new(high: u64, low: u64) -> Self {
        let top = join(high, low);
        // Start from the reciprocal of the top limb, which is a little too large for both.
        let estimate = (join(!high, u64::MAX) / u128::from(high)) as u64;
        let (rest, first) = high.wrapping_mul(estimate).overflowing_add(low);
        let second = first & (rest >= high);
        let steps = u64::from(first) + u64::from(second);
        let (estimate, rest) = (
            estimate - steps,
            rest.wrapping_sub(steps.wrapping_mul(high)),
        );
        let (carried, lowest) = halves(product(estimate, low));
        let (rest, third) = rest.overflowing_add(carried);
        let fourth = third & (join(rest, lowest) >= top);
        Self {
            top,
            reciprocal: estimate - u64::from(third) - u64::from(fourth),
        }
    }

    /// The quotient of three limbs by `top`, or the largest limb if that is less.
    #[inline(always)]
    fn estimate(&self, upper: u128, lowest: u64) -> u64 {
        if upper >= self.top {
            return u64::MAX;
        }
        let (high, middle) = halves(upper);
        let (digit, fraction) = halves(product(high, self.reciprocal).wrapping_add(upper));
        let (top_high, top_low) = halves(self.top);
        let rest = join(middle.wrapping_sub(digit.wrapping_mul(top_high)), lowest)
            .wrapping_sub(product(digit, top_low))
            .wrapping_sub(self.top);
        // This goes either way, so it must not be a branch.
        let too_large = halves(rest).0 >= fraction;
        let rest = rest.wrapping_add(std::hint::select_unpredictable(too_large, self.top, 0));
        let digit = digit.wrapping_add(u64::from(!too_large));
        if rest >= self.top {
            std::hint::cold_path();
            return digit + 1;
        }
        digit
    }
}

/// Appends `limb` to `remainder`, takes `divisor` from that as often as it fits, and returns how
/// often. `estimate` guesses that from the top three limbs, and never too low.
#[inline(always)]
fn next_digit<const D: usize>(
    remainder: &mut [u64; D],
    limb: u64,
    divisor: &[u64; D],
    estimate: impl Fn(u128, u64) -> u64,
) -> u64 {
    let mut highest = remainder[D - 1];
    *remainder = std::array::from_fn(|index| {
        if index == 0 {
            limb
        } else {
            remainder[index - 1]
        }
    });
    let mut digit = estimate(join(highest, remainder[D - 1]), remainder[D - 2]);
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
