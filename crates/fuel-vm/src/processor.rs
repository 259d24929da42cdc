//! Instructions of the host processor that portable code does not get.

#![allow(unsafe_code)]

/// Runs `work`, compiled for the x86-64 processors made since 2015 if this is one. Only what is
/// inlined into `work` gains: byte swaps, wide multiplications and shifts.
#[inline(always)]
pub(crate) fn with_extensions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("movbe")
    {
        #[target_feature(enable = "avx2,bmi2,movbe")]
        fn extended<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has the features that the function is compiled for.
        return unsafe { extended(work) };
    }
    portable(work)
}

#[cfg_attr(target_arch = "x86_64", cold, inline(never))]
fn portable<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// The quotient and remainder of `high * 2^64 + low`; `None` if the quotient needs two words.
#[inline(always)]
pub(crate) fn divide_two_words(high: u64, low: u64, divisor: u64) -> Option<(u64, u64)> {
    (high < divisor).then(|| {
        #[cfg(target_arch = "x86_64")]
        {
            let (quotient, remainder);
            // SAFETY: `div` faults only if the quotient does not fit, which `high < divisor` rules
            // out. Dividing a `u128` would call a library function.
            unsafe {
                std::arch::asm!(
                    "div {divisor}",
                    divisor = in(reg) divisor,
                    inout("rax") low => quotient,
                    inout("rdx") high => remainder,
                    options(nomem, nostack),
                );
            }
            (quotient, remainder)
        }
        #[cfg(not(target_arch = "x86_64"))]
        {
            let quotient =
                ((u128::from(high) << u64::BITS | u128::from(low)) / u128::from(divisor)) as u64;
            (quotient, low.wrapping_sub(quotient.wrapping_mul(divisor)))
        }
    })
}
