//! The transaction that a generalized account's contract is asked to authenticate.

use dashu_int::UBig;

use super::{Amount, Hash, Pubkey};

/// A transaction with the layers around it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AuthTx {
    /// The account that pays for it, if another does.
    pub paying_for: Option<Wrapper>,
    /// The meta transactions around it, outermost first.
    pub metas: Vec<Wrapper>,
    /// The account that acts.
    pub actor: Pubkey,
    /// Its fee.
    pub fee: Amount,
    /// The last height at which it is valid, or 0 if there is none.
    pub ttl: UBig,
    /// What it does.
    pub action: AuthAction,
}

/// A paying-for or meta transaction around another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wrapper {
    /// The account that sent it.
    pub actor: Pubkey,
    /// Its fee.
    pub fee: Amount,
}

/// What a contract can see of each kind of transaction: Sophia's `Chain.base_tx`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AuthAction {
    /// A spend: recipient, amount and payload.
    Spend(Pubkey, Amount, Vec<u8>),
    /// An oracle's registration.
    OracleRegister,
    /// A query to an oracle.
    OracleQuery,
    /// An oracle's response.
    OracleResponse,
    /// An oracle's extension.
    OracleExtend,
    /// A commitment to a name.
    NamePreclaim,
    /// A claim of this name.
    NameClaim(Vec<u8>),
    /// An update of the name with this hash.
    NameUpdate(Hash),
    /// A revocation of the name with this hash.
    NameRevoke(Hash),
    /// A transfer, to this account, of the name with this hash.
    NameTransfer(Pubkey, Hash),
    /// A transfer of a name to whom another name points to.
    NameTransferByName,
    /// A deployment with this amount.
    ContractCreate(Amount),
    /// A call of this contract with this amount.
    ContractCall(Pubkey, Amount),
    /// A call, with this amount, of the contract that the name with this hash points to.
    NamedContractCall(Hash, Amount),
    /// The attachment of a contract to an account.
    Attach,
}
