//! Dividing two words by one, on which both machines' long divisions rest.
#![allow(unsafe_code)]

/// The quotient and remainder of `high * 2^64 + low`, or `None` if the quotient needs two words.
#[inline(always)]
pub fn divide_two_words(high: u64, low: u64, divisor: u64) -> Option<(u64, u64)> {
    if high >= divisor {
        return None;
    }
    // Rust has no such division, and its general one for `u128` is a call that takes twice as long.
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    {
        let (quotient, remainder);
        // SAFETY: `div` faults only if the quotient does not fit, which was ruled out above.
        unsafe {
            std::arch::asm!(
                "div {divisor}",
                divisor = in(reg) divisor,
                inout("rax") low => quotient,
                inout("rdx") high => remainder,
                options(nomem, nostack),
            );
        }
        Some((quotient, remainder))
    }
    #[cfg(not(all(target_arch = "x86_64", not(miri))))]
    {
        let quotient =
            ((u128::from(high) << u64::BITS | u128::from(low)) / u128::from(divisor)) as u64;
        Some((quotient, low.wrapping_sub(quotient.wrapping_mul(divisor))))
    }
}
