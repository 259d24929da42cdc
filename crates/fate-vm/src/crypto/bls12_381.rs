//! The instructions on BLS12-381, and Poseidon, which works in its scalar field.

use twinvm_fate_bytecode::{UBig, Value};
use twinvm_fate_crypto::bls12_381::{Fp, Fp2, Fr, G1, G2, Gt, Point, miller_loop, pairing};
use twinvm_fate_crypto::poseidon;

use super::{apply, sized};
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;

/// The bytes of the buffers into which the node prints an element's decimal digits.
const FR_BUFFER: usize = 64;
const FP_BUFFER: usize = 96;

/// Defines a handler for each row, which names the inputs and gives the result. In a row, `?` means
/// that an input has the wrong type.
macro_rules! handlers {
    ($($name:ident($($input:ident),+) = $result:expr;)*) => {$(
        pub(crate) fn $name(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
            apply(m, operands, |[$($input),+]| Some(Ok($result)))
        }
    )*};
}

handlers! {
    g1_negate(p) = (-G1::read(p)?).value();
    g1_normalize(p) = G1::read(p)?.normalize().value();
    g1_is_valid(p) = G1::read(p)?.is_on_curve().into();
    g1_is_zero(p) = G1::read(p)?.is_zero().into();
    g1_add(p, q) = (G1::read(p)? + G1::read(q)?).value();
    g1_multiply(k, p) = G1::read(p)?.multiply(Fr::read(k)?).value();

    g2_negate(p) = (-G2::read(p)?).value();
    g2_normalize(p) = G2::read(p)?.normalize().value();
    g2_is_valid(p) = G2::read(p)?.is_on_curve().into();
    g2_is_zero(p) = G2::read(p)?.is_zero().into();
    g2_add(p, q) = (G2::read(p)? + G2::read(q)?).value();
    g2_multiply(k, p) = G2::read(p)?.multiply(Fr::read(k)?).value();

    gt_invert(x) = Gt::read(x)?.conjugate().value();
    gt_add(x, y) = (Gt::read(x)? + Gt::read(y)?).value();
    gt_multiply(x, y) = (Gt::read(x)? * Gt::read(y)?).value();
    gt_power(x, k) = Gt::read(x)?.pow(Fr::read(k)?).value();
    gt_is_one(x) = (Gt::read(x)? == Gt::one()).into();
    pair(p, q) = pairing(G1::read(p)?, G2::read(q)?).value();
    run_miller_loop(p, q) = miller_loop(G1::read(p)?, G2::read(q)?).value();
    final_exponentiation(x) = Gt::read(x)?.final_exponentiation().value();

    int_to_fr(n) = scalar(n)?.value();
    int_to_fp(n) = Fp::from_integer(&natural(n)?)?.value();
    hash_with_poseidon(a, b) = poseidon(scalar(a)?, scalar(b)?).to_integer().into();
}

pub(crate) fn fr_to_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    apply(m, operands, |[x]| {
        Some(printed(Fr::read(x)?.to_integer(), FR_BUFFER))
    })
}

pub(crate) fn fp_to_int(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    apply(m, operands, |[x]| {
        Some(printed(Fp::read(x)?.to_integer(), FP_BUFFER))
    })
}

fn natural(value: &Value) -> Option<UBig> {
    value.to_int()?.try_into().ok()
}

/// The node's bound is one too low: it refuses the field's largest element.
fn scalar(value: &Value) -> Option<Fr> {
    Fr::from_integer(&natural(value).filter(|integer| integer + 1u8 != *Fr::order())?)
}

/// The node converts through text, and throws if that overflows the buffer or leaves one byte over.
fn printed(integer: UBig, buffer: usize) -> Step<Value> {
    let digits = integer.to_string().len();
    if digits > buffer || digits == buffer - 1 {
        return Err(Fault::reject(format_args!(
            "the network cannot convert a field element of {digits} digits to an integer"
        )));
    }
    Ok(integer.into())
}

/// How a contract holds an element or a point: bytes for a prime field, and tuples of those.
trait Held: Sized {
    fn read(value: &Value) -> Option<Self>;
    fn value(self) -> Value;
}

impl Held for Fr {
    fn read(value: &Value) -> Option<Self> {
        sized(value).map(Self::from_bytes)
    }

    fn value(self) -> Value {
        Value::bytes(self.to_bytes())
    }
}

impl Held for Fp {
    fn read(value: &Value) -> Option<Self> {
        sized(value).map(Self::from_bytes)
    }

    fn value(self) -> Value {
        Value::bytes(self.to_bytes())
    }
}

impl<T: Held, const N: usize> Held for [T; N] {
    fn read(value: &Value) -> Option<Self> {
        let parts: &[Value; N] = value.as_tuple()?.try_into().ok()?;
        parts
            .iter()
            .map(T::read)
            .collect::<Option<Vec<_>>>()?
            .try_into()
            .ok()
    }

    fn value(self) -> Value {
        Value::tuple(self.map(T::value))
    }
}

impl Held for Fp2 {
    fn read(value: &Value) -> Option<Self> {
        Held::read(value).map(Self::from_parts)
    }

    fn value(self) -> Value {
        self.parts().value()
    }
}

impl Held for Gt {
    fn read(value: &Value) -> Option<Self> {
        Held::read(value).map(Self::from_coefficients)
    }

    fn value(self) -> Value {
        self.coefficients().value()
    }
}

impl<F: Held> Held for Point<F> {
    fn read(value: &Value) -> Option<Self> {
        Held::read(value).map(|[x, y, z]: [F; 3]| Self { x, y, z })
    }

    fn value(self) -> Value {
        [self.x, self.y, self.z].value()
    }
}
