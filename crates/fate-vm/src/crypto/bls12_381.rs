//! The instructions on BLS12-381, and Poseidon, which works in its scalar field.

use twinvm_fate_bytecode::{Opcode, UBig, Value};
use twinvm_fate_crypto::bls12_381::{Fp, Fp2, Fr, G1, G2, Gt, Point, miller_loop, pairing};
use twinvm_fate_crypto::poseidon;

use super::{Computed, sized};
use crate::fault::{Fault, Step};

/// The bytes of the buffers into which the node prints an element's decimal digits.
const FR_BUFFER: usize = 64;
const FP_BUFFER: usize = 96;

pub(super) fn compute(opcode: Opcode, arguments: &[Value]) -> Computed {
    use Opcode::*;
    use twinvm_fate_crypto::bls12_381::Gt;
    let value = match (opcode, arguments) {
        (BlsG1Neg, [p]) => (-G1::read(p)?).value(),
        (BlsG1Norm, [p]) => G1::read(p)?.normalize().value(),
        (BlsG1Valid, [p]) => G1::read(p)?.is_on_curve().into(),
        (BlsG1IsZero, [p]) => G1::read(p)?.is_zero().into(),
        (BlsG1Add, [p, q]) => (G1::read(p)? + G1::read(q)?).value(),
        (BlsG1Mul, [k, p]) => G1::read(p)?.multiply(Fr::read(k)?).value(),

        (BlsG2Neg, [p]) => (-G2::read(p)?).value(),
        (BlsG2Norm, [p]) => G2::read(p)?.normalize().value(),
        (BlsG2Valid, [p]) => G2::read(p)?.is_on_curve().into(),
        (BlsG2IsZero, [p]) => G2::read(p)?.is_zero().into(),
        (BlsG2Add, [p, q]) => (G2::read(p)? + G2::read(q)?).value(),
        (BlsG2Mul, [k, p]) => G2::read(p)?.multiply(Fr::read(k)?).value(),

        (BlsGtInv, [x]) => Gt::read(x)?.conjugate().value(),
        (BlsGtAdd, [x, y]) => (Gt::read(x)? + Gt::read(y)?).value(),
        (BlsGtMul, [x, y]) => (Gt::read(x)? * Gt::read(y)?).value(),
        (BlsGtPow, [x, k]) => Gt::read(x)?.pow(Fr::read(k)?).value(),
        (BlsGtIsOne, [x]) => (Gt::read(x)? == Gt::one()).into(),
        (BlsPairing, [p, q]) => pairing(G1::read(p)?, G2::read(q)?).value(),
        (BlsMillerLoop, [p, q]) => miller_loop(G1::read(p)?, G2::read(q)?).value(),
        (BlsFinalExp, [x]) => Gt::read(x)?.final_exponentiation().value(),

        (BlsIntToFr, [n]) => scalar(n)?.value(),
        (BlsIntToFp, [n]) => Fp::from_integer(&natural(n)?)?.value(),
        (BlsFrToInt, [x]) => return Some(printed(Fr::read(x)?.to_integer(), FR_BUFFER)),
        (BlsFpToInt, [x]) => return Some(printed(Fp::read(x)?.to_integer(), FP_BUFFER)),
        (Poseidon, [a, b]) => poseidon(scalar(a)?, scalar(b)?).to_integer().into(),
        _ => return None,
    };
    Some(Ok(value))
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
