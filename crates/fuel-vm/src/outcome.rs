//! What a run leaves behind.

use twinvm_fuel_bytecode::PanicReason;

use crate::{Address, AssetId, Receipt};

/// How a script ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// It returned, and its changes stand.
    Success,
    /// It, or a contract that it called, ran `RVRT`.
    Revert,
    /// The machine stopped it.
    Panic,
}

impl Status {
    /// `success`, `revert` or `panic`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Success => "success",
            Self::Revert => "revert",
            Self::Panic => "panic",
        }
    }
}

/// The result of a script.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScriptOutcome {
    /// How the script ended.
    pub status: Status,
    /// The gas that it used.
    pub gas_used: u64,
    /// Its receipts; the last is the script's result.
    pub receipts: Vec<Receipt>,
    /// The free balances when it ended, in the order given, even if it failed.
    pub free_balances: Vec<(AssetId, u64)>,
    /// The variable outputs that it filled, even if it failed afterwards.
    pub variable_outputs: Vec<VariableOutput>,
    /// Whether twinvm's own limit on memory caused the panic, so that the network might have given
    /// another result. Mainnet's prices keep every script below that limit.
    pub reached_limit: bool,
}

/// A variable output that `TRO` filled, or in the 2023 edition a message output that `SMO` did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VariableOutput {
    /// The output's index in the transaction.
    pub index: usize,
    /// The recipient.
    pub to: Address,
    /// The number of coins.
    pub amount: u64,
    /// Their asset.
    pub asset_id: AssetId,
}

/// The result of a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PredicateOutcome {
    /// `Ok` if it returned 1; any other value gives `PredicateReturnedNonOne`.
    pub verdict: Result<(), PanicReason>,
    /// The gas that it used, whatever the verdict.
    pub gas_used: u64,
}
