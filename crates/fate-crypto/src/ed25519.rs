//! Ed25519 signatures, with libsodium's acceptance rules.

use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};

/// Whether `signature` is `public_key`'s signature of `message`.
///
/// As in libsodium, the equation is checked without the cofactor, and a scalar or key that is not
/// reduced, or a key or commitment of small order, is refused.
pub fn verify(public_key: &[u8; 32], message: &[u8], signature: &[u8; 64]) -> bool {
    is_reduced(public_key)
        && VerifyingKey::from_bytes(public_key).is_ok_and(|key| {
            key.verify_strict(message, &Signature::from_bytes(signature))
                .is_ok()
        })
}

/// The public key of the 32-byte secret `seed`.
pub fn public_key(seed: &[u8; 32]) -> [u8; 32] {
    SigningKey::from_bytes(seed).verifying_key().to_bytes()
}

/// Signs `message` with the key of the 32-byte secret `seed`.
pub fn sign(seed: &[u8; 32], message: &[u8]) -> [u8; 64] {
    SigningKey::from_bytes(seed).sign(message).to_bytes()
}

/// Whether a point's little-endian y coordinate is below the field's order, 2^255 - 19.
fn is_reduced(point: &[u8; 32]) -> bool {
    const ORDER_LOW_BYTE: u8 = 0xed;
    const SIGN_OF_X: u8 = 0x80;
    let [low, middle @ .., high] = point;
    *low < ORDER_LOW_BYTE
        || middle.iter().any(|&byte| byte != u8::MAX)
        || high | SIGN_OF_X != u8::MAX
}

#[cfg(test)]
mod tests {
    use hex::FromHex as _;

    use super::*;

    /// The first test vector of RFC 8032, section 7.1.
    const SEED: &str = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60";
    const KEY: &str = "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a";
    const SIGNATURE: &str = "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155\
                             5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b";

    #[test]
    fn signs_and_verifies_the_published_vector() {
        let seed = <[u8; 32]>::from_hex(SEED).unwrap();
        let (key, signature) = (public_key(&seed), sign(&seed, b""));
        assert_eq!(hex::encode(key), KEY);
        assert_eq!(hex::encode(signature), SIGNATURE);
        assert!(verify(&key, b"", &signature));
        assert!(!verify(&key, b"x", &signature));
    }

    #[test]
    fn refuses_the_neutral_point_as_key() {
        // With key and commitment neutral and a zero scalar, the equation holds for any message.
        let mut neutral = [0; 32];
        neutral[0] = 1;
        let mut signature = [0; 64];
        signature[0] = 1;
        assert!(!verify(&neutral, b"anything", &signature));
    }

    #[test]
    fn a_coordinate_is_reduced_below_the_order_only() {
        let mut point = [0xff; 32];
        point[0] = 0xec;
        assert!(is_reduced(&point));
        point[0] = 0xed;
        assert!(!is_reduced(&point));
        point[31] = 0x7f;
        assert!(!is_reduced(&point));
    }
}
