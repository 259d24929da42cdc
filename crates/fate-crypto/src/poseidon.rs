//! The Poseidon hash of two elements of BLS12-381's scalar field, with the parameters that the
//! paper's generator gives for a width of 3, x^5, 8 full rounds and 57 partial ones.

use std::array::from_fn;
use std::sync::LazyLock;

use dashu_int::UBig;

use crate::bls12_381::Fr;

const WIDTH: usize = 3;
const FULL_ROUNDS: usize = 8;
const PARTIAL_ROUNDS: usize = 57;
const FIELD_BITS: usize = 255;

type State = [Fr; WIDTH];

struct Parameters {
    round_constants: [State; FULL_ROUNDS + PARTIAL_ROUNDS],
    matrix: [State; WIDTH],
}

static PARAMETERS: LazyLock<Parameters> = LazyLock::new(|| {
    let mut grain = Grain::new();
    let round_constants = from_fn(|_| from_fn(|_| grain.uniform_element()));
    let rows: State = from_fn(|_| grain.reduced_element());
    let columns: State = from_fn(|_| grain.reduced_element());
    Parameters {
        round_constants,
        matrix: rows.map(|row| columns.map(|column| (row + column).inverse())),
    }
});

/// The first element of the permutation of `(0, a, b)`.
pub fn poseidon(a: Fr, b: Fr) -> Fr {
    let Parameters {
        round_constants,
        matrix,
    } = &*PARAMETERS;
    let partial_rounds = FULL_ROUNDS / 2..FULL_ROUNDS / 2 + PARTIAL_ROUNDS;
    let mut state = [Fr::default(), a, b];
    for (round, constants) in round_constants.iter().enumerate() {
        state = from_fn(|index| state[index] + constants[index]);
        let boxes = if partial_rounds.contains(&round) {
            1
        } else {
            WIDTH
        };
        for element in &mut state[..boxes] {
            let square = *element * *element;
            *element = square * square * *element;
        }
        state = matrix.map(|[x, y, z]| x * state[0] + y * state[1] + z * state[2]);
    }
    state[0]
}

/// The 80-bit self-shrinking shift register from which the parameters are drawn. The oldest bit
/// is the most significant.
struct Grain(u128);

impl Grain {
    const BITS: usize = 80;
    const TAPS: [usize; 6] = [0, 13, 23, 38, 51, 62];
    const PRIME_FIELD: usize = 1;
    const POWER_S_BOX: usize = 0;

    fn new() -> Self {
        let fields_and_widths = [
            (Self::PRIME_FIELD, 2),
            (Self::POWER_S_BOX, 4),
            (FIELD_BITS, 12),
            (WIDTH, 12),
            (FULL_ROUNDS, 10),
            (PARTIAL_ROUNDS, 10),
            ((1 << 30) - 1, 30),
        ];
        let mut grain = Self(0);
        for (field, width) in fields_and_widths {
            grain.0 = grain.0 << width | field as u128;
        }
        for _ in 0..2 * Self::BITS {
            grain.shift();
        }
        grain
    }

    fn shift(&mut self) -> bool {
        let tapped = Self::TAPS.map(|tap| self.0 >> (Self::BITS - 1 - tap));
        let bit = tapped.iter().fold(0, |sum, tap| sum ^ tap) & 1;
        self.0 = self.0 << 1 | bit;
        bit == 1
    }

    fn bit(&mut self) -> bool {
        loop {
            let (keep, bit) = (self.shift(), self.shift());
            if keep {
                return bit;
            }
        }
    }

    fn integer(&mut self) -> UBig {
        let mut integer = UBig::ZERO;
        for position in (0..FIELD_BITS).rev() {
            if self.bit() {
                integer.set_bit(position);
            }
        }
        integer
    }

    fn uniform_element(&mut self) -> Fr {
        loop {
            if let Some(element) = Fr::from_integer(&self.integer()) {
                return element;
            }
        }
    }

    fn reduced_element(&mut self) -> Fr {
        Fr::reduce(&self.integer())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_test_vector_of_the_papers_reference_code() {
        let [one, two] = [1u8, 2].map(|n| Fr::reduce(&n.into()));
        assert_eq!(
            format!("{:x}", poseidon(one, two).to_integer()),
            "28ce19420fc246a05553ad1e8c98f5c9d67166be2c18e9e4cb4b4e317dd2a78a"
        );
    }
}
