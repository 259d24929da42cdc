//! Why the chain refuses a transaction, or cannot go on.

use std::fmt;

use twinvm_base::Stopped;
use twinvm_fate_bytecode::EncodeError;

use crate::backend::StorageError;

/// The result of most operations in this crate.
pub(crate) type Result<T, E = ChainError> = std::result::Result<T, E>;

/// Why an operation did not happen. The state is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ChainError {
    /// The network would refuse it, or twinvm cannot tell: see [`Reason::is_own`].
    #[error(transparent)]
    Rejected(#[from] Rejection),
    /// The storage backend failed.
    #[error(transparent)]
    Storage(#[from] StorageError),
    /// The token or the deadline in its [`Options`](crate::Options) stopped it.
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

impl ChainError {
    /// The rule that was broken, if this is a rejection.
    pub fn reason(&self) -> Option<Reason> {
        match self {
            Self::Rejected(rejection) => Some(rejection.reason),
            Self::Storage(_) | Self::Stopped(_) => None,
        }
    }

    /// What it means for the transaction that a contract's call has no outcome.
    pub(crate) fn of_call(why: twinvm_fate_vm::Rejection) -> Self {
        match why.stopped() {
            Some(stopped) => stopped.into(),
            None if why.is_limit() => Reason::Limit.because(why).into(),
            None => Reason::Crash.because(why).into(),
        }
    }
}

impl From<Reason> for ChainError {
    fn from(reason: Reason) -> Self {
        Self::Rejected(reason.into())
    }
}

/// A broken rule, with the particulars.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Rejection {
    reason: Reason,
    detail: Option<Box<str>>,
}

impl Rejection {
    /// The rule that was broken.
    pub fn reason(&self) -> Reason {
        self.reason
    }

    /// The text without the node's word, to go inside another rejection.
    pub(crate) fn summary(&self) -> String {
        let explanation = self.reason.explanation();
        match &self.detail {
            Some(detail) if self.reason == Reason::Crash => detail.to_string(),
            Some(detail) => format!("{explanation}: {detail}"),
            None => explanation.to_owned(),
        }
    }
}

impl From<Reason> for Rejection {
    fn from(reason: Reason) -> Self {
        Self {
            reason,
            detail: None,
        }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.reason {
            Reason::Crash => write!(f, "{}; {}", self.summary(), self.reason.explanation()),
            reason => write!(f, "{} ({})", self.summary(), reason.code()),
        }
    }
}

impl Reason {
    /// Whether the refusal is twinvm's own, so that the network might apply the transaction.
    pub fn is_own(self) -> bool {
        matches!(self, Self::Unsupported | Self::Limit)
    }

    /// This reason, with the particulars.
    #[cold]
    pub(crate) fn because(self, detail: impl fmt::Display) -> Rejection {
        Rejection {
            reason: self,
            detail: Some(detail.to_string().into()),
        }
    }

    /// This reason for a value that has no encoding, unless the value is only too long for twinvm.
    pub(crate) fn or_limit(self, error: &EncodeError) -> Self {
        match error {
            EncodeError::TooLong => Self::Limit,
            _ => self,
        }
    }

    /// Fails with this reason unless `holds`.
    pub(crate) fn unless(self, holds: bool) -> Result<(), Rejection> {
        if holds { Ok(()) } else { Err(self.into()) }
    }
}

macro_rules! reasons {
    ($($name:ident $code:literal $explanation:literal;)*) => {
        /// A rule of the chain that a transaction can break.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Reason {
            $(#[doc = concat!("`", $code, "`: ", $explanation, ".")] $name,)*
        }

        impl Reason {
            /// The node's word for it, such as `insufficient_funds`, or twinvm's if it has none.
            pub fn code(self) -> &'static str {
                match self { $(Self::$name => $code,)* }
            }

            fn explanation(self) -> &'static str {
                match self { $(Self::$name => $explanation,)* }
            }
        }
    };
}

reasons! {
    Malformed "malformed" "the transaction cannot be read";
    Unsupported "unsupported" "twinvm does not run this";
    Crash "crash" "the node throws here, and drops the transaction";
    PastHeight "past_height" "the chain cannot move to a lower height";

    BadSignature "signature_check_failed"
        "the transaction is not signed by its sender alone, for this network id";
    FeeTooLow "too_low_fee" "the fee is too low";
    GasPriceTooLow "too_low_gas_price" "the gas price is too low";
    Expired "ttl_expired" "the transaction's ttl is below the height";
    InvalidAtProtocol "invalid_at_protocol" "this protocol does not allow the transaction";
    BadTransaction "bad_transaction" "a name claim needs a name fee";

    AccountNotFound "account_not_found" "the account does not exist; send it some coins first";
    InsufficientFunds "insufficient_funds" "the balance is too low";
    NonceUsed "tx_nonce_already_used_for_account" "the nonce has been used";
    NonceTooHigh "tx_nonce_too_high_for_account" "the nonce is too high";
    NotPayable "account_is_not_payable" "the recipient is a contract that is not payable";

    ContractNotFound "contract_does_not_exist" "there is no contract at this address";
    IllegalVmVersion "illegal_vm_version" "this protocol does not deploy this VM and ABI version";
    WrongVmVersion "wrong_vm_version" "this protocol does not run the contract's VM version";
    WrongAbiVersion "wrong_abi_version" "the ABI version is not the contract's";
    BadCode "bad_sophia_code" "the code is not a compiled Sophia contract";
    OldCodeFormat "illegal_contract_compiler_version" "the code's format is from before Lima";
    BadInitFunction "bad_init_function" "the call data is not a call of `init`";

    NotBasicAccount "not_a_basic_account" "a generalized account must use a meta transaction";
    NotGeneralizedAccount "not_a_generalized_account" "the account has no contract attached";
    NonceNotZero "nonce_in_ga_tx_should_be_zero" "a generalized account must use the nonce 0";
    IrrelevantAuthentication "non_relevant_signature"
        "the inner transaction is not the generalized account's";
    UnknownAuthFunction "bad_function_hash" "the contract has no such authentication function";
    AuthFunctionType "bad_auth_function_return_type"
        "the authentication function does not return a bool";
    BadAuthData "bad_auth_data" "the authentication data is not call data";
    WrongAuthFunction "wrong_auth_function"
        "the authentication data calls another function than the account's";
    AuthenticationFailed "authentication_failed" "the authentication function did not return true";
    AuthDataUsed "auth_call_object_already_exist"
        "the same authentication data has been used at this height";

    OracleExists "account_is_already_an_oracle" "the account is already an oracle";
    NotAnOracle "account_is_not_an_active_oracle" "the account is not an oracle";
    OracleNotFound "oracle_does_not_exist" "there is no oracle at this address";
    OracleAbiVersion "bad_abi_version" "an oracle's ABI version must be 0 or 3";
    BadQueryFormat "bad_query_format" "the query format is not a serialized FATE type";
    BadResponseFormat "bad_response_format" "the response format is not a serialized FATE type";
    BadFormat "bad_format" "the value does not have the oracle's format";
    PastOracleTtl "too_low_abs_ttl" "an absolute ttl must be above the height";
    ZeroExtension "zero_relative_oracle_extension_ttl" "an extension must be at least one block";
    QueryFeeTooLow "query_fee_too_low" "the query fee is below the oracle's";
    QueryOutlivesOracle "too_long_ttl" "the query and its response would outlive the oracle";
    ZeroResponseTtl "illegal_oracle_query_spec" "the response ttl must be at least one block";
    QueryExists "oracle_query_already_present" "the query already exists";
    QueryNotFound "no_matching_oracle_query" "the oracle has no such query";
    WrongResponseTtl "oracle_response_has_wrong_response_ttl" "the response ttl is not the query's";
    QueryAnswered "oracle_closed_for_response" "the query has been answered";

    NoRegistrar "no_registrar" "a name must end in `.chain`";
    UnknownRegistrar "registrar_unknown" "a name must end in `.chain`";
    InvalidRegistrar "invalid_registrar" "names that end in `.test` can no longer be claimed";
    MultipleNamespaces "multiple_namespaces" "a name must have only one dot";
    EmptyLabel "no_label_in_registrar" "a name needs a label before its dot";
    InvalidName "invalid_name" "the name is not a valid internationalized domain name";
    CommitmentExists "commitment_already_present" "the commitment already exists";
    NotPreclaimed "name_not_preclaimed" "there is no preclaim of this name with this salt";
    CommitmentNotOwned "commitment_not_owned" "the preclaim is another account's";
    ClaimTooSoon "commitment_delta_too_small" "a claim must come at least a block after its preclaim";
    ZeroSalt "illegal_salt_value" "the salt must not be 0";
    ZeroNameFee "illegal_name_fee" "the name fee must not be 0";
    NameFeeTooLow "invalid_name_fee" "the name fee is too low for a name of this length";
    BidTooLow "name_fee_increment_too_low" "a bid must be at least 5% above the last";
    NameTaken "name_already_taken" "the name is taken";
    NameInAuction "name_already_in_auction" "the name is in auction; bid with the salt 0";
    NameNotInAuction "name_not_in_auction" "the name is not in auction; preclaim it first";
    NameNotFound "name_does_not_exist" "the name is not claimed";
    NameNotOwned "name_not_owned" "the name is another account's";
    NameRevoked "name_revoked" "the name is revoked or has expired";
    NameTtlTooHigh "ttl_too_high" "the name's ttl is above the longest term";
    NameTtlTooLow "ttl_too_low" "the name's ttl is below the height";
    InvalidPointers "invalid_pointers"
        "pointers must be at most 32, with distinct keys of at most 256 bytes, and no data before Ceres";
    PointerNotFound "pointer_id_not_found" "the name has no such pointer";

    Limit "twinvm_limit" "the transaction is beyond one of twinvm's own limits";
}
