//! Ed25519 and secp256k1.

use twinvm_fate_bytecode::{AddressKind, Value};
use twinvm_fate_crypto::{ed25519, secp256k1};

use super::{apply, sized};
use crate::dispatch::fixed;
use crate::fault::{Fault, Step};
use crate::machine::Machine;
use crate::program::Operand;
use crate::rules::VersionRules;

pub(crate) fn verify_ed25519(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    let [destination, message, account, signature] = fixed(operands);
    let [message, account, signature] = m.read_all([message, account, signature])?;
    // Before bytes of any size existed, only a hash could be signed.
    let (name, signed) = if m.version().has_unsized_bytes() {
        ("verify_sig", message.as_bytes())
    } else {
        (
            "verify_sig_of_hash",
            sized::<32>(&message).map(|hash| &hash[..]),
        )
    };
    let key = account.as_address(AddressKind::Account);
    let (Some(signed), Some(key), Some(proof)) = (signed, key, sized(&signature)) else {
        return Err(Fault::bad_arguments(
            name,
            &[&message, &account, &signature],
        ));
    };
    let key =
        (key.try_into()).map_err(|_| Fault::reject("VERIFY_SIG needs an address of 32 bytes"))?;
    m.write(destination, ed25519::verify(key, signed, proof).into())
}

pub(crate) fn verify_secp256k1(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    apply(m, operands, |[hash, key, signature]| {
        let verified = secp256k1::verify(sized(key)?, sized(hash)?, sized(signature)?);
        Some(verified.map(Value::from).map_err(Fault::reject))
    })
}

pub(crate) fn is_signer(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    apply(m, operands, |[hash, address, signature]| {
        let address = *sized(address)?;
        let signer = secp256k1::recover_address(sized(hash)?, sized(signature)?);
        Some(Ok((signer == Some(address)).into()))
    })
}

pub(crate) fn signer(m: &mut Machine<'_>, operands: &[Operand]) -> Step {
    apply(m, operands, |[hash, signature]| {
        let signer = secp256k1::recover_address(sized(hash)?, sized(signature)?);
        Some(Ok(Value::option(signer.map(Value::bytes))))
    })
}
