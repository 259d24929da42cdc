//! Hashes, signatures and curve arithmetic, in the byte formats that the instructions use.
//!
//! An ECDSA signature is `r` and `s`, with the parity of the point's `y` in the top bit of `s`.
//! A public key or a curve point is `x` and `y`. All are big-endian.

use secp256k1::ecdsa::{RecoverableSignature, RecoveryId};
use secp256k1::{Message, PublicKey, SecretKey};
use sha2::Digest;
use substrate_bn::{AffineG1, AffineG2, Fq, Fq2, Fr, G1, G2, Group, Gt};

const PARITY_BYTE: usize = 32;
const PARITY_BIT: u8 = 0x80;

/// The SHA-256 hash of `data`.
#[inline]
pub fn sha256(data: &[u8]) -> [u8; 32] {
    sha2::Sha256::digest(data).into()
}

/// The SHA-256 hash of `parts` laid end to end.
#[inline]
pub fn sha256_of(parts: &[&[u8]]) -> [u8; 32] {
    let mut hasher = sha2::Sha256::new();
    for part in parts {
        hasher.update(part);
    }
    hasher.finalize().into()
}

pub(crate) fn keccak256(data: &[u8]) -> [u8; 32] {
    sha3::Keccak256::digest(data).into()
}

/// Splits a signature into `r` and `s`, and whether `y` is odd.
fn split_parity(signature: &[u8; 64]) -> ([u8; 64], bool) {
    let mut scalars = *signature;
    scalars[PARITY_BYTE] &= !PARITY_BIT;
    (scalars, signature[PARITY_BYTE] & PARITY_BIT != 0)
}

/// Drops the tag byte of an uncompressed SEC 1 point.
fn coordinates(point: &[u8]) -> Option<[u8; 64]> {
    point.last_chunk().copied()
}

/// The secp256k1 key that signed `hash`, if there is one.
pub fn recover_k1(signature: &[u8; 64], hash: &[u8; 32]) -> Option<[u8; 64]> {
    let (scalars, y_is_odd) = split_parity(signature);
    let id = RecoveryId::from_u8_masked(y_is_odd.into());
    let signature = RecoverableSignature::from_compact(&scalars, id).ok()?;
    let key = signature.recover_ecdsa(Message::from_digest(*hash)).ok()?;
    coordinates(&key.serialize_uncompressed())
}

/// The public key of a secp256k1 `secret`; `None` if that is zero or not below the group's order.
pub fn public_key_k1(secret: &[u8; 32]) -> Option<[u8; 64]> {
    let secret = SecretKey::from_secret_bytes(*secret).ok()?;
    coordinates(&PublicKey::from_secret_key(&secret).serialize_uncompressed())
}

/// Signs `hash` deterministically; `None` if `secret` is not a secp256k1 key.
pub fn sign_k1(secret: &[u8; 32], hash: &[u8; 32]) -> Option<[u8; 64]> {
    let secret = SecretKey::from_secret_bytes(*secret).ok()?;
    let (id, mut signature) =
        RecoverableSignature::sign_ecdsa_recoverable(Message::from_digest(*hash), &secret)
            .serialize_compact();
    if id == RecoveryId::One {
        signature[PARITY_BYTE] |= PARITY_BIT;
    }
    Some(signature)
}

/// The secp256r1 key that signed `hash`, if there is one.
pub(crate) fn recover_r1(signature: &[u8; 64], hash: &[u8; 32]) -> Option<[u8; 64]> {
    use p256::ecdsa::{RecoveryId, Signature, VerifyingKey};

    let (scalars, y_is_odd) = split_parity(signature);
    let signature = Signature::from_slice(&scalars).ok()?;
    let id = RecoveryId::new(y_is_odd, false);
    let key = VerifyingKey::recover_from_prehash(hash, &signature, id).ok()?;
    coordinates(key.to_sec1_point(false).as_bytes())
}

/// Strict verification: keys and commitments of small order are refused.
pub(crate) fn verify_ed25519(key: &[u8; 32], signature: &[u8; 64], message: &[u8]) -> bool {
    let signature = ed25519_dalek::Signature::from_bytes(signature);
    ed25519_dalek::VerifyingKey::from_bytes(key)
        .is_ok_and(|key| key.verify_strict(message, &signature).is_ok())
}

/// The field elements in `bytes`; `None` if one is not below the modulus.
fn field_elements<const COUNT: usize>(bytes: &[u8]) -> Option<[Fq; COUNT]> {
    let mut elements = [Fq::zero(); COUNT];
    for (element, bytes) in elements.iter_mut().zip(bytes.chunks(bytes.len() / COUNT)) {
        *element = Fq::from_slice(bytes).ok()?;
    }
    Some(elements)
}

/// A point of alt_bn128's first group. All zeros encode the point at infinity.
#[derive(Clone, Copy)]
pub(crate) struct Point(G1);

impl Point {
    /// `None` unless `bytes` are a point on the curve.
    pub(crate) fn decode(bytes: &[u8; 64]) -> Option<Self> {
        let [x, y] = field_elements(bytes)?;
        if x.is_zero() && y.is_zero() {
            return Some(Self(G1::zero()));
        }
        Some(Self(AffineG1::new(x, y).ok()?.into()))
    }

    pub(crate) fn encode(self) -> [u8; 64] {
        let mut bytes = [0; 64];
        if let Some(point) = AffineG1::from_jacobian(self.0) {
            for (half, coordinate) in bytes.chunks_mut(32).zip([point.x(), point.y()]) {
                coordinate
                    .to_big_endian(half)
                    .expect("a coordinate takes 32 bytes");
            }
        }
        bytes
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }

    /// Any `scalar` is valid: it is reduced by the group's order.
    pub(crate) fn times(self, scalar: &[u8; 32]) -> Self {
        Self(self.0 * Fr::from_slice(scalar).expect("a scalar takes 32 bytes"))
    }
}

/// A point of alt_bn128's second group. Each coordinate has its imaginary part first.
#[derive(Clone, Copy)]
pub(crate) struct TwistPoint(G2);

impl TwistPoint {
    /// `None` unless `bytes` are a point on the twist and in its prime-order subgroup.
    pub(crate) fn decode(bytes: &[u8; 128]) -> Option<Self> {
        let [x_imaginary, x_real, y_imaginary, y_real] = field_elements(bytes)?;
        let (x, y) = (Fq2::new(x_real, x_imaginary), Fq2::new(y_real, y_imaginary));
        if x.is_zero() && y.is_zero() {
            return Some(Self(G2::zero()));
        }
        Some(Self(AffineG2::new(x, y).ok()?.into()))
    }
}

/// A product of pairings, worked out a batch at a time so that neither its memory nor the time
/// of one call grows with the number of pairs.
pub(crate) struct PairingProduct {
    earlier_batches: Gt,
    batch: Vec<(G1, G2)>,
}

impl PairingProduct {
    /// The pairs of a batch share a final step that costs as much as one more pair.
    const BATCH_SIZE: usize = 32;

    /// The product of no pairings, which is one.
    pub(crate) fn new() -> Self {
        Self {
            earlier_batches: Gt::one(),
            batch: Vec::new(),
        }
    }

    pub(crate) fn include(&mut self, left: Point, right: TwistPoint) {
        if self.batch.len() == Self::BATCH_SIZE {
            self.earlier_batches = self.value();
            self.batch.clear();
        }
        self.batch.push((left.0, right.0));
    }

    pub(crate) fn is_one(&self) -> bool {
        self.value() == Gt::one()
    }

    fn value(&self) -> Gt {
        self.earlier_batches * substrate_bn::pairing_batch(&self.batch)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn small_scalar(value: u8) -> [u8; 32] {
        let mut bytes = [0; 32];
        bytes[31] = value;
        bytes
    }

    #[test]
    fn a_signature_recovers_its_key_with_either_parity() {
        let secret = [7; 32];
        let mut parities = [false; 2];
        for message in 0..16 {
            let hash = sha256(&[message]);
            let signature = sign_k1(&secret, &hash).unwrap();
            parities[usize::from(split_parity(&signature).1)] = true;
            assert_eq!(recover_k1(&signature, &hash), public_key_k1(&secret));
        }
        assert_eq!(parities, [true; 2]);
    }

    #[test]
    fn zeros_are_neither_a_secret_nor_a_signature() {
        assert_eq!(sign_k1(&[0; 32], &[1; 32]), None);
        assert_eq!(recover_k1(&[0; 64], &[1; 32]), None);
        assert_eq!(recover_r1(&[0; 64], &[1; 32]), None);
        assert!(!verify_ed25519(&[0; 32], &[0; 64], b""));
    }

    #[test]
    fn points_add_and_multiply_alike() {
        let generator = Point(G1::one());
        let doubled = generator.plus(generator).encode();
        assert_eq!(generator.times(&small_scalar(2)).encode(), doubled);
        assert_eq!(Point::decode(&doubled).unwrap().encode(), doubled);
        assert_eq!(generator.times(&small_scalar(0)).encode(), [0; 64]);
        assert!(Point::decode(&[1; 64]).is_none());
    }

    fn pairings_cancel(points: &[G1]) -> bool {
        let mut product = PairingProduct::new();
        for &point in points {
            product.include(Point(point), TwistPoint(G2::one()));
        }
        product.is_one()
    }

    #[test]
    fn a_pairing_cancels_its_inverse() {
        assert!(pairings_cancel(&[]));
        assert!(pairings_cancel(&[G1::one(), -G1::one()]));
        assert!(!pairings_cancel(&[G1::one()]));
    }

    #[test]
    fn pairings_cancel_across_batches() {
        let mut points = [G1::zero(); 2 * PairingProduct::BATCH_SIZE + 1];
        points[0] = G1::one();
        assert!(!pairings_cancel(&points));
        points[2 * PairingProduct::BATCH_SIZE] = -G1::one();
        assert!(pairings_cancel(&points));
    }
}
