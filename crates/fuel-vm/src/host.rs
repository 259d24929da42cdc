//! How the machine reaches the chain.

use std::sync::Arc;

use crate::crypto::sha256;

/// A hash, key or id.
pub type Bytes32 = [u8; 32];
/// The id of a contract.
pub type ContractId = Bytes32;
/// The id of an asset.
pub type AssetId = Bytes32;
/// The owner of coins.
pub type Address = Bytes32;
/// The id of a blob.
pub type BlobId = Bytes32;

/// The bytes of a contract or blob with their hash, under which translations are cached.
///
/// Making one hashes the bytes and cloning one is cheap, so a [`Host`] should keep them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code(Arc<HashedBytes>);

#[derive(Debug, PartialEq, Eq)]
struct HashedBytes {
    hash: Bytes32,
    bytes: Box<[u8]>,
}

impl Code {
    /// Takes `bytes` and hashes them.
    pub fn new(bytes: impl Into<Box<[u8]>>) -> Self {
        let bytes = bytes.into();
        let hash = sha256(&bytes);
        Self(Arc::new(HashedBytes { hash, bytes }))
    }

    /// The bytes.
    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The SHA-256 hash of the bytes.
    pub fn hash(&self) -> &Bytes32 {
        &self.0.hash
    }
}

/// The blobs of a chain: all that a predicate can see of it.
pub trait Blobs {
    /// The blob `id`, if it exists.
    fn blob(&self, id: &BlobId) -> Option<Code>;
}

/// The chain as a script sees it.
///
/// Balances change as the script runs, and the host must undo that unless the script succeeds.
/// Slots are read at most once per script, and written only when it has succeeded. No method can
/// fail: a host whose database does should note it, answer anything, and discard the outcome.
pub trait Host: Blobs {
    /// The code of `contract`, if it exists.
    fn code(&mut self, contract: &ContractId) -> Option<Code>;

    /// The Merkle root of the code of `contract`, if it exists.
    fn code_root(&mut self, contract: &ContractId) -> Option<Bytes32>;

    /// The value of a storage slot. An empty value is not an absent one.
    fn slot(&mut self, contract: &ContractId, key: &Bytes32) -> Option<&[u8]>;

    /// Sets a storage slot, or removes it, whether or not it exists.
    fn set_slot(&mut self, contract: &ContractId, key: &Bytes32, value: Option<&[u8]>);

    /// Like [`slot`](Self::slot), and perhaps gives a number for the place where the host keeps
    /// that slot. The machine hands it back to [`set_slot_at`](Self::set_slot_at), which spares the
    /// host a second search.
    fn find_slot(&mut self, contract: &ContractId, key: &Bytes32) -> (Option<&[u8]>, Option<u32>) {
        (self.slot(contract, key), None)
    }

    /// Like [`set_slot`](Self::set_slot), with the place that [`find_slot`](Self::find_slot) gave
    /// earlier in the script. Other writes may have come in between, so a host whose slots can move
    /// must check it.
    fn set_slot_at(
        &mut self,
        _place: u32,
        contract: &ContractId,
        key: &Bytes32,
        value: Option<&[u8]>,
    ) {
        self.set_slot(contract, key, value);
    }

    /// A contract's balance. A zero balance is not an absent one: creating one costs gas.
    fn balance(&mut self, contract: &ContractId, asset: &AssetId) -> Option<u64>;

    /// Sets a contract's balance, or removes it, as `BURN` does with the last coin.
    fn set_balance(&mut self, contract: &ContractId, asset: &AssetId, amount: Option<u64>);

    /// The height of the block being built.
    fn height(&mut self) -> u32;

    /// The hash of the block at `height`; zeros unless that block is an earlier one.
    fn block_hash(&mut self, height: u32) -> Bytes32;

    /// The TAI64 time of the block at `height`, which is at most the current height.
    fn timestamp(&mut self, height: u32) -> u64;

    /// The contract that receives the block's fees.
    fn coinbase(&mut self) -> ContractId;

    /// The contracts whose code `contract` may load with `SLDC`, in the 2021 edition.
    fn static_contracts(&mut self, _contract: &ContractId) -> Vec<ContractId> {
        Vec::new()
    }

    /// The root of the present balances of `contract`, which the 2021 edition shows in the
    /// contract's output. With `None`, the root in the transaction stays as it is.
    fn balance_root(&mut self, _contract: &ContractId) -> Option<Bytes32> {
        None
    }
}

/// The host of a predicate, whose instructions can ask for nothing but blobs.
pub(crate) struct BlobsOnly<'a>(pub &'a dyn Blobs);

impl Blobs for BlobsOnly<'_> {
    fn blob(&self, id: &BlobId) -> Option<Code> {
        self.0.blob(id)
    }
}

impl Host for BlobsOnly<'_> {
    fn code(&mut self, _: &ContractId) -> Option<Code> {
        None
    }

    fn code_root(&mut self, _: &ContractId) -> Option<Bytes32> {
        None
    }

    fn slot(&mut self, _: &ContractId, _: &Bytes32) -> Option<&[u8]> {
        None
    }

    fn set_slot(&mut self, _: &ContractId, _: &Bytes32, _: Option<&[u8]>) {}

    fn balance(&mut self, _: &ContractId, _: &AssetId) -> Option<u64> {
        None
    }

    fn set_balance(&mut self, _: &ContractId, _: &AssetId, _: Option<u64>) {}

    fn height(&mut self) -> u32 {
        0
    }

    fn block_hash(&mut self, _: u32) -> Bytes32 {
        Bytes32::default()
    }

    fn timestamp(&mut self, _: u32) -> u64 {
        0
    }

    fn coinbase(&mut self) -> ContractId {
        ContractId::default()
    }
}
