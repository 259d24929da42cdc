//! The record of a contract's call.

use twinvm_fate_bytecode::Value;
use twinvm_fate_bytecode::rlp::Writer;
use twinvm_fate_vm::host::{Amount, Hash, Pubkey};
use twinvm_fate_vm::{Log, Status};

use crate::apply::InternalTx;
use crate::id::IdKind;

const TAG: u64 = 41;
const BY_ADDRESS: u64 = 2;
const BY_NAME: u64 = 3;

/// What a deployment, a call or an authentication did: the node's call object.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The contract that was deployed or called.
    pub contract: Pubkey,
    /// The account that sent the transaction.
    pub caller: Pubkey,
    /// The transaction's nonce.
    pub caller_nonce: u64,
    /// The height at which it ran.
    pub height: u64,
    /// How it ended. Unless it is [`Status::Success`], only its nonce, fee and gas were spent.
    pub status: Status,
    /// The encoded result or revert message. It is empty for a successful `init`, and for an error
    /// outside a dry run.
    pub return_value: Vec<u8>,
    /// The gas that it used.
    pub gas_used: u64,
    /// The price of a unit of gas.
    pub gas_price: Amount,
    /// Its events, in the order of their emission.
    pub logs: Vec<Log>,
    /// For an error, the text that the node's dry run gives.
    pub message: Option<String>,
    /// For an error, the reason that the node does not give.
    pub cause: Option<String>,
    /// What its contracts did to accounts, oracles and names, in order, if it succeeded and
    /// [`Options::list_internal_txs`](crate::Options::list_internal_txs) asked for that.
    pub internal_txs: Vec<InternalTx>,
    /// The hash of the name by which the contract was called.
    pub(crate) name: Option<Hash>,
    /// Its key in the calls tree.
    pub(crate) key: [Hash; 2],
}

impl Outcome {
    /// The result or the revert message, if there is one.
    pub fn value(&self) -> Option<Value> {
        let has_value = self.status != Status::Error;
        has_value.then(|| Value::decode(&self.return_value).ok())?
    }

    /// The node's word for the status: `ok`, `revert` or `error`.
    pub fn return_type(&self) -> &'static str {
        self.status_names().0
    }

    fn status_names(&self) -> (&'static str, u64) {
        match self.status {
            Status::Success => ("ok", 0),
            Status::Revert => ("revert", 2),
            _ => ("error", 1),
        }
    }

    pub(crate) fn encode(&self, out: &mut Writer) {
        let version = self.name.map_or(BY_ADDRESS, |_| BY_NAME);
        out.write_object(TAG, version, |fields| {
            IdKind::Account.id(self.caller).write(fields);
            fields.u64(self.caller_nonce).u64(self.height);
            IdKind::Contract.id(self.contract).write(fields);
            if let Some(name) = &self.name {
                fields.bytes(name);
            }
            fields.int(&self.gas_price).u64(self.gas_used);
            fields.bytes(&self.return_value).u64(self.status_names().1);
            // The node keeps the last event first.
            fields.list(|logs| self.logs.iter().rev().for_each(|log| write_log(log, logs)));
        });
    }
}

fn write_log(log: &Log, logs: &mut Writer) {
    logs.list(|fields| {
        fields.bytes(&log.contract).list(|topics| {
            for topic in &log.topics {
                topics.bytes(topic);
            }
        });
        fields.bytes(&log.data);
    });
}
