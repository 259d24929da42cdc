//! Points of the curve and of its twist in Jacobian coordinates, with the textbook formulas.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Fp, Fp2};

/// The constant b of y² = x³ + b. The twist has b(1 + i).
const CURVE_B: u8 = 4;

/// A field that points take their coordinates from: [`Fp`] or [`Fp2`]. Its default is zero.
pub trait Coordinate:
    Copy
    + Default
    + Eq
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Neg<Output = Self>
{
    /// The neutral element of multiplication.
    fn one() -> Self;
    /// The constant b of the curve y² = x³ + b over this field.
    fn curve_b() -> Self;
    /// The multiplicative inverse.
    fn reciprocal(self) -> Self;
    /// Twice this element.
    fn twice(self) -> Self {
        self + self
    }
    /// Three times this element.
    fn thrice(self) -> Self {
        self + self + self
    }
}

impl Coordinate for Fp {
    fn one() -> Self {
        Self::from_small(1)
    }

    fn curve_b() -> Self {
        Self::from_small(CURVE_B)
    }

    fn reciprocal(self) -> Self {
        self.inverse()
    }
}

impl Coordinate for Fp2 {
    fn one() -> Self {
        Self::from_parts([Fp::one(), Fp::default()])
    }

    fn curve_b() -> Self {
        Self::from_parts([Fp::curve_b(); 2])
    }

    fn reciprocal(self) -> Self {
        self.inverse()
    }
}

/// The point (x/z², y/z³), or the point at infinity if z is zero. It need not lie on the curve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point<F> {
    /// The first coordinate.
    pub x: F,
    /// The second coordinate.
    pub y: F,
    /// The denominator.
    pub z: F,
}

/// A point over the base field.
pub type G1 = Point<Fp>;
/// A point of the twist.
pub type G2 = Point<Fp2>;

impl<F: Coordinate> Point<F> {
    /// Whether this is the point at infinity.
    pub fn is_zero(&self) -> bool {
        self.z == F::default()
    }

    /// Whether the coordinates satisfy the curve's equation. The subgroup is not checked.
    pub fn is_on_curve(&self) -> bool {
        let Self { x, y, z } = *self;
        let z_cubed = z * z * z;
        y * y == x * x * x + F::curve_b() * z_cubed * z_cubed
    }

    /// The same point with z = 1. The point at infinity keeps its coordinates.
    pub fn normalize(self) -> Self {
        if self.is_zero() {
            return self;
        }
        let (x, y) = self.scaled_xy(self.z.reciprocal());
        Self { x, y, z: F::one() }
    }

    pub(super) fn double(self) -> Self {
        if self.is_zero() {
            return Self::default();
        }
        let slope = (self.x * self.x).thrice();
        let twice_y_squared = (self.y * self.y).twice();
        let scaled_x = (self.x * twice_y_squared).twice();
        let x = slope * slope - scaled_x.twice();
        Self {
            x,
            y: slope * (scaled_x - x) - (twice_y_squared * twice_y_squared).twice(),
            z: (self.y * self.z).twice(),
        }
    }

    /// The x and y of this point once its z is multiplied by `factor`.
    fn scaled_xy(&self, factor: F) -> (F, F) {
        let square = factor * factor;
        (self.x * square, self.y * square * factor)
    }
}

impl<F: Coordinate> Add for Point<F> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if self.is_zero() {
            return other;
        }
        if other.is_zero() {
            return self;
        }
        let (x1, y1) = self.scaled_xy(other.z);
        let (x2, y2) = other.scaled_xy(self.z);
        let (run, rise) = (x2 - x1, y2 - y1);
        if run == F::default() {
            return if rise == run {
                self.double()
            } else {
                Self::default()
            };
        }
        let run_squared = run * run;
        let (run_cubed, scaled_x) = (run_squared * run, run_squared * x1);
        let x = rise * rise - scaled_x.twice() - run_cubed;
        Self {
            x,
            y: rise * (scaled_x - x) - y1 * run_cubed,
            z: self.z * other.z * run,
        }
    }
}

impl<F: Coordinate> Neg for Point<F> {
    type Output = Self;

    fn neg(self) -> Self {
        if self.is_zero() {
            return Self::default();
        }
        Self { y: -self.y, ..self }
    }
}
