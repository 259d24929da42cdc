//! Every kind of transaction, with its fields in the order in which they are serialized.

use dashu_int::UBig;
use serde_json::Value as Json;
use twinvm_fate_bytecode::rlp::{Reader, Writer};
use twinvm_fate_vm::host::{Amount, Hash, Pointer, Pubkey};

use super::format::*;
use super::json::Parsed;
use super::{SignedTransaction, Ttl, Versions, malformed};
use crate::error::Rejection;
use crate::id::Id;

/// Defines a struct for each kind and the enum of them all, with their RLP and JSON forms.
macro_rules! transactions {
    ($(
        $(#[$doc:meta])*
        $kind:ident($name:ident) = $tag:literal, $type_name:literal {
            $($(#[$field_doc:meta])* $field:ident: $type:ty as $format:ty,)*
        }
    )*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Debug, PartialEq, Eq)]
            pub struct $name {
                $($(#[$field_doc])* pub $field: $type,)*
            }

            impl $name {
                /// Each kind has its own function, which keeps the stack frames of nested
                /// transactions small.
                fn read(reader: &mut Reader<'_>, outer: Outer<'_>) -> Result<Transaction, Rejection> {
                    Ok(Transaction::$kind(Self {
                        $($field: {
                            let outer = Outer { field: stringify!($field), ..outer };
                            <$format>::read(reader, outer).map_err(|error| {
                                in_field(concat!($type_name, "'s ", stringify!($field)), error)
                            })?
                        },)*
                    }))
                }

                fn parse(json: &Json) -> Parsed<Transaction> {
                    Ok(Transaction::$kind(Self {
                        $($field: <$format>::parse_field(json, stringify!($field))?,)*
                    }))
                }
            }

            impl From<$name> for Transaction {
                fn from(tx: $name) -> Self {
                    Self::$kind(tx)
                }
            }
        )*

        /// A transaction without its signatures. The fields have the names of the node's JSON.
        #[derive(Clone, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Transaction {
            $($(#[$doc])* $kind($name),)*
        }

        impl Transaction {
            /// The name of its kind in the node's JSON, such as `SpendTx`.
            pub fn type_name(&self) -> &'static str {
                match self { $(Self::$kind(_) => $type_name,)* }
            }

            /// The fee.
            pub fn fee(&self) -> &Amount {
                match self { $(Self::$kind(tx) => &tx.fee,)* }
            }

            pub(super) fn fee_mut(&mut self) -> &mut Amount {
                match self { $(Self::$kind(tx) => &mut tx.fee,)* }
            }

            pub(super) fn tag(&self) -> u64 {
                match self { $(Self::$kind(_) => $tag,)* }
            }

            pub(super) fn write_fields(&self, writer: &mut Writer) {
                match self {
                    $(Self::$kind(tx) => { $(<$format>::write(&tx.$field, writer);)* })*
                }
            }

            pub(super) fn add_json_fields(&self, fields: &mut Fields) {
                match self {
                    $(Self::$kind(tx) => {
                        $(<$format>::add_json(&tx.$field, stringify!($field), fields);)*
                    })*
                }
            }

            /// Reads from `json` the fields of the kind `type_name`.
            pub(super) fn parse_fields(type_name: &str, json: &Json) -> Parsed<Self> {
                let parse = match type_name {
                    $($type_name => $name::parse,)*
                    _ => return Err(format!("type: no transaction that twinvm runs is a {type_name:?}")),
                };
                parse(json)
            }

            /// Reads the fields of the kind `tag`, if there is such a kind.
            pub(super) fn read_fields(
                tag: u64,
                reader: &mut Reader<'_>,
                outer: Outer<'_>,
            ) -> Result<Option<Self>, Rejection> {
                let read = match tag {
                    $($tag => $name::read,)*
                    _ => return Ok(None),
                };
                read(reader, outer).map(Some)
            }
        }
    };
}

#[cold]
fn in_field(place: &str, error: FieldError) -> Rejection {
    match error {
        FieldError::Rlp(error) => malformed(place, error),
        FieldError::Inner(rejection) => rejection,
    }
}

transactions! {
    /// Moves coins.
    Spend(SpendTx) = 12, "SpendTx" {
        /// Who pays.
        sender_id: Pubkey as AccountId,
        /// An account, an oracle, a contract, or a name that points to one.
        recipient_id: Id as IdOf<{ ACCOUNT | NAME | ORACLE | CONTRACT }>,
        /// The coins to move.
        amount: Amount as Int,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// Any bytes.
        payload: Vec<u8> as Payload,
    }

    /// Deploys a contract and runs its `init`.
    ContractCreate(ContractCreateTx) = 42, "ContractCreateTx" {
        /// Who deploys.
        owner_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The compiled contract.
        code: Vec<u8> as ContractBytes,
        /// The VM and ABI versions.
        versions: Versions as Packed,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
        /// Coins that are locked for good.
        deposit: Amount as Int,
        /// The contract's first balance.
        amount: Amount as Int,
        /// The most gas that the contract may use.
        gas: u64 as Int,
        /// The price of a unit of gas.
        gas_price: Amount as Int,
        /// The call of `init`.
        call_data: Vec<u8> as ContractBytes,
    }

    /// Calls a contract.
    ContractCall(ContractCallTx) = 43, "ContractCallTx" {
        /// Who calls.
        caller_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// A contract or, from Ceres, a name that points to one.
        contract_id: Id as IdOf<{ CONTRACT | NAME }>,
        /// The contract's ABI version.
        abi_version: u64 as Int,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
        /// Coins for the contract.
        amount: Amount as Int,
        /// The most gas that the contract may use.
        gas: u64 as Int,
        /// The price of a unit of gas.
        gas_price: Amount as Int,
        /// The function and its arguments.
        call_data: Vec<u8> as ContractBytes,
    }

    /// Makes an account an oracle.
    OracleRegister(OracleRegisterTx) = 22, "OracleRegisterTx" {
        /// The account.
        account_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// A serialized FATE type, or free text if `abi_version` is 0.
        query_format: Vec<u8> as Text,
        /// A serialized FATE type, or free text if `abi_version` is 0.
        response_format: Vec<u8> as Text,
        /// The least that a query must pay.
        query_fee: Amount as Int,
        /// How long the oracle lasts.
        oracle_ttl: Ttl as TypedTtl,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
        /// 0 for plain strings, 3 for FATE values.
        abi_version: u64 as Int,
    }

    /// Asks an oracle.
    OracleQuery(OracleQueryTx) = 23, "OracleQueryTx" {
        /// Who asks.
        sender_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// An oracle or, from Iris, a name that points to one.
        oracle_id: Id as IdOf<{ ORACLE | NAME }>,
        /// The query, in the oracle's format.
        query: Vec<u8> as Text,
        /// What the oracle earns by answering.
        query_fee: Amount as Int,
        /// How long the oracle can answer.
        query_ttl: Ttl as TypedTtl,
        /// For how many blocks the answer is kept.
        response_ttl: u64 as TypedTtl,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Answers a query.
    OracleRespond(OracleRespondTx) = 24, "OracleRespondTx" {
        /// The oracle.
        oracle_id: Pubkey as OracleId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The query's 32-byte id.
        query_id: Vec<u8> as QueryId,
        /// The answer, in the oracle's format.
        response: Vec<u8> as Text,
        /// The query's `response_ttl`.
        response_ttl: u64 as TypedTtl,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Puts off an oracle's expiry.
    OracleExtend(OracleExtendTx) = 25, "OracleExtendTx" {
        /// The oracle.
        oracle_id: Pubkey as OracleId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// By how many blocks.
        oracle_ttl: u64 as TypedTtl,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Commits to a name without showing it.
    NamePreclaim(NamePreclaimTx) = 33, "NamePreclaimTx" {
        /// Who will claim.
        account_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The [`commitment_hash`](crate::commitment_hash) of the name and a salt.
        commitment_id: Hash as CommitmentId,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Claims a name, or bids for it.
    NameClaim(NameClaimTx) = 32, "NameClaimTx" {
        /// Who claims.
        account_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The name, in UTF-8.
        name: Vec<u8> as Text,
        /// The salt of the preclaim, or 0 if there is none.
        name_salt: UBig as Int,
        /// The price or the bid. Only the format from before Lima has none.
        name_fee: Option<Amount> as IntIn<2>,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Renews a name and sets its pointers.
    NameUpdate(NameUpdateTx) = 34, "NameUpdateTx" {
        /// The name's holder.
        account_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The [`name_hash`](crate::name_hash).
        name_id: Hash as NameId,
        /// For how many more blocks it is held.
        name_ttl: u64 as Int,
        /// What it points to.
        pointers: Vec<Pointer> as Pointers,
        /// For how many seconds clients may cache it.
        client_ttl: UBig as Int,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Gives a name to another account.
    NameTransfer(NameTransferTx) = 36, "NameTransferTx" {
        /// The name's holder.
        account_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The [`name_hash`](crate::name_hash).
        name_id: Hash as NameId,
        /// An account, or a name that points to one.
        recipient_id: Id as IdOf<{ ACCOUNT | NAME }>,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Gives a name up.
    NameRevoke(NameRevokeTx) = 35, "NameRevokeTx" {
        /// The name's holder.
        account_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The [`name_hash`](crate::name_hash).
        name_id: Hash as NameId,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
    }

    /// Makes an account generalized: deploys the contract that authenticates it from then on.
    GaAttach(GaAttachTx) = 80, "GAAttachTx" {
        /// The account.
        owner_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The compiled contract.
        code: Vec<u8> as ContractBytes,
        /// The id of the authentication function, padded to 32 bytes.
        auth_fun: Vec<u8> as Hex,
        /// The VM and ABI versions.
        versions: Versions as Packed,
        /// The fee.
        fee: Amount as Int,
        /// The last height at which it is valid, or 0 for any.
        ttl: UBig as LastHeight,
        /// The most gas that the contract may use.
        gas: u64 as Int,
        /// The price of a unit of gas.
        gas_price: Amount as Int,
        /// The call of `init`.
        call_data: Vec<u8> as ContractBytes,
    }

    /// Authenticates a generalized account's transaction.
    GaMeta(GaMetaTx) = 81, "GAMetaTx" {
        /// The account.
        ga_id: Pubkey as AccountId,
        /// The call of the authentication function.
        auth_data: Vec<u8> as ContractBytes,
        /// The ABI version of the account's contract.
        abi_version: u64 as Int,
        /// The fee.
        fee: Amount as Int,
        /// The most gas that the contract may use.
        gas: u64 as Int,
        /// The price of a unit of gas.
        gas_price: Amount as Int,
        /// Only in Lima: the last height at which it is valid, or 0 for any.
        ttl: Option<UBig> as IntIn<1>,
        /// The transaction, with the nonce 0 and no signature.
        tx: Box<SignedTransaction> as Inner,
    }

    /// Pays the fee and the gas of another account's transaction.
    PayingFor(PayingForTx) = 82, "PayingForTx" {
        /// Who pays.
        payer_id: Pubkey as AccountId,
        /// One more than the sender's last nonce.
        nonce: u64 as Int,
        /// The fee.
        fee: Amount as Int,
        /// The transaction, signed with [`Transaction::sign_inner`].
        tx: Box<SignedTransaction> as Inner,
    }
}
