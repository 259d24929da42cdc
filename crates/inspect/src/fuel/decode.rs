//! Calls, results and logs in Sway's terms, as far as the ABIs at hand allow.

use std::fmt;

use twinvm_fuel_bytecode::{Abi, Function, SwayValue};
use twinvm_fuel_vm::{AssetId, ContractId, Receipt, View};

use super::Symbols;
use crate::stack::Name;
use crate::text;
use crate::tree::Inputs;

const WORD: u64 = 8;
const MAX_METHOD_NAME: u64 = 256;
/// Longer arguments are not decoded.
const MAX_ARGUMENT_BYTES: u64 = 1 << 16;

pub(super) fn hex(bytes: &[u8]) -> String {
    text::value(fmt::from_fn(|out| {
        out.write_str("0x")?;
        bytes.iter().try_for_each(|byte| write!(out, "{byte:02x}"))
    }))
}

/// A call of a contract.
pub(super) struct Call {
    pub contract: ContractId,
    pub method: Option<String>,
    parameters: [u64; 2],
    coins: (u64, AssetId),
}

impl Call {
    pub fn read(view: &View<'_>, receipt: &Receipt) -> Option<Self> {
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
        Some(Self {
            contract: to,
            method: method_name(view, param1).map(str::to_owned),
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

    pub fn inputs(&self, view: &View<'_>, function: Option<&Function>) -> Inputs {
        let [first, second] = self.parameters;
        let decoded = |function: &Function| function.decode_arguments(readable(view, second)).ok();
        let arguments = match (&self.method, function.and_then(decoded)) {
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

/// A log, which displays as its value or else as its bytes.
pub(super) struct Log {
    receipt: Receipt,
    pub value: Option<SwayValue>,
}

impl Log {
    /// `abi` is that of the code that logged it. Another's may give the same id to another type,
    /// since an id is only the hash of a type's name.
    pub fn of(receipt: &Receipt, abi: Option<&Abi>) -> Option<Self> {
        let value = match receipt {
            Receipt::Log { .. } => None,
            Receipt::LogData { rb, data, .. } => abi.and_then(|it| it.decode_log(*rb, data).ok()),
            _ => return None,
        };
        let receipt = receipt.clone();
        Some(Self { receipt, value })
    }
}

impl fmt::Display for Log {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.value, &self.receipt) {
            (Some(value), _) => out.write_str(&text::value(value)),
            (None, Receipt::Log { ra, rb, rc, rd, .. }) => write!(out, "{:?}", [ra, rb, rc, rd]),
            (None, Receipt::LogData { rb, data, .. }) => match message(data) {
                Some(message) => out.write_str(&text::value(format_args!("{message:?}"))),
                None => write!(out, "{} (log id {rb})", hex(data)),
            },
            _ => Ok(()),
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
