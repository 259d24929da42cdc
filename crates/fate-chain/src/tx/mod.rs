//! Transactions: their fields, encodings, signatures and fees.

mod fee;
mod format;
mod json;
mod kinds;
mod oversized;
mod signed;

use std::cell::RefCell;

use dashu_int::UBig;
use twinvm_fate_bytecode::Protocol;
use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_vm::host::{Amount, Pubkey};

use self::format::Outer;
#[doc(hidden)]
pub use self::json::pointers_json;
pub use self::kinds::*;
use self::oversized::WideFields;
pub(crate) use self::signed::Signing;
pub use self::signed::{Signature, SignedTransaction};
use crate::error::{Reason, Rejection};
use crate::records::pointers_version;
use crate::rules::FATE_ABI;

/// How many transactions can be around one. A block's gas pays for 80.
const MAX_NESTING: usize = 100;

const SIGNED_TAG: u64 = 11;

/// The tags of the state channels' transactions.
const CHANNEL_TAGS: [u64; 11] = [50, 51, 52, 53, 54, 55, 56, 57, 59, 501, 521];

/// How long an oracle or a query lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ttl {
    /// For this many blocks.
    Delta(u64),
    /// Up to this height.
    Block(u64),
}

impl Ttl {
    /// For how many blocks after `height`.
    pub(crate) fn blocks_from(self, height: u64) -> Result<u64, Rejection> {
        match self {
            Self::Delta(blocks) => Ok(blocks),
            Self::Block(last) if last > height => Ok(last - height),
            Self::Block(_) => Err(Reason::PastOracleTtl.into()),
        }
    }
}

/// The machine that a contract runs on, and the encoding of its calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Versions {
    /// 5, 7 or 8 for FATE_01, FATE_02 or FATE_03.
    pub vm: u16,
    /// 3 for FATE.
    pub abi: u16,
}

impl Versions {
    /// The versions that `protocol` deploys.
    pub fn of(protocol: Protocol) -> Self {
        Self {
            vm: protocol.vm_version().number(),
            abi: FATE_ABI,
        }
    }

    // The first two machines had one number for both.
    pub(crate) fn pack(self) -> u64 {
        match self {
            Self { vm: ..=2, abi } if self.vm == abi => abi.into(),
            Self { vm, abi } => u64::from(vm) << u16::BITS | u64::from(abi),
        }
    }

    pub(crate) fn unpack(packed: u32) -> Self {
        let (vm, abi) = ((packed >> u16::BITS) as u16, packed as u16);
        let vm = if vm == 0 { abi } else { vm };
        Self { vm, abi }
    }
}

impl Transaction {
    /// Reads a transaction that has no signatures around it.
    ///
    /// An integer that does not fit in its `u64` field is [`Reason::Limit`].
    /// [`SignedTransaction::decode`] can read such a transaction.
    pub fn decode(bytes: &[u8]) -> Result<Self, Rejection> {
        let (tx, wide) = Self::decode_at(bytes, 0)?;
        wide.first()
            .map_or(Ok(tx), |(field, _)| Err(too_wide(field)))
    }

    fn decode_at(bytes: &[u8], depth: usize) -> Result<(Self, WideFields), Rejection> {
        check_depth(depth)?;
        let (tag, version, mut reader) =
            Reader::object(bytes).map_err(|error| malformed("the whole", error))?;
        let wide = RefCell::default();
        let outer = Outer {
            version,
            depth,
            field: "",
            wide: &wide,
        };
        let tx = Self::read_fields(tag, &mut reader, outer)?;
        let tx = tx.ok_or_else(|| unknown_tag(tag))?;
        let name = tx.type_name();
        if version != tx.version() {
            let detail = format_args!("this {name} cannot have the version {version}");
            return Err(Reason::Malformed.because(detail));
        }
        reader.finish().map_err(|error| malformed(name, error))?;
        let is_paying_for = |tx: &Self| matches!(tx, Self::PayingFor(_));
        if is_paying_for(&tx) && tx.layers().skip(1).any(is_paying_for) {
            return Err(Reason::Malformed.because("one PayingForTx cannot be inside another"));
        }
        Ok((tx, wide.into_inner()))
    }

    /// Its bytes.
    pub fn encode(&self) -> Vec<u8> {
        Writer::object(self.tag(), self.version(), |fields| {
            self.write_fields(fields);
        })
    }

    /// The version of its format.
    fn version(&self) -> u64 {
        match self {
            Self::NameClaim(tx) if tx.name_fee.is_some() => 2,
            Self::GaMeta(tx) if tx.ttl.is_none() => 2,
            Self::NameUpdate(tx) => pointers_version(&tx.pointers),
            _ => 1,
        }
    }

    /// The account that sends it.
    pub fn origin(&self) -> &Pubkey {
        self.common().0
    }

    /// Its nonce, which is 0 for a meta transaction.
    pub fn nonce(&self) -> u64 {
        self.common().1
    }

    /// The last height at which it is valid, or 0 for any.
    pub fn ttl(&self) -> &UBig {
        self.common().2
    }

    fn common(&self) -> (&Pubkey, u64, &UBig) {
        match self {
            Self::Spend(tx) => (&tx.sender_id, tx.nonce, &tx.ttl),
            Self::ContractCreate(tx) => (&tx.owner_id, tx.nonce, &tx.ttl),
            Self::ContractCall(tx) => (&tx.caller_id, tx.nonce, &tx.ttl),
            Self::OracleRegister(tx) => (&tx.account_id, tx.nonce, &tx.ttl),
            Self::OracleQuery(tx) => (&tx.sender_id, tx.nonce, &tx.ttl),
            Self::OracleRespond(tx) => (&tx.oracle_id, tx.nonce, &tx.ttl),
            Self::OracleExtend(tx) => (&tx.oracle_id, tx.nonce, &tx.ttl),
            Self::NamePreclaim(tx) => (&tx.account_id, tx.nonce, &tx.ttl),
            Self::NameClaim(tx) => (&tx.account_id, tx.nonce, &tx.ttl),
            Self::NameUpdate(tx) => (&tx.account_id, tx.nonce, &tx.ttl),
            Self::NameTransfer(tx) => (&tx.account_id, tx.nonce, &tx.ttl),
            Self::NameRevoke(tx) => (&tx.account_id, tx.nonce, &tx.ttl),
            Self::GaAttach(tx) => (&tx.owner_id, tx.nonce, &tx.ttl),
            Self::GaMeta(tx) => {
                let ttl = tx.ttl.as_ref().unwrap_or_else(|| tx.tx.tx().ttl());
                (&tx.ga_id, 0, ttl)
            }
            Self::PayingFor(tx) => (&tx.payer_id, tx.nonce, tx.tx.tx().ttl()),
        }
    }

    /// The most gas that its contract may use and the price of a unit, if it runs one.
    pub fn gas(&self) -> Option<(u64, &Amount)> {
        match self {
            Self::ContractCreate(tx) => Some((tx.gas, &tx.gas_price)),
            Self::ContractCall(tx) => Some((tx.gas, &tx.gas_price)),
            Self::GaAttach(tx) => Some((tx.gas, &tx.gas_price)),
            Self::GaMeta(tx) => Some((tx.gas, &tx.gas_price)),
            _ => None,
        }
    }

    /// The transaction inside a meta or a paying-for transaction.
    pub fn inner(&self) -> Option<&SignedTransaction> {
        match self {
            Self::GaMeta(tx) => Some(&tx.tx),
            Self::PayingFor(tx) => Some(&tx.tx),
            _ => None,
        }
    }

    /// This transaction and those inside it, outermost first.
    pub(crate) fn layers(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |tx| tx.inner().map(SignedTransaction::tx))
    }
}

fn check_depth(depth: usize) -> Result<(), Rejection> {
    if depth > MAX_NESTING {
        let detail = format_args!("more than {MAX_NESTING} transactions are nested");
        return Err(Reason::Limit.because(detail));
    }
    Ok(())
}

#[cold]
fn too_wide(field: &str) -> Rejection {
    Reason::Limit.because(format_args!("its {field} is 2^64 or more"))
}

#[cold]
fn malformed(place: &str, error: RlpError) -> Rejection {
    Reason::Malformed.because(format_args!("{place}: {error}"))
}

fn unknown_tag(tag: u64) -> Rejection {
    match tag {
        _ if CHANNEL_TAGS.contains(&tag) => {
            Reason::Unsupported.because("a state channel's transaction")
        }
        SIGNED_TAG => Reason::Malformed.because("it has signatures, where none are expected"),
        _ => Reason::Malformed.because(format_args!("no transaction has the tag {tag}")),
    }
}
