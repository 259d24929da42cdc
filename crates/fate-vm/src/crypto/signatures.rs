//! Ed25519 and secp256k1.

use twinvm_fate_bytecode::{AddressKind, Value};
use twinvm_fate_crypto::{ed25519, secp256k1};

use super::{Computed, sized};
use crate::fault::Fault;

pub(super) fn verify_ed25519(message: &Value, account: &Value, signature: &Value) -> Computed {
    let (message, signature) = (message.as_bytes()?, sized(signature)?);
    Some(match account.as_address(AddressKind::Account)?.try_into() {
        Ok(key) => Ok(ed25519::verify(key, message, signature).into()),
        Err(_) => Err(Fault::reject("VERIFY_SIG needs an address of 32 bytes")),
    })
}

pub(super) fn verify_secp256k1(hash: &Value, key: &Value, signature: &Value) -> Computed {
    let verified = secp256k1::verify(sized(key)?, sized(hash)?, sized(signature)?);
    Some(verified.map(Value::from).map_err(Fault::reject))
}

pub(super) fn is_signer(hash: &Value, address: &Value, signature: &Value) -> Computed {
    let address = *sized(address)?;
    let signer = secp256k1::recover_address(sized(hash)?, sized(signature)?);
    Some(Ok((signer == Some(address)).into()))
}

pub(super) fn signer(hash: &Value, signature: &Value) -> Computed {
    let signer = secp256k1::recover_address(sized(hash)?, sized(signature)?);
    Some(Ok(Value::option(signer.map(Value::bytes))))
}
