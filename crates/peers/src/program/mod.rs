//! Random programs that run deep.
//!
//! Random words fail within a few instructions. These programs keep pointers to buffers and ids in
//! known registers and give each instruction operands that suit it, but for a few careless ones.

mod code;
pub(crate) mod data;
mod elsewhere;
mod idioms;
mod jumps;
mod operands;
mod writer;

use twinvm_fuel_bytecode::{Edition, Opcode, Register};
use twinvm_fuel_chain::scenario::{Decimal, Hex, Setup, SetupBlob, SetupContract, Step};
use twinvm_fuel_chain::{Body, Draft, Input, Lock, Output, Parameters, predicate_owner};
use twinvm_fuel_vm::Bytes32;

use operands::FILLABLE_OUTPUTS;
use writer::{Context, Writer};

const OWNER: Bytes32 = [0x0e; 32];
const HEIGHT: u32 = 2;
const MAX_FEE: u64 = 1_000_000;
const COINS: u64 = 1000;
/// Code of half this size or more is large enough for an engine to leave some of it out of memory.
const LARGE_CODE: usize = 6000;

/// A script, and the contracts and blobs that it uses.
pub struct Program {
    /// The state that it starts from.
    pub setup: Setup,
    /// Whether one of its inputs has a predicate, whose gas is yet to be estimated.
    pub has_predicate: bool,
    edition: Edition,
    draft: Draft,
}

impl Program {
    /// The program of `seed`, for the edition of `parameters`: mainnet or 2023.
    pub fn generate(parameters: &Parameters, seed: u64) -> Self {
        let edition = parameters.edition;
        let mut writer = Writer::new(edition, seed);
        let [in_data, in_contract, in_blobs @ ..] = libraries(&mut writer);
        let mut data = data::tables(&mut writer.rng, parameters.base_asset_id);
        data.extend(recipient(&mut writer));
        data.resize(data.len() + writer.library_shift as usize, 0);
        data.extend(in_data);

        let assets = data::assets(parameters.base_asset_id);
        let mut codes: Vec<_> = (0..data::CALLABLE)
            .map(|index| writer.program(Context::Contract(index)))
            .collect();
        codes.push(in_contract);
        if writer.rng.bool() {
            codes.push(vec![0; writer.rng.usize(..20)]);
        }
        let contracts = (0..)
            .zip(codes)
            .map(|(index, code)| contract(&mut writer, index, code, &assets))
            .collect();
        let blobs = (0..).zip(in_blobs).map(|(index, code)| SetupBlob {
            id: Hex(data::blob(index)),
            data: Hex(code),
        });
        let blobs = blobs.filter(|_| edition == Edition::Mainnet).collect();
        let setup = Setup {
            edition: Some(edition.name().into()),
            check_signatures: false,
            contracts,
            blobs,
        };

        let mut draft = Draft::new(Body::Script {
            gas_limit: 0,
            code: writer.program(Context::Script),
            data,
        });
        // fuel-vm 0.25.3 copies its whole memory for each predicate.
        let has_predicate = writer.one_in(if writer.is_mainnet() { 10 } else { 50 });
        fund(&mut writer, &mut draft, &assets, has_predicate);
        Self {
            setup,
            has_predicate,
            edition,
            draft,
        }
    }

    /// The transaction that runs the script with `gas`.
    pub fn step(&mut self, gas: u64) -> Step {
        if let Body::Script { gas_limit, .. } = &mut self.draft.body {
            *gas_limit = gas;
        }
        let transaction = self
            .draft
            .encode(self.edition)
            .expect("a generated program fits its edition");
        Step {
            height: HEIGHT,
            gas_price: Decimal(self.draft.gas_price),
            tx: Hex(transaction.as_bytes().to_vec()),
        }
    }
}

fn libraries(writer: &mut Writer) -> [Vec<u8>; 4] {
    let mut libraries: [Vec<u8>; 4] = std::array::from_fn(|_| writer.library(3));
    let mut size = libraries.iter().map(Vec::len).max().unwrap_or(0);
    if writer.is_mainnet() && writer.one_in(4) {
        size += writer.rng.usize(..LARGE_CODE);
    }
    for library in &mut libraries {
        pad(writer, library, size);
    }
    writer.library_size = size as u32;
    libraries
}

/// Lengthens `code` with random bytes, so that a read from the wrong place shows.
fn pad(writer: &mut Writer, code: &mut Vec<u8>, length: usize) {
    let start = code.len();
    code.resize(length, 0);
    writer.rng.fill(&mut code[start..]);
}

fn recipient(writer: &mut Writer) -> Vec<u8> {
    let mut code = writer.separately(Context::Anywhere, |writer| {
        let value = writer.value();
        writer.emit(Opcode::Xor, &[value, value, Register::PC], 0);
        writer.jump_back(!writer.is_mainnet());
    });
    code.resize(data::ID as usize, 0);
    code
}

fn contract(
    writer: &mut Writer,
    index: u32,
    mut code: Vec<u8>,
    assets: &[Bytes32],
) -> SetupContract {
    if writer.rng.bool() {
        let length = code.len() + writer.rng.usize(..2 * LARGE_CODE);
        pad(writer, &mut code, length);
    }
    let mut contract = SetupContract {
        id: Hex(data::contract(index)),
        code: Hex(code),
        ..SetupContract::default()
    };
    for key in (0..data::KEY_COUNT).map(data::key) {
        let size = if writer.is_mainnet() && writer.one_in(20) {
            writer.rng.usize(..80)
        } else {
            data::ID as usize
        };
        if writer.rng.bool() {
            contract
                .storage
                .insert(Hex(key), Hex(vec![writer.rng.u8(..); size]));
        }
    }
    for asset in assets {
        let amount = if writer.one_in(20) {
            data::word(&mut writer.rng)
        } else {
            COINS
        };
        if !writer.one_in(20) {
            contract.balances.insert(Hex(*asset), Decimal(amount));
        }
    }
    contract
}

fn fund(writer: &mut Writer, draft: &mut Draft, assets: &[Bytes32], has_predicate: bool) {
    draft.policies.max_fee = Some(MAX_FEE);
    draft.gas_price = writer.pick(&[0, 1, 1_000_000]);
    draft.witnesses.push(vec![0; 64]);
    draft
        .outputs
        .extend([Output::EMPTY_VARIABLE; FILLABLE_OUTPUTS as usize]);
    if !writer.is_mainnet() {
        draft.outputs.extend(
            [Output::Message {
                to: Bytes32::default(),
                amount: 0,
            }; FILLABLE_OUTPUTS as usize],
        );
    }
    let signed = Lock::Signature { witness_index: 0 };
    for (&asset_id, amount) in assets.iter().zip([MAX_FEE + COINS, COINS]) {
        let lock = signed.clone();
        draft.inputs.push(Input::Coin {
            tx_id: asset_id,
            output_index: 1,
            owner: OWNER,
            amount,
            asset_id,
            maturity: 0,
            lock,
        });
        draft.outputs.push(Output::Change {
            to: OWNER,
            amount: 0,
            asset_id,
        });
    }
    if has_predicate || writer.one_in(4) {
        let (recipient, lock) = if has_predicate {
            let code = writer.program(Context::Predicate);
            (
                predicate_owner(writer.edition, &code),
                Lock::Predicate {
                    code,
                    data: vec![7; 9],
                    gas_used: 0,
                },
            )
        } else {
            (OWNER, signed)
        };
        let data = vec![0xda; writer.rng.usize(..3) * 5];
        draft.inputs.push(Input::Message {
            sender: OWNER,
            recipient,
            amount: COINS,
            nonce: data::key(1),
            data,
            lock,
        });
    }
    (0..=data::CALLABLE).for_each(|index| draft.add_contract(data::contract(index)));
}
