//! The fields, as safe types over the arithmetic of `blst`, which it exports as C functions only.

#![allow(unsafe_code)]

use std::array::from_fn;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::LazyLock;

use blst::{blst_fp, blst_fp2, blst_fp6, blst_fp12, blst_fr, limb_t};
use dashu_int::UBig;

/// Calls a `blst` function that writes its first argument from the others.
macro_rules! blst_call {
    ($function:ident($($argument:expr),*)) => {{
        let mut result = Default::default();
        // SAFETY: the arguments are references to initialised values of the types that the
        // function reads and writes. Every bit pattern is valid for them, and none is retained.
        unsafe { blst::$function(&raw mut result, $($argument),*) };
        result
    }};
}

macro_rules! operators {
    ($field:ident: $($trait:ident $method:ident $function:ident),*) => {$(
        impl $trait for $field {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(blst_call!($function(&self.0, &other.0)))
            }
        }
    )*};
}

macro_rules! prime_field {
    ($field:ident($raw:ident), $bytes:literal, $to_montgomery:ident, $from_montgomery:ident, $order:literal) => {
        impl $field {
            /// The element with these little-endian Montgomery limbs, which need not be reduced.
            pub fn from_bytes(bytes: &[u8; $bytes]) -> Self {
                let (limbs, _) = bytes.as_chunks();
                Self($raw {
                    l: from_fn(|index| limb_t::from_le_bytes(limbs[index])),
                })
            }

            /// The little-endian Montgomery limbs.
            pub fn to_bytes(self) -> [u8; $bytes] {
                let limbs = self.0.l.map(limb_t::to_le_bytes);
                from_fn(|index| limbs.as_flattened()[index])
            }

            /// The number of elements in the field.
            pub fn order() -> &'static UBig {
                static ORDER: LazyLock<UBig> = LazyLock::new(|| hex_integer($order));
                &ORDER
            }

            /// The element `integer`, if that is below the field's order.
            pub fn from_integer(integer: &UBig) -> Option<Self> {
                (integer < Self::order()).then(|| Self::reduce(integer))
            }

            /// The integer below the field's order that this element stands for.
            pub fn to_integer(self) -> UBig {
                UBig::from_le_bytes(&Self(blst_call!($from_montgomery(&self.0))).to_bytes())
            }

            pub(crate) fn reduce(integer: &UBig) -> Self {
                let digits = (integer % Self::order()).to_le_bytes();
                let mut padded = [0; $bytes];
                padded[..digits.len()].copy_from_slice(&digits);
                Self(blst_call!($to_montgomery(&Self::from_bytes(&padded).0)))
            }
        }
    };
}

/// An element of the scalar field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fr(blst_fr);

/// An element of the base field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fp(blst_fp);

/// An element a + bi of the base field's quadratic extension.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fp2(blst_fp2);

/// An element of the extension of degree 12, in which pairings take their values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gt(blst_fp12);

prime_field!(
    Fr(blst_fr),
    32,
    blst_fr_to,
    blst_fr_from,
    "73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001"
);
prime_field!(
    Fp(blst_fp),
    48,
    blst_fp_to,
    blst_fp_from,
    "1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab"
);

operators!(Fr: Add add blst_fr_add, Mul mul blst_fr_mul);
operators!(Fp: Add add blst_fp_add, Sub sub blst_fp_sub, Mul mul blst_fp_mul);
operators!(Fp2: Add add blst_fp2_add, Sub sub blst_fp2_sub, Mul mul blst_fp2_mul);
operators!(Gt: Mul mul blst_fp12_mul);

fn hex_integer(digits: &'static str) -> UBig {
    UBig::from_str_radix(digits, 16).expect("the constant is hexadecimal")
}

impl Fr {
    pub(crate) fn inverse(self) -> Self {
        Self(blst_call!(blst_fr_inverse(&self.0)))
    }
}

impl Fp {
    pub(super) fn from_hex(digits: &'static str) -> Self {
        Self::reduce(&hex_integer(digits))
    }

    pub(super) fn from_small(integer: u8) -> Self {
        Self::reduce(&integer.into())
    }

    pub(super) fn inverse(self) -> Self {
        Self(blst_call!(blst_fp_inverse(&self.0)))
    }
}

impl Neg for Fp {
    type Output = Self;

    fn neg(self) -> Self {
        Self(blst_call!(blst_fp_cneg(&self.0, true)))
    }
}

impl Fp2 {
    /// The element with this real and this imaginary part.
    pub fn from_parts(parts: [Fp; 2]) -> Self {
        Self(blst_fp2 {
            fp: parts.map(|part| part.0),
        })
    }

    /// The real and the imaginary part.
    pub fn parts(self) -> [Fp; 2] {
        self.0.fp.map(Fp)
    }

    pub(super) fn scale(self, factor: Fp) -> Self {
        Self::from_parts(self.parts().map(|part| part * factor))
    }

    pub(super) fn conjugate(self) -> Self {
        let [real, imaginary] = self.parts();
        Self::from_parts([real, -imaginary])
    }

    pub(super) fn inverse(self) -> Self {
        Self(blst_call!(blst_fp2_inverse(&self.0)))
    }
}

impl Neg for Fp2 {
    type Output = Self;

    fn neg(self) -> Self {
        Self::from_parts(self.parts().map(Fp::neg))
    }
}

impl Gt {
    /// The element with these coefficients in the tower of degrees 2, 3 and 2, lowest first.
    pub fn from_coefficients(coefficients: [Fp; 12]) -> Self {
        let (pairs, _) = coefficients.as_chunks();
        let half = |half: usize| blst_fp6 {
            fp2: from_fn(|index| Fp2::from_parts(pairs[3 * half + index]).0),
        };
        Self(blst_fp12 { fp6: from_fn(half) })
    }

    /// The coefficients, in the order of [`Gt::from_coefficients`].
    pub fn coefficients(&self) -> [Fp; 12] {
        from_fn(|index| Fp(self.0.fp6[index / 6].fp2[index / 2 % 3].fp[index % 2]))
    }

    /// The neutral element of multiplication.
    pub fn one() -> Self {
        Self(blst_fp12::default())
    }

    /// The conjugate, which is the inverse of a pairing's value but not of other elements.
    pub fn conjugate(mut self) -> Self {
        self.0.fp6[1].fp2 = self.0.fp6[1].fp2.map(|pair| (-Fp2(pair)).0);
        self
    }

    /// This element to the power 3(p^12 - 1)/r.
    pub fn final_exponentiation(&self) -> Self {
        Self(blst_call!(blst_final_exp(&self.0)))
    }

    pub(super) fn square(&self) -> Self {
        Self(blst_call!(blst_fp12_sqr(&self.0)))
    }

    /// This element to the power p.
    pub(super) fn frobenius(&self) -> Self {
        Self(blst_call!(blst_fp12_frobenius_map(&self.0, 1)))
    }

    /// The product with the sparse element a + bv + cvw.
    pub(super) fn mul_by_line(&self, line: [Fp2; 3]) -> Self {
        let line = blst_fp6 {
            fp2: line.map(|pair| pair.0),
        };
        Self(blst_call!(blst_fp12_mul_by_xy00z0(&self.0, &line)))
    }
}

impl Add for Gt {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (left, right) = (self.coefficients(), other.coefficients());
        Self::from_coefficients(from_fn(|index| left[index] + right[index]))
    }
}
