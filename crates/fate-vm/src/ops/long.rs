//! Division and printing of very long integers, cut into pieces so that a stop is seen in between.
//!
//! The general library takes seconds over the longest integers that the network allows, and cannot
//! be interrupted. Its multiplication is quick enough to need no cutting.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem};

use crate::fault::Step;
use crate::limits::Limits;

/// The library divides or prints a number of this many bits in a few milliseconds.
pub(super) const PIECE_BITS: usize = 1 << 20;

pub(super) struct Piecewise<'a> {
    limits: &'a Limits,
    piece_bits: usize,
}

impl<'a> Piecewise<'a> {
    pub(super) fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            piece_bits: PIECE_BITS,
        }
    }

    /// The quotient and the remainder. The divisor must not be zero.
    pub(super) fn divide(&self, dividend: UBig, divisor: &UBig) -> Step<(UBig, UBig)> {
        /// With this many more bits than the quotient has, an estimate is at most one too high.
        const GUARD_BITS: usize = 2;
        if dividend.bit_len() <= self.piece_bits || dividend < *divisor {
            return Ok(dividend.div_rem(divisor));
        }
        self.limits.check()?;
        let quotient_bits = dividend.bit_len() - divisor.bit_len() + 1;
        let spare_bits = divisor.bit_len().saturating_sub(quotient_bits + GUARD_BITS);
        if spare_bits == 0 {
            // The quotient is the longer one, so find its upper half and then its lower half.
            let half = quotient_bits / 2;
            let (low, high) = dividend.split_bits(half);
            let (upper, carried) = self.divide(high, divisor)?;
            let (lower, remainder) = self.divide(carried << half | low, divisor)?;
            return Ok((upper << half | lower, remainder));
        }
        // The divisor is the longer one, and its low bits hardly matter to the quotient.
        let (mut quotient, _) = self.divide(&dividend >> spare_bits, &(divisor >> spare_bits))?;
        let mut product = &quotient * divisor;
        while product > dividend {
            quotient -= 1u8;
            product -= divisor;
        }
        Ok((quotient, dividend - product))
    }

    /// The digits of `number` with no leading zero, in the base whose digits are `alphabet`.
    pub(super) fn digits(&self, number: UBig, alphabet: &[u8]) -> Step<Vec<u8>> {
        let base = alphabet.len() as u64;
        let mut powers = vec![UBig::from(base.pow(digits_per_word(base)))];
        while let Some(last) = powers.last()
            && number.bit_len() > 2 * (last.bit_len() - 1)
        {
            self.limits.check()?;
            powers.push(last.sqr());
        }
        let mut digits = Vec::new();
        self.write_padded(number, &powers, alphabet, &mut digits)?;
        let zeros = digits.iter().take_while(|&&digit| digit == alphabet[0]);
        digits.drain(..zeros.count());
        Ok(digits)
    }

    /// Each of `powers` is the square of the one before, and `number` is below the square of the
    /// last. With no powers, it is below the first.
    fn write_padded(
        &self,
        number: UBig,
        powers: &[UBig],
        alphabet: &[u8],
        out: &mut Vec<u8>,
    ) -> Step {
        let Some((power, smaller)) = powers.split_last() else {
            let base = alphabet.len() as u64;
            let mut word = number.as_words().first().copied().unwrap_or(0);
            let start = out.len();
            for _ in 0..digits_per_word(base) {
                out.push(alphabet[(word % base) as usize]);
                word /= base;
            }
            out[start..].reverse();
            return Ok(());
        };
        let (high, low) = self.divide(number, power)?;
        self.write_padded(high, smaller, alphabet, out)?;
        self.write_padded(low, smaller, alphabet, out)
    }
}

fn digits_per_word(base: u64) -> u32 {
    u64::MAX.ilog(base)
}

#[cfg(test)]
mod tests {
    use twinvm_base::{CancelToken, Stop, Stopped};

    use super::*;
    use crate::fault::Severity;

    /// Numbers of many lengths, among them those just above and below powers of two and of ten.
    fn numbers() -> Vec<UBig> {
        let powers = [2u8, 3, 10].into_iter().flat_map(|base| {
            [1, 19, 38, 64, 65, 152, 300, 700].map(|exponent| UBig::from(base).pow(exponent))
        });
        powers
            .flat_map(|power| [&power - 1u8, &power + 1u8, power])
            .collect()
    }

    fn in_small_pieces(limits: &Limits) -> Piecewise<'_> {
        Piecewise {
            limits,
            piece_bits: 64,
        }
    }

    #[test]
    fn agrees_with_the_general_library() {
        let limits = Limits::new(0, Stop::never());
        let pieces = in_small_pieces(&limits);
        for a in numbers() {
            let digits = pieces.digits(a.clone(), b"0123456789").unwrap();
            assert_eq!(digits, a.to_string().into_bytes());
            for b in numbers() {
                for dividend in [a.clone(), &a * &b, &a * &b - 1u8] {
                    let expected = (&dividend).div_rem(&b);
                    assert_eq!(pieces.divide(dividend, &b).unwrap(), expected);
                }
            }
        }
    }

    #[test]
    fn sees_a_stop() {
        let token = CancelToken::new();
        token.cancel();
        let limits = Limits::new(0, Stop::never().cancel_on(&token));
        let (pieces, number) = (Piecewise::new(&limits), UBig::ONE << PIECE_BITS);
        for fault in [
            pieces.divide(number.clone(), &7u8.into()).unwrap_err(),
            pieces.digits(number, b"01").unwrap_err(),
        ] {
            assert_eq!(fault.severity(), Severity::Stopped(Stopped::Cancelled));
        }
    }
}
