//! Why a transaction does not run.

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::{AssetId, BlobId, Bytes32, ContractId};

use crate::{DecodeError, EncodeError, Stopped, StorageError};

/// Why a [`Chain`](crate::Chain) gave no outcome. Its state is then unchanged.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ChainError {
    /// The network would not take the transaction.
    #[error("transaction rejected: {0}")]
    Rejected(Rejection),
    /// The request does not fit in a transaction.
    #[error("cannot make the {0}")]
    Unencodable(EncodeError),
    /// The backend failed.
    #[error("storage failed: {0}")]
    Storage(StorageError),
    /// The call was cancelled or passed its deadline, as its [`Options`](crate::Options) asked.
    #[error("{0}")]
    Stopped(Stopped),
    /// The snapshot to restore was taken of another chain.
    #[error("the snapshot was taken of another chain")]
    ForeignSnapshot,
}

impl From<Rejection> for ChainError {
    fn from(rejection: Rejection) -> Self {
        Self::Rejected(rejection)
    }
}

impl From<DecodeError> for ChainError {
    fn from(error: DecodeError) -> Self {
        Self::Rejected(Rejection::Malformed(error))
    }
}

impl From<EncodeError> for ChainError {
    fn from(error: EncodeError) -> Self {
        Self::Unencodable(error)
    }
}

impl From<StorageError> for ChainError {
    fn from(error: StorageError) -> Self {
        Self::Storage(error)
    }
}

impl From<Stopped> for ChainError {
    fn from(reason: Stopped) -> Self {
        Self::Stopped(reason)
    }
}

/// The rule that a transaction breaks. A bare number is the index of an input or output.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "each variant's message says what it and its fields mean"
)]
pub enum Rejection {
    #[error("malformed {0}")]
    Malformed(DecodeError),
    #[error("{what} is {actual}, above the limit of {limit}")]
    AboveLimit {
        what: &'static str,
        actual: u64,
        limit: u64,
    },
    #[error("it is not valid before height {0}")]
    Immature(u64),
    #[error("it expired after height {0}")]
    Expired(u64),
    #[error("it has no maximum fee")]
    NoMaxFee,
    #[error("its fee can reach {fee}, above its maximum fee of {max_fee}")]
    MaxFeeTooLow { fee: u64, max_fee: u64 },
    #[error("an amount or fee does not fit in 64 bits")]
    Overflow,
    #[error(
        "it needs {needed} of asset {} and has {available}",
        hex::encode(asset_id)
    )]
    InsufficientFunds {
        asset_id: AssetId,
        needed: u64,
        available: u64,
    },
    #[error("its owner policy points at input {0}, which is no coin or message")]
    BadOwner(u64),
    #[error("it has no coin, and no message without data")]
    NoSpendableInput,
    #[error("input {0} repeats an earlier one")]
    DuplicateInput(usize),
    #[error("there is no witness {0}")]
    MissingWitness(usize),
    #[error("contract input {0} needs exactly one contract output")]
    UnpairedContractInput(usize),
    #[error("contract output {0} does not point at a contract input")]
    UnpairedContractOutput(usize),
    #[error("output {0} is the second change output of its asset")]
    DuplicateChange(usize),
    #[error("no input has the asset of output {0}")]
    AssetNotInInputs(usize),
    #[error("this kind of transaction may not have input {0}")]
    ForbiddenInput(usize),
    #[error("this kind of transaction may not have output {0}")]
    ForbiddenOutput(usize),
    #[error("input {0} is not signed by its owner")]
    BadSignature(usize),
    #[error("the owner of input {0} is not its predicate's address")]
    WrongPredicateOwner(usize),
    #[error("the predicate of input {input} failed: {}", reason.description())]
    PredicateFailed { input: usize, reason: PanicReason },
    #[error("the predicate of input {input} uses {used} gas, not the {declared} declared")]
    PredicateGasMismatch {
        input: usize,
        declared: u64,
        used: u64,
    },
    #[error("its {0} are not in ascending order")]
    Unordered(&'static str),
    #[error("the code has {0} bytes, which is not the declared number of instructions")]
    WrongCodeLength(usize),
    #[error("it needs exactly one output that creates contract {}", hex::encode(.0))]
    WrongCreatedContract(ContractId),
    #[error("the blob's id is not the hash of its data")]
    WrongBlobId,
    #[error("the proof does not lead from the uploaded part to the root")]
    WrongProof,
    #[error("no input belongs to the privileged address")]
    NotPrivileged,
    #[error("the checksum is not the hash of the new parameters")]
    WrongChecksum,
    #[error("the new parameters are malformed")]
    MalformedParameters,
    #[error("the mint transaction has the wrong {0}")]
    WrongMint(&'static str),
    #[error("contract {} does not exist", hex::encode(.0))]
    UnknownContract(ContractId),
    #[error("contract {} already exists", hex::encode(.0))]
    ContractExists(ContractId),
    #[error("blob {} already exists", hex::encode(.0))]
    BlobExists(BlobId),
    #[error("the upload {} is already complete", hex::encode(.0))]
    UploadComplete(Bytes32),
    #[error("the upload needs part {0} next")]
    UploadOutOfOrder(u16),
    #[error("no complete upload has the root {}", hex::encode(.0))]
    UnknownUpload(Bytes32),
}
