//! ECDSA on secp256k1: verification as OpenSSL does it, and key recovery as Ethereum does it.

use secp256k1::ecdsa::{RecoverableSignature, RecoveryId, Signature};
use secp256k1::{Message, PublicKey};

use crate::{Hash, keccak_256};

/// The SEC 1 tag of a point given by both coordinates.
const UNCOMPRESSED: u8 = 0x04;
const EVEN_Y: u8 = 27;
const ODD_Y: u8 = 28;

/// A public key is not a point of the curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the public key is not a point of secp256k1")]
pub struct InvalidKey;

/// Whether `signature` (r, s) signs `digest` for `public_key` (x, y). A high s is accepted.
pub fn verify(
    public_key: &[u8; 64],
    digest: &Hash,
    signature: &[u8; 64],
) -> Result<bool, InvalidKey> {
    let point = [&[UNCOMPRESSED], &public_key[..]].concat();
    let key = PublicKey::from_slice(&point).map_err(|_| InvalidKey)?;
    let Ok(mut signature) = Signature::from_compact(signature) else {
        return Ok(false);
    };
    signature.normalize_s();
    Ok(signature
        .verify(Message::from_digest(*digest), &key)
        .is_ok())
}

/// The Ethereum address whose key made `signature` (v, r, s) of `digest`, if there is one.
pub fn recover_address(digest: &Hash, signature: &[u8; 65]) -> Option<[u8; 20]> {
    let [v, r_and_s @ ..] = signature;
    let id = match *v {
        EVEN_Y => RecoveryId::Zero,
        ODD_Y => RecoveryId::One,
        _ => return None,
    };
    let signature = RecoverableSignature::from_compact(r_and_s, id).ok()?;
    let key = signature.recover(Message::from_digest(*digest)).ok()?;
    let [_tag, coordinates @ ..] = key.serialize_uncompressed();
    keccak_256(&coordinates).last_chunk().copied()
}

#[cfg(test)]
mod tests {
    use secp256k1::SecretKey;

    use super::*;

    const DIGEST: Hash = [7; 32];

    /// The public key of the secret key 1, and its (v, r, s) signature of `DIGEST`.
    fn signed() -> ([u8; 64], [u8; 65]) {
        let mut one = [0; 32];
        one[31] = 1;
        let secret = SecretKey::from_secret_bytes(one).unwrap();
        let [_, key @ ..] = PublicKey::from_secret_key(&secret).serialize_uncompressed();
        let message = Message::from_digest(DIGEST);
        let (id, r_and_s) =
            RecoverableSignature::sign_ecdsa_recoverable(message, &secret).serialize_compact();
        let mut signature = [EVEN_Y + u8::from(id); 65];
        signature[1..].copy_from_slice(&r_and_s);
        (key, signature)
    }

    #[test]
    fn recovers_the_address_for_v_27_and_28_only() {
        let (_, mut signature) = signed();
        let address = recover_address(&DIGEST, &signature).unwrap();
        assert_eq!(
            hex::encode(address),
            "7e5f4552091a69125d5dfcb7b8c2659029395bdf"
        );
        signature[0] -= EVEN_Y;
        assert_eq!(recover_address(&DIGEST, &signature), None);
    }

    #[test]
    fn a_key_off_the_curve_is_an_error_and_a_wrong_digest_is_not() {
        let (key, [_, signature @ ..]) = signed();
        assert_eq!(verify(&key, &DIGEST, &signature), Ok(true));
        assert_eq!(verify(&key, &[8; 32], &signature), Ok(false));
        assert_eq!(verify(&[1; 64], &DIGEST, &signature), Err(InvalidKey));
    }
}
