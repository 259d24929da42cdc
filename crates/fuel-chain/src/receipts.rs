//! Receipts in each edition's encoding, and as JSON.

use serde_json::{Map, Value};
use twinvm_fuel_bytecode::{Edition, Instruction, Opcode, PanicReason};
use twinvm_fuel_vm::crypto::sha256_of;
use twinvm_fuel_vm::{Bytes32, Receipt, Status};

use crate::merkle::root_of;
use crate::transaction::layout::{HASH, WORD};
use crate::transaction::{Cause, put_word};
use crate::{DecodeError, Stop, Stopped};

/// The older encoding keeps room for an id, `pc` and `is` even in the receipts that have none.
const UNUSED_ROOM: usize = HASH + 2 * WORD;
/// In the older encoding a panic's word holds its reason, the instruction, and three zero bytes.
const REASON_SHIFT: u32 = 56;
const INSTRUCTION_SHIFT: u32 = 24;

/// The canonical bytes of `receipt`. The 2021 edition defines none, and takes those of 2023.
pub fn encode_receipt(edition: Edition, receipt: &Receipt) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(edition, receipt, &mut bytes);
    bytes
}

pub(crate) fn receipts_root(
    edition: Edition,
    receipts: &[Receipt],
    stop: &Stop,
) -> Result<Bytes32, Stopped> {
    // The older encoding includes a receipt's data, so hashing all of it can take seconds.
    let root = root_of(receipts, |receipt, bytes| {
        if edition == Edition::Mainnet || stop.check().is_ok() {
            write(edition, receipt, bytes);
        }
    });
    stop.check().map(|()| root)
}

#[inline]
fn write(edition: Edition, receipt: &Receipt, out: &mut Vec<u8>) {
    let start = out.len();
    receipt.encode(out);
    if edition != Edition::Mainnet {
        make_older(edition, receipt, start, out);
    }
}

/// Turns mainnet's encoding, which lies in `out` from `start` on, into the older one.
fn make_older(edition: Edition, receipt: &Receipt, start: usize, out: &mut Vec<u8>) {
    let before_pc = out.len() - 2 * WORD;
    match receipt {
        Receipt::ReturnData { data, .. } | Receipt::LogData { data, .. } => {
            out.splice(before_pc..before_pc, with_length(data));
        }
        Receipt::Panic {
            reason,
            instruction,
            ..
        } => {
            let word = u64::from(older_code(*reason)) << REASON_SHIFT
                | u64::from(older_word(edition, *instruction)) << INSTRUCTION_SHIFT;
            put_word(out, before_pc - WORD, word);
        }
        Receipt::ScriptResult { .. } => out.extend([0; UNUSED_ROOM]),
        Receipt::MessageOut {
            sender,
            recipient,
            amount,
            nonce,
            data,
            ..
        } => {
            let id = sha256_of(&[sender, recipient, nonce, &amount.to_be_bytes(), data]);
            // Here alone the length before the digest counts the padding too.
            let length = out.len() - HASH - WORD;
            put_word(out, length, data.len().next_multiple_of(WORD) as u64);
            out.splice(start + WORD..start + WORD, id);
            out.extend(with_length(data).chain([0; UNUSED_ROOM]));
        }
        _ => {}
    }
}

fn with_length(data: &[u8]) -> impl Iterator<Item = u8> {
    let padding = std::iter::repeat_n(0, data.len().next_multiple_of(WORD) - data.len());
    (data.len() as u64)
        .to_be_bytes()
        .into_iter()
        .chain(data.iter().copied())
        .chain(padding)
}

/// The reasons whose number was another in 2023.
const RENUMBERED: &[(PanicReason, u8)] = &[
    (PanicReason::ArithmeticError, 0x12),
    (PanicReason::InvalidInstruction, 0x12),
    (PanicReason::ContractIdAlreadyDeployed, 0x22),
    (PanicReason::TransferZeroCoins, 0x08),
    (PanicReason::IllegalJump, 0x1f),
    (PanicReason::NonZeroMessageOutputRecipient, 0x20),
    (PanicReason::ZeroedMessageOutputRecipient, 0x21),
];

/// A panic's instruction as fuel-vm 0.25.3 encodes it again: without its unused bits, and without
/// any operand if it is unknown, `MCPI` or `BAL`.
fn older_word(edition: Edition, word: u32) -> u32 {
    const OPCODE_BITS: u32 = 0xff00_0000;
    Instruction::decode_ignoring_unused_bits(edition, word)
        .filter(|instruction| !matches!(instruction.opcode(), Opcode::Mcpi | Opcode::Bal))
        .and_then(|instruction| instruction.encode(edition))
        .unwrap_or(word & OPCODE_BITS)
}

fn older_code(reason: PanicReason) -> u8 {
    RENUMBERED
        .iter()
        .find(|(other, _)| *other == reason)
        .map_or(reason.code(), |(_, code)| *code)
}

/// A field of an encoded receipt.
#[derive(Clone, Copy)]
enum Part {
    Hash(&'static str),
    Word(&'static str),
    Result,
    Panic,
    /// The parts that only the older encoding has.
    OlderHash(&'static str),
    OlderData,
    OlderRoom,
}

use Part::{Hash, OlderData, OlderHash, OlderRoom, Word};

const ID: Part = Hash("id");
const PC: Part = Word("pc");
const IS: Part = Word("is");
const TRANSFER: &[Part] = &[ID, Hash("to"), Word("amount"), Hash("asset_id"), PC, IS];
const SUPPLY: &[Part] = &[Hash("sub_id"), Hash("contract_id"), Word("val"), PC, IS];

/// By type number.
#[rustfmt::skip]
const RECEIPTS: &[(&str, &[Part])] = &[
    ("call", &[ID, Hash("to"), Word("amount"), Hash("asset_id"), Word("gas"), Word("param1"), Word("param2"), PC, IS]),
    ("return", &[ID, Word("val"), PC, IS]),
    ("return_data", &[ID, Word("ptr"), Word("len"), Hash("digest"), OlderData, PC, IS]),
    ("panic", &[ID, Part::Panic, PC, IS]),
    ("revert", &[ID, Word("ra"), PC, IS]),
    ("log", &[ID, Word("ra"), Word("rb"), Word("rc"), Word("rd"), PC, IS]),
    ("log_data", &[ID, Word("ra"), Word("rb"), Word("ptr"), Word("len"), Hash("digest"), OlderData, PC, IS]),
    ("transfer", TRANSFER),
    ("transfer_out", TRANSFER),
    ("script_result", &[Part::Result, Word("gas_used"), OlderRoom]),
    ("message_out", &[
        OlderHash("message_id"), Hash("sender"), Hash("recipient"), Word("amount"), Hash("nonce"),
        Word("len"), Hash("digest"), OlderData, OlderRoom,
    ]),
    ("mint", SUPPLY),
    ("burn", SUPPLY),
];

/// A receipt's fields by name, with the data and the panic's reason that its encoding may lack.
/// Bytes are hex, and words are decimal strings.
pub fn receipt_json(receipt: &Receipt) -> Value {
    let bytes = encode_receipt(Edition::Mainnet, receipt);
    let mut object = Reader {
        rest: &bytes,
        is_older: false,
    }
    .receipt()
    .unwrap_or_default();
    match receipt {
        Receipt::ReturnData { data, .. }
        | Receipt::LogData { data, .. }
        | Receipt::MessageOut { data, .. } => {
            object.insert("data".into(), hex::encode(data).into());
        }
        Receipt::Panic {
            reason,
            contract_id,
            ..
        } => {
            object.insert("reason".into(), reason.name().into());
            object.extend(contract_id.map(|id| ("contract_id".into(), hex::encode(id).into())));
        }
        _ => {}
    }
    Value::Object(object)
}

/// Reads one or more encoded receipts, and gives their fields as [`receipt_json`] does.
pub fn decode_receipts(edition: Edition, bytes: &[u8]) -> Result<Vec<Value>, DecodeError> {
    let mut reader = Reader {
        rest: bytes,
        is_older: edition != Edition::Mainnet,
    };
    let mut receipts = Vec::new();
    while receipts.is_empty() || !reader.rest.is_empty() {
        let start = bytes.len() - reader.rest.len();
        let object = reader.receipt().map_err(|cause| {
            DecodeError::new(format_args!("receipt {}", receipts.len()), start, cause)
        })?;
        receipts.push(Value::Object(object));
    }
    Ok(receipts)
}

struct Reader<'a> {
    rest: &'a [u8],
    is_older: bool,
}

impl<'a> Reader<'a> {
    fn receipt(&mut self) -> Result<Map<String, Value>, Cause> {
        let number = self.word()?;
        let known = usize::try_from(number)
            .ok()
            .and_then(|index| RECEIPTS.get(index));
        let (name, parts) = known.ok_or(Cause::UnknownType(number))?;
        let mut object = Map::new();
        object.insert("type".into(), (*name).into());
        for part in *parts {
            self.part(*part, &mut |name, text| {
                drop(object.insert(name.into(), text.into()))
            })?;
        }
        Ok(object)
    }

    fn part(&mut self, part: Part, put: &mut dyn FnMut(&str, String)) -> Result<(), Cause> {
        match part {
            OlderHash(_) | OlderData | OlderRoom if !self.is_older => {}
            Hash(name) | OlderHash(name) => put(name, hex::encode(self.take(HASH)?)),
            Word(name) => put(name, self.word()?.to_string()),
            Part::Result => {
                let number = self.word()?;
                let status = [Status::Success, Status::Revert, Status::Panic]
                    .into_iter()
                    .find(|status| *status as u64 == number);
                put(
                    "result",
                    status.map_or_else(|| number.to_string(), |status| status.name().into()),
                );
            }
            Part::Panic if self.is_older => {
                let word = self.word()?;
                put(
                    "instruction",
                    format!("{:08x}", (word >> INSTRUCTION_SHIFT) as u32),
                );
                put("reason_code", (word >> REASON_SHIFT).to_string());
            }
            Part::Panic => put("instruction", format!("{:08x}", self.word()? as u32)),
            OlderData => {
                let length = usize::try_from(self.word()?).unwrap_or(usize::MAX);
                put("data", hex::encode(self.take(length)?));
                self.take(length.next_multiple_of(WORD) - length)?;
            }
            OlderRoom => _ = self.take(UNUSED_ROOM)?,
        }
        Ok(())
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], Cause> {
        self.rest.split_off(..length).ok_or(Cause::Truncated)
    }

    fn word(&mut self) -> Result<u64, Cause> {
        let (word, rest) = self.rest.split_first_chunk().ok_or(Cause::Truncated)?;
        self.rest = rest;
        Ok(u64::from_be_bytes(*word))
    }
}
