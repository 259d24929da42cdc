//! Multiplication by a scalar, in the order of operations that fixes the network's raw results.

use std::iter::successors;
use std::sync::LazyLock;

use dashu_int::ops::DivRem as _;
use dashu_int::{IBig, UBig};

use super::{Coordinate, Fp, Fp2, Fr, G1, G2, Gt, Point, Z_MAGNITUDE};

/// Scalars up to this have an addition chain of their own.
const LARGEST_CHAINED: u64 = 16;
/// Scalars up to this use a window of 3 bits, and the other 64-bit ones a window of 4.
const LARGEST_NARROW: u64 = 1 << 32;
const SPLIT_WINDOW: usize = 5;
/// The precision of the fixed-point quotient that splits a scalar for G1.
const QUOTIENT_BITS: usize = 256;

/// A primitive cube root of unity: multiplying x by it multiplies a point of G1 by z² - 1.
static CUBE_ROOT: LazyLock<Fp> = LazyLock::new(|| {
    Fp::from_hex(
        "1a0111ea397fe699ec02408663d4de85aa0d857d89759ad4897d29650fb85f9b409427eb4f49fffd8bfd00000000aaac",
    )
});

/// (1 + i) to the powers -(p - 1)/3 and -(p - 1)/2: they carry Frobenius over to the twist.
static TWIST_FROBENIUS: LazyLock<[Fp2; 2]> = LazyLock::new(|| {
    let half_power = Fp::from_hex(
        "135203e60180a68ee2e9c448d77a2cd91c3dedd930b1cf60ef396489f61eb45e304466cf3e67fa0af1ee7b04121bdea2",
    );
    [
        Fp2::from_parts([Fp::default(), *CUBE_ROOT + Fp::one()]),
        Fp2::from_parts([half_power, -half_power]),
    ]
});

/// A group, written additively.
trait Group: Copy {
    fn neutral() -> Self;
    fn plus(self, other: Self) -> Self;
    fn doubled(self) -> Self;
    fn opposite(self) -> Self;
}

impl<F: Coordinate> Group for Point<F> {
    fn neutral() -> Self {
        Self::default()
    }

    fn plus(self, other: Self) -> Self {
        self + other
    }

    fn doubled(self) -> Self {
        self.double()
    }

    fn opposite(self) -> Self {
        -self
    }
}

impl Group for Gt {
    fn neutral() -> Self {
        Self::one()
    }

    fn plus(self, other: Self) -> Self {
        self * other
    }

    fn doubled(self) -> Self {
        self.square()
    }

    fn opposite(self) -> Self {
        self.conjugate()
    }
}

impl G1 {
    /// This point times `scalar`.
    pub fn multiply(self, scalar: Fr) -> Self {
        multiply_point(self, scalar, split_in_two, |point| Self {
            x: point.x * *CUBE_ROOT,
            ..point
        })
    }
}

impl G2 {
    /// This point times `scalar`.
    pub fn multiply(self, scalar: Fr) -> Self {
        let [x_factor, y_factor] = *TWIST_FROBENIUS;
        multiply_point(self, scalar, split_in_four, |point| Self {
            x: point.x.conjugate() * x_factor,
            y: point.y.conjugate() * y_factor,
            z: point.z.conjugate(),
        })
    }
}

impl Gt {
    /// This element to the power `exponent`, if it is a pairing's value. The network takes the
    /// same short cuts for other elements, and so gets something other than their power.
    pub fn pow(self, exponent: Fr) -> Self {
        let parts = split_in_four(exponent.to_integer());
        interleaved_windows(self, &parts, SPLIT_WINDOW, |element| element.frobenius())
    }
}

fn multiply_point<G: Group>(
    point: G,
    scalar: Fr,
    split: fn(UBig) -> Vec<IBig>,
    endomorphism: impl Fn(G) -> G,
) -> G {
    let scalar = scalar.to_integer();
    let (parts, window) = match u64::try_from(&scalar) {
        Ok(small @ 0..=LARGEST_CHAINED) => return addition_chain(point, small),
        Ok(..=LARGEST_NARROW) => (vec![scalar.into()], 3),
        Ok(_) => (vec![scalar.into()], 4),
        Err(_) => (split(scalar), SPLIT_WINDOW),
    };
    interleaved_windows(point, &parts, window, endomorphism)
}

fn addition_chain<G: Group>(point: G, scalar: u64) -> G {
    let times = |scalar| addition_chain(point, scalar);
    match scalar {
        0 => G::neutral(),
        1 => point,
        7 | 15 => times(scalar + 1).plus(point.opposite()),
        11 => times(8).plus(times(2)).plus(point),
        12 => times(4).plus(times(8)),
        _ if scalar.is_multiple_of(2) => times(scalar / 2).doubled(),
        _ => times(scalar - 1).plus(point),
    }
}

/// The digits of `scalar` in base z² - 1, with the high one estimated from below.
fn split_in_two(scalar: UBig) -> Vec<IBig> {
    let z_squared = UBig::from(Z_MAGNITUDE).sqr();
    let reciprocal = (&z_squared << QUOTIENT_BITS) / Fr::order();
    let high = (&scalar * reciprocal) >> QUOTIENT_BITS;
    let low = scalar - &high * (z_squared - 1u8);
    vec![low.into(), high.into()]
}

/// The digits of `scalar` in the negative base z.
fn split_in_four(mut scalar: UBig) -> Vec<IBig> {
    let next_digit = |sign: i8| {
        let (rest, digit) = (&scalar).div_rem(Z_MAGNITUDE);
        scalar = rest;
        IBig::from(digit) * sign
    };
    [1, -1, 1, -1].map(next_digit).into()
}

/// The sum over i of `parts[i]` times the i-th image of `base` under `endomorphism`.
fn interleaved_windows<G: Group>(
    base: G,
    parts: &[IBig],
    window: usize,
    endomorphism: impl Fn(G) -> G,
) -> G {
    let twice = base.doubled();
    let odd_multiples = successors(Some(base), |multiple| Some(multiple.plus(twice)));
    let first_table: Vec<G> = odd_multiples.take(1 << (window - 2)).collect();
    let tables = successors(Some(first_table), |table| {
        Some(table.iter().copied().map(&endomorphism).collect())
    });
    let digits = parts.iter().map(|part| signed_digits(part, window));
    let rows: Vec<(Vec<i8>, Vec<G>)> = digits.zip(tables).collect();

    let length = rows.iter().map(|(digits, _)| digits.len()).max();
    let mut sum = G::neutral();
    for position in (0..length.unwrap_or(0)).rev() {
        sum = sum.doubled();
        for (digits, table) in &rows {
            if let Some(&digit) = digits.get(position).filter(|&&digit| digit != 0) {
                let multiple = table[usize::from(digit.unsigned_abs() / 2)];
                sum = sum.plus(if digit < 0 {
                    multiple.opposite()
                } else {
                    multiple
                });
            }
        }
    }
    sum
}

/// The non-adjacent form of `integer` with a window of `window` bits, lowest digit first.
fn signed_digits(integer: &IBig, window: usize) -> Vec<i8> {
    let modulus = 1u8 << window;
    let mut rest = integer.clone();
    let mut digits = Vec::new();
    while !rest.is_zero() {
        let digit = match &rest & (modulus - 1) {
            even if even.is_multiple_of(2) => 0,
            low if low < modulus / 2 => low.cast_signed(),
            high => high.cast_signed() - modulus.cast_signed(),
        };
        digits.push(digit);
        rest = (rest - digit) >> 1;
    }
    digits
}
