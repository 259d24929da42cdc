//! Calls, results, logs and reverts in Sway's terms, as far as the ABIs at hand allow.

use std::fmt;

use twinvm_fuel_bytecode::{Function, Revert, SwayValue};
use twinvm_fuel_vm::{AssetId, ContractId, Receipt, View};

use super::Symbols;
use crate::stack::Name;
use crate::tree::Inputs;
use crate::{Failure, text};

const WORD: u64 = 8;
const MAX_METHOD_NAME: u64 = 256;
/// Longer arguments are not decoded.
const MAX_ARGUMENT_BYTES: u64 = 1 << 16;
/// `assert_eq` logs two values before it reverts, and nothing logs more.
const LOGS_OF_A_REVERT: usize = 2;

pub(super) fn hex(bytes: &[u8]) -> String {
    text::value(fmt::from_fn(|out| {
        out.write_str("0x")?;
        bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
    }))
}

/// A call of a contract.
pub(super) struct Call<'a> {
    pub contract: ContractId,
    pub function: Option<&'a Function>,
    method: Option<String>,
    parameters: [u64; 2],
    coins: (u64, AssetId),
}

impl<'a> Call<'a> {
    pub fn read(view: &View<'_>, receipt: &Receipt, symbols: &Symbols<'a>) -> Option<Self> {
        let &Receipt::Call {
            to,
            amount,
            asset_id,
            param1,
            param2,
            ..
        } = receipt
        else {
            return None;
        };
        let method = method_name(view, param1);
        Some(Self {
            contract: to,
            function: method
                .and_then(|name| symbols.abis(&to).find_map(|abi| abi.function(name).ok())),
            method: method.map(str::to_owned),
            parameters: [param1, param2],
            coins: (amount, asset_id),
        })
    }

    pub fn name(&self, symbols: &Symbols<'_>) -> Name {
        Name::new(
            symbols.contract_name(&self.contract),
            self.method.as_deref().unwrap_or_default(),
        )
    }

    pub fn inputs(&self, view: &View<'_>) -> Inputs {
        let [first, second] = self.parameters;
        let decoded = |function: &Function| function.decode_arguments(readable(view, second)).ok();
        let arguments = match (&self.method, self.function.and_then(decoded)) {
            (_, Some(values)) => values
                .iter()
                .map(text::value)
                .collect::<Vec<_>>()
                .join(", "),
            (Some(_), None) => "…".to_owned(),
            (None, None) => format!("{first}, {second}"),
        };
        let (amount, asset) = self.coins;
        Inputs {
            arguments: Some(arguments),
            coins: (amount > 0).then(|| format!("{amount} of {}", hex(&asset))),
        }
    }
}

/// Sway's first parameter points at the method's name, with its length before it.
fn method_name<'a>(view: &'a View<'_>, address: u64) -> Option<&'a str> {
    let length = u64::from_be_bytes(view.memory(address, WORD)?.try_into().ok()?);
    let name = str::from_utf8(view.memory(address + WORD, length.min(MAX_METHOD_NAME))?).ok()?;
    let is_name = name.chars().all(|c| c.is_alphanumeric() || c == '_');
    (is_name && (1..=MAX_METHOD_NAME).contains(&length)).then_some(name)
}

/// As much as can be read from `address` on.
fn readable<'a>(view: &'a View<'_>, address: u64) -> &'a [u8] {
    let mut bytes: &[u8] = &[];
    for bit in (0..MAX_ARGUMENT_BYTES.ilog2()).rev() {
        bytes = view
            .memory(address, bytes.len() as u64 | 1 << bit)
            .unwrap_or(bytes);
    }
    bytes
}

pub(super) fn result(receipt: &Receipt, function: Option<&Function>) -> String {
    let (decoded, raw) = match receipt {
        Receipt::Return { val, .. } => (function.map(|it| it.decode_word(*val)), val.to_string()),
        Receipt::ReturnData { data, .. } => (function.map(|it| it.decode_result(data)), hex(data)),
        _ => (None, String::new()),
    };
    decoded.and_then(Result::ok).map_or(raw, text::value)
}

/// What a receipt says of coins that moved.
pub(super) fn transfer(receipt: &Receipt) -> Option<String> {
    Some(match receipt {
        Receipt::Transfer {
            to,
            amount,
            asset_id,
            ..
        }
        | Receipt::TransferOut {
            to,
            amount,
            asset_id,
            ..
        } => format!("transfer {amount} of {} to {}", hex(asset_id), hex(to)),
        Receipt::Mint { sub_id, val, .. } => format!("mint {val} of sub-id {}", hex(sub_id)),
        Receipt::Burn { sub_id, val, .. } => format!("burn {val} of sub-id {}", hex(sub_id)),
        Receipt::MessageOut {
            recipient,
            amount,
            data,
            ..
        } => format!(
            "message to {} with {amount} coins: {}",
            hex(recipient),
            hex(data)
        ),
        _ => return None,
    })
}

pub(super) enum Log {
    Words([u64; 4]),
    Data {
        contract: ContractId,
        id: u64,
        data: Vec<u8>,
    },
}

impl Log {
    pub fn of(receipt: &Receipt) -> Option<Self> {
        match receipt {
            &Receipt::Log { ra, rb, rc, rd, .. } => Some(Self::Words([ra, rb, rc, rd])),
            Receipt::LogData { id, rb, data, .. } => Some(Self::Data {
                contract: *id,
                id: *rb,
                data: data.clone(),
            }),
            _ => None,
        }
    }

    fn decode(&self, symbols: &Symbols<'_>) -> Option<SwayValue> {
        let Self::Data { contract, id, data } = self else {
            return None;
        };
        symbols
            .abis(contract)
            .find_map(|abi| abi.decode_log(*id, data).ok())
    }

    pub fn describe(&self, symbols: &Symbols<'_>) -> String {
        match (self.decode(symbols), self) {
            (Some(value), _) => text::value(value),
            (None, Self::Words(words)) => format!("{words:?}"),
            (None, Self::Data { id, data, .. }) => match message(data) {
                Some(message) => text::value(format_args!("{message:?}")),
                None => format!("{} (log id {id})", hex(data)),
            },
        }
    }
}

/// The text in `data`, if it is plainly text: alone or, as Sway logs a string, after its length.
fn message(data: &[u8]) -> Option<&str> {
    let counted = data
        .split_first_chunk()
        .filter(|(length, rest)| u64::from_be_bytes(**length) == rest.len() as u64);
    let text = str::from_utf8(counted.map_or(data, |(_, rest)| rest)).ok()?;
    (!text.is_empty() && !text.contains(char::is_control)).then_some(text)
}

/// The logs with which the receipts end, since a revert's message is logged just before it.
#[derive(Default)]
pub(super) struct Logs(Vec<Log>);

impl Logs {
    pub fn push(&mut self, log: Log) {
        if self.0.len() == LOGS_OF_A_REVERT {
            self.0.remove(0);
        }
        self.0.push(log);
    }

    pub fn revert(&self, code: u64, symbols: &Symbols<'_>, contract: &ContractId) -> Failure {
        let mut decoded: Vec<_> = self
            .0
            .iter()
            .rev()
            .map_while(|log| log.decode(symbols))
            .collect();
        decoded.reverse();
        let known = Revert::explain(code, symbols.own_abi(contract), &decoded);
        let is_told = known.is_some() && !decoded.is_empty();
        let (mut reason, places) = match known {
            Some(revert) => (revert.message, revert.backtrace),
            None => (format!("code {code}"), Vec::new()),
        };
        if let Some(log) = self.0.last().filter(|_| !is_told) {
            reason += &format!(", after logging {}", log.describe(symbols));
        }
        Failure {
            source_backtrace: places.iter().map(text::value).collect(),
            ..Failure::new("revert", reason)
        }
    }
}
