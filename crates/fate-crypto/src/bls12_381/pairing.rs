//! The optimal ate pairing. Contracts can read a Miller loop's value before the final
//! exponentiation removes the lines' scale factors, so those are the network's too.

use super::{Coordinate, Fp, Fp2, G1, G2, Gt, Z_MAGNITUDE};

/// The pairing of two points.
pub fn pairing(p: G1, q: G2) -> Gt {
    miller_loop(p, q).final_exponentiation()
}

/// The pairing of two points before its final exponentiation.
pub fn miller_loop(p: G1, q: G2) -> Gt {
    // The network makes no exception for `p` at infinity: it uses whatever x and y that has.
    if q.is_zero() {
        return Gt::one();
    }
    let (p, q) = (p.normalize(), q.normalize());
    let mut walker = Walker::starting_at(q);
    let mut value = Gt::one();
    for bit in (0..Z_MAGNITUDE.ilog2()).rev() {
        value = value.square().mul_by_line(walker.double(&p));
        if Z_MAGNITUDE >> bit & 1 == 1 {
            value = value.mul_by_line(walker.add(&q, &p));
        }
    }
    // The loop ran over the magnitude of a negative parameter.
    value.conjugate()
}

/// The running multiple of a point of the twist, in homogeneous coordinates (x/z, y/z).
struct Walker {
    x: Fp2,
    y: Fp2,
    z: Fp2,
    half: Fp,
    thrice_b: Fp2,
}

impl Walker {
    fn starting_at(G2 { x, y, z }: G2) -> Self {
        Self {
            x,
            y,
            z,
            half: Fp::from_small(2).inverse(),
            thrice_b: Fp2::curve_b().thrice(),
        }
    }

    /// Doubles the point, and returns its tangent evaluated at `p`.
    fn double(&mut self, p: &G1) -> [Fp2; 3] {
        let Self { x, y, z, .. } = *self;
        let y_squared = y * y;
        let b_term = self.thrice_b * z * z;
        let twice_yz = (y * z).twice();
        let mean = (y_squared + b_term.thrice()).scale(self.half);
        self.x = (x * y).scale(self.half) * (y_squared - b_term.thrice());
        self.y = mean * mean - (b_term * b_term).thrice();
        self.z = y_squared * twice_yz;
        [
            b_term - y_squared,
            (x * x).scale(p.x.thrice()),
            twice_yz.scale(-p.y),
        ]
    }

    /// Adds the normalised `q`, and returns the chord through both evaluated at `p`.
    fn add(&mut self, q: &G2, p: &G1) -> [Fp2; 3] {
        let Self { x, y, z, .. } = *self;
        let (run, rise) = (x - z * q.x, y - z * q.y);
        let run_squared = run * run;
        let (run_cubed, scaled_x) = (run_squared * run, run_squared * x);
        let new_x = rise * rise * z + run_cubed - scaled_x.twice();
        self.x = run * new_x;
        self.y = rise * (scaled_x - new_x) - run_cubed * y;
        self.z = run_cubed * z;
        [rise * q.x - run * q.y, rise.scale(-p.x), run.scale(p.y)]
    }
}
