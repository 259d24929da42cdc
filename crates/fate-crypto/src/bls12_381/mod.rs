//! BLS12-381 as contracts see it.
//!
//! The node hands contracts the memory of the mcl library: little-endian Montgomery limbs, and
//! points in Jacobian coordinates that are neither normalised nor checked. Which of a point's many
//! representations comes out depends on the order of additions and doublings, so that order is part
//! of consensus, as is the scaling of the lines in a Miller loop.

mod field;
mod pairing;
mod point;
mod scalar_mul;

pub use field::{Fp, Fp2, Fr, Gt};
pub use pairing::{miller_loop, pairing};
pub use point::{Coordinate, G1, G2, Point};

/// The magnitude of the curve's parameter z, which is negative.
const Z_MAGNITUDE: u64 = 0xd201_0000_0001_0000;
