//! The constants of SHA-256, worked out from their definition in FIPS 180-4.

pub(super) const INITIAL_STATE: [u32; 8] = root_fractions(2);
pub(super) static ROUND_CONSTANTS: [u32; 64] = root_fractions(3);

/// The first 32 bits after the point of the `degree`th roots of the first primes.
const fn root_fractions<const N: usize>(degree: u32) -> [u32; N] {
    let mut fractions = [0; N];
    let (mut found, mut candidate) = (0, 2u128);
    while found < N {
        let mut divisor = 2;
        while candidate % divisor != 0 {
            divisor += 1;
        }
        if divisor == candidate {
            let (mut root, mut bit) = (0u128, 1 << 36);
            while bit > 0 {
                if (root | bit).pow(degree) <= candidate << (32 * degree) {
                    root |= bit;
                }
                bit >>= 1;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        candidate += 1;
    }
    fractions
}
