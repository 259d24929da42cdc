//! How the interpreter reaches the chain.

mod auth;
mod entry;
mod names;
mod oracles;

use std::rc::Rc;

use dashu_int::UBig;

pub use auth::{AuthAction, AuthTx, Wrapper};
pub(crate) use entry::Carrier;
pub use entry::StoreEntry;
pub use names::{Name, NameChange, Pointee, Pointer};
pub use oracles::{Oracle, OracleQuery, Question, oracle_gas};

/// The 32 bytes that identify an account, a contract or an oracle.
pub type Pubkey = [u8; 32];

/// A 32-byte hash.
pub type Hash = [u8; 32];

/// A number of aettos. The network puts no bound on it.
pub type Amount = UBig;

/// Immutable bytes that are cheap to clone.
pub type SharedBytes = Rc<[u8]>;

/// What a running contract can read about its block and its transaction. A host sets the fields of
/// the default.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Environment {
    /// The network id, which prefixes everything that is signed.
    pub network_id: Rc<str>,
    /// The height of the current generation.
    pub height: u64,
    /// The time of the block, in milliseconds since 1970.
    pub time: u64,
    /// The difficulty of the key block.
    pub difficulty: u64,
    /// The gas limit of a block.
    pub block_gas_limit: u64,
    /// The account that mined the key block.
    pub beneficiary: Pubkey,
    /// The account that sent the transaction.
    pub origin: Pubkey,
    /// The transaction's price of one unit of gas.
    pub gas_price: Amount,
    /// The transaction's fee.
    pub fee: Amount,
    /// Where the call runs.
    pub context: Context,
    /// The transaction inside the nearest meta transaction. It stays readable after the
    /// authentication.
    pub auth_tx: Option<Rc<AuthTx>>,
}

/// Where a call runs, which decides the instructions that it may use.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Context {
    /// In a transaction. Every instruction is allowed.
    #[default]
    OnChain,
    /// As the authentication function of a generalized account, with the hash that the account's
    /// owner signs.
    Auth(Hash),
    /// In a state channel.
    OffChain,
}

/// What a contract can learn about an account.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AccountInfo {
    /// The balance.
    pub balance: Amount,
    /// Whether a spend to it is accepted.
    pub payable: bool,
    /// Whether a contract authenticates it, instead of a signature.
    pub generalized: bool,
}

/// A deployed contract.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ContractInfo {
    /// The account or contract that created it.
    pub creator: Pubkey,
    /// The network's number for its machine: 5, 7 or 8 for FATE_01, FATE_02 or FATE_03.
    pub vm_version: u16,
    /// Its compiled form, bytecode and compiler's metadata. A clone has that of its original.
    pub code: SharedBytes,
    /// The BLAKE2b-256 hash of `code`: the key for a cache of translations.
    pub code_hash: Hash,
}

/// Where a new contract's code comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodeSource<'a> {
    /// `CREATE`: a compiled contract, to run on the machine `vm_version`.
    Compiled {
        /// Bytecode and compiler's metadata.
        code: &'a [u8],
        /// As in [`ContractInfo::vm_version`].
        vm_version: u16,
    },
    /// `CLONE`: the code and machine of a deployed contract.
    CloneOf(&'a Pubkey),
}

/// A point that [`Host::rollback`] can return to. Its meaning is the host's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint(pub usize);

/// Why the chain did not do what a contract asked.
///
/// The host may have done part of it: the caller rolls back.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum HostError {
    /// A rule of the chain forbids it, and the call fails. Holds the node's word for the rule,
    /// such as `insufficient_funds`.
    #[error("{0}")]
    Refused(&'static str),
    /// The node throws here, which rejects the whole transaction.
    #[error("{0}")]
    Invalid(String),
}

/// The chain, as the interpreter sees it.
///
/// Reads cannot fail: a host whose storage breaks answers "absent", remembers the failure and
/// discards the call.
pub trait Host {
    /// The block and the transaction.
    fn environment(&self) -> &Environment;

    /// The hash of the key block at `height`, one of the last 256 up to the current one.
    fn block_hash(&mut self, height: u64) -> Hash;

    /// Marks the present state. A checkpoint that is not needed is simply dropped.
    fn checkpoint(&mut self) -> Checkpoint;

    /// Undoes every change since `checkpoint`, and voids the checkpoints after it.
    fn rollback(&mut self, checkpoint: Checkpoint);

    /// The account `id`.
    fn account(&mut self, id: &Pubkey) -> Option<AccountInfo>;

    /// Moves coins as `SPEND` does: the recipient must be payable.
    fn spend(&mut self, from: &Pubkey, to: &Pubkey, amount: &Amount) -> Result<(), HostError>;

    /// Moves the value of a call, whether or not the recipient is payable.
    fn transfer(&mut self, from: &Pubkey, to: &Pubkey, amount: &Amount) -> Result<(), HostError>;

    /// The contract `id`.
    fn contract(&mut self, id: &Pubkey) -> Option<ContractInfo>;

    /// Creates a contract and returns its address, without running `init`.
    ///
    /// Uses up a nonce of `creator`, moves `amount` to the contract, and leaves in its store only
    /// the empty table of store maps (register 0). Every failure is [`HostError::Invalid`].
    fn create_contract(
        &mut self,
        creator: &Pubkey,
        source: CodeSource<'_>,
        amount: &Amount,
    ) -> Result<Pubkey, HostError>;

    /// Removes a contract whose protected `init` failed, and returns `amount` to `creator`.
    ///
    /// Its empty account and the creator's used nonce stay. Every failure is [`HostError::Invalid`].
    fn discard_contract(
        &mut self,
        creator: &Pubkey,
        contract: &Pubkey,
        amount: &Amount,
    ) -> Result<(), HostError>;

    /// The entry at `key` in a contract's store. It is never empty.
    fn store_get(&mut self, contract: &Pubkey, key: &[u8]) -> Option<SharedBytes>;

    /// The entries whose keys are longer than `prefix` and start with it, in the order of their
    /// keys, which come without the prefix.
    fn store_entries(&mut self, contract: &Pubkey, prefix: &[u8]) -> Vec<(Vec<u8>, SharedBytes)>;

    /// Sets the entry at `key` in a contract's store, or removes it with `None`.
    fn store_set(&mut self, contract: &Pubkey, key: &[u8], value: Option<SharedBytes>);

    /// As [`store_get`](Self::store_get), in the form that the interpreter asks for.
    ///
    /// A host that keeps each [`StoreEntry`] as it is given, and returns clones of it, saves the
    /// interpreter from decoding and encoding the store in every call. To do so, implement both
    /// this and [`store_replace`](Self::store_replace).
    fn store_entry(&mut self, contract: &Pubkey, key: &[u8]) -> Option<StoreEntry> {
        self.store_get(contract, key).map(StoreEntry::from)
    }

    /// As [`store_set`](Self::store_set), and returns the entry that was there.
    fn store_replace(
        &mut self,
        contract: &Pubkey,
        key: &[u8],
        entry: Option<StoreEntry>,
    ) -> Option<StoreEntry> {
        let old = self.store_entry(contract, key);
        self.store_set(contract, key, entry.as_ref().map(SharedBytes::from));
        old
    }

    /// The oracle `id`.
    fn oracle(&mut self, id: &Pubkey) -> Option<Oracle>;

    /// The query `id` that was put to `oracle`.
    fn oracle_query(&mut self, oracle: &Pubkey, id: &Hash) -> Option<OracleQuery>;

    /// Makes the account `id` an oracle.
    fn register_oracle(&mut self, id: &Pubkey, oracle: Oracle) -> Result<(), HostError>;

    /// Puts off an oracle's expiry by `blocks`.
    fn extend_oracle(&mut self, id: &Pubkey, blocks: u64) -> Result<(), HostError>;

    /// Asks an oracle and returns the query's id. Takes the fee and a nonce from `sender`.
    fn query_oracle(
        &mut self,
        sender: &Pubkey,
        oracle: &Pubkey,
        question: Question,
    ) -> Result<Hash, HostError>;

    /// Answers a query and pays its fee to the oracle.
    fn respond(&mut self, oracle: &Pubkey, query: &Hash, response: &[u8]) -> Result<(), HostError>;

    /// The hash under which the name `name` is kept.
    fn name_hash(&self, name: &[u8]) -> Result<Hash, HostError>;

    /// The name with this hash, unless it is revoked.
    fn name(&mut self, hash: &Hash) -> Option<Name>;

    /// Records a commitment to a name, which lasts `blocks`.
    fn preclaim_name(
        &mut self,
        owner: &Pubkey,
        commitment: &Hash,
        blocks: u64,
    ) -> Result<(), HostError>;

    /// Claims a name, or bids for it.
    fn claim_name(
        &mut self,
        owner: &Pubkey,
        name: &[u8],
        salt: &UBig,
        fee: &Amount,
    ) -> Result<(), HostError>;

    /// Changes a name that `owner` holds.
    fn change_name(
        &mut self,
        owner: &Pubkey,
        hash: &Hash,
        change: NameChange,
    ) -> Result<(), HostError>;
}
