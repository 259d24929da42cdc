//! Puts contracts and blobs on a plain chain.

use twinvm_fuel_bytecode::fixed_length;
use twinvm_fuel_chain::{Chain, ChainError, Parameters, Rejection};
use twinvm_fuel_vm::{Bytes32, ContractId};

use crate::Artifact;

/// As large as the machine's memory.
const NO_LIMIT: u64 = 64 << 20;

/// Lets code of any size be deployed and run.
pub fn lift_size_limits(parameters: &mut Parameters) {
    parameters.max_size = u64::MAX;
    parameters.contract_max_size = NO_LIMIT;
    parameters.max_script_length = NO_LIMIT;
    parameters.max_predicate_length = NO_LIMIT;
}

/// Whether `error` is one that [`lift_size_limits`] prevents.
pub fn is_over_size_limit(error: &ChainError) -> bool {
    let limits = [
        "the transaction's size",
        "the contract's size",
        "the script's length",
        "a predicate's length",
    ];
    matches!(error, ChainError::Rejected(Rejection::AboveLimit { what, .. }) if limits.contains(what))
}

/// The salt that sets apart a contract whose id is taken.
pub fn counting_salt(count: u64) -> Bytes32 {
    let mut salt = Bytes32::default();
    salt[size_of::<Bytes32>() - size_of::<u64>()..].copy_from_slice(&count.to_be_bytes());
    salt
}

/// Deploys a contract with its storage slots, and gives its id.
pub fn deploy_contract(
    chain: &mut Chain,
    artifact: &Artifact,
    salt: Bytes32,
) -> Result<ContractId, ChainError> {
    let parameters = chain.parameters();
    let (edition, is_lifted) = (parameters.edition, parameters.contract_max_size == NO_LIMIT);
    match chain.deploy(&artifact.to_contract().salt(salt)) {
        // No transaction has the gas to store a very large contract.
        Err(ChainError::Rejected(Rejection::AboveLimit { .. })) if is_lifted => {
            let id = artifact.contract_id(edition, &salt);
            if chain.code(&id)?.is_some() {
                return Err(Rejection::ContractExists(id).into());
            }
            install_contract(chain, artifact, id).map(|()| id)
        }
        deployed => deployed,
    }
}

/// Puts a contract with its storage slots at any id, with no transaction.
pub fn install_contract(
    chain: &mut Chain,
    artifact: &Artifact,
    id: ContractId,
) -> Result<(), ChainError> {
    chain.install_contract(id, artifact.code())?;
    let mut slots = artifact.storage_slots().iter();
    slots.try_for_each(|slot| chain.set_slot(&id, &slot.key, &slot.value))
}

/// Stores `data` as a blob, unless the chain has it. If it is a Sway program, the part without its
/// configurables is stored too, since that is what its loader asks for.
pub fn deploy_blob(chain: &mut Chain, data: &[u8]) -> Result<(), ChainError> {
    let fixed_part = fixed_length(chain.parameters().edition, data).and_then(|it| data.get(..it));
    for blob in [data].into_iter().chain(fixed_part) {
        match chain.deploy_blob(blob) {
            Ok(_) | Err(ChainError::Rejected(Rejection::BlobExists(_))) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
