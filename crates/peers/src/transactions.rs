//! Transactions of every kind that are valid or nearly so, for comparing decoding and validity.

use fastrand::Rng;
use twinvm_fuel_bytecode::{Edition, Instruction, Opcode, Register};
use twinvm_fuel_chain::scenario::{Decimal, Hex, Setup, SetupContract, Step};
use twinvm_fuel_chain::{
    Body, Draft, Input, Lock, Output, Parameters, binary_proof, binary_root, blob_id, code_root,
    contract_id, predicate_owner, state_root,
};
use twinvm_fuel_vm::Bytes32;
use twinvm_fuel_vm::crypto::{public_key_k1, sha256, sign_k1};

use crate::program::data::word;

const SECRET: Bytes32 = [0x5e; 32];
const CONTRACT: Bytes32 = [0xc0; 32];
const HEIGHT: u32 = 10;
const WORD: usize = 8;
/// The first witness is the signature.
const PAYLOAD: u16 = 1;

/// A few transactions from `seed`, and the state that they start from.
///
/// `encoded_parameters` is what an Upgrade carries.
pub fn transaction_case(
    parameters: &Parameters,
    encoded_parameters: &[u8],
    seed: u64,
) -> (Setup, Vec<Step>) {
    let mut rng = Rng::with_seed(seed);
    let check_signatures = rng.u8(..20) == 0;
    let owner = if check_signatures {
        sha256(&public_key_k1(&SECRET).expect("the secret is a key"))
    } else {
        parameters.privileged_address
    };
    let mut maker = Maker {
        rng,
        parameters,
        encoded_parameters,
        owner,
    };
    let steps = maker
        .drafts()
        .into_iter()
        .filter_map(|draft| maker.step(draft, check_signatures))
        .collect();
    let contracts = vec![SetupContract {
        id: Hex(CONTRACT),
        ..SetupContract::default()
    }];
    (
        Setup {
            edition: Some(parameters.edition.name().into()),
            check_signatures,
            contracts,
            blobs: Vec::new(),
        },
        steps,
    )
}

struct Maker<'a> {
    rng: Rng,
    parameters: &'a Parameters,
    encoded_parameters: &'a [u8],
    owner: Bytes32,
}

impl Maker<'_> {
    fn is_mainnet(&self) -> bool {
        self.parameters.edition == Edition::Mainnet
    }

    fn rarely(&mut self) -> bool {
        self.rng.u8(..12) == 0
    }

    fn bytes(&mut self, most: usize) -> Vec<u8> {
        let mut bytes = vec![0; self.rng.usize(..=most)];
        self.rng.fill(&mut bytes);
        bytes
    }

    /// One of very few, so that they collide.
    fn id(&mut self) -> Bytes32 {
        let mut id = Bytes32::default();
        id[31] = self.rng.u8(..8);
        id
    }

    fn drafts(&mut self) -> Vec<Draft> {
        let once = match self.rng.u8(..if self.is_mainnet() { 8 } else { 5 }) {
            0..3 => self.script(),
            3 => self.create(),
            4 => self.mint(),
            5 => {
                let data = self.bytes(40);
                self.funded(
                    Body::Blob {
                        id: blob_id(&data),
                        witness_index: PAYLOAD,
                    },
                    data,
                )
            }
            6 => self.upgrade_parameters(),
            _ => return self.upload_and_upgrade(),
        };
        vec![once; 2]
    }

    /// Code that reads a field of the transaction, so that its gas or receipts depend on that.
    fn reading_code(&mut self) -> Vec<u8> {
        let value = Register::from_low_bits(16);
        let selector = match self.is_mainnet() {
            true => {
                self.rng.u32(..10) << 8
                    | [0, 0, 0, 0x20, 0x40][self.rng.usize(..5)]
                    | self.rng.u32(..12)
            }
            false => self.rng.u32(..4) << 8 | self.rng.u32(..0x20),
        };
        let instructions: [(Opcode, &[Register], u32); 6] = [
            (Opcode::Movi, &[value], self.rng.u32(..4)),
            (Opcode::Gtf, &[value, value], selector),
            (Opcode::Modi, &[value, value], 4093),
            (Opcode::Muli, &[value, value], 16),
            (Opcode::Aloc, &[value], 0),
            (Opcode::Ret, &[Register::ONE], 0),
        ];
        let words = instructions
            .into_iter()
            .filter_map(|(opcode, registers, immediate)| {
                Instruction::new(opcode, registers, immediate)?.encode(self.parameters.edition)
            });
        words.flat_map(u32::to_be_bytes).collect()
    }

    fn script(&mut self) -> Draft {
        let code = if self.rarely() {
            self.bytes(9)
        } else {
            self.reading_code()
        };
        let body = Body::Script {
            gas_limit: self.rng.u64(..2000),
            code,
            data: self.bytes(20),
        };
        let witness = self.bytes(20);
        let mut draft = self.funded(body, witness);
        if self.rng.bool() {
            draft.add_contract(CONTRACT);
        }
        for _ in 0..self.rng.u8(..3) {
            draft.inputs.push(self.input(true));
            draft.outputs.push(Output::EMPTY_VARIABLE);
        }
        draft
    }

    fn create(&mut self) -> Draft {
        let edition = self.parameters.edition;
        let most = if self.rarely() { 40_000 } else { 40 };
        let (code, salt) = (self.bytes(most), self.id());
        let mut slots: Vec<_> = (0..self.rng.u8(..4))
            .map(|_| (self.id(), self.id()))
            .collect();
        if !self.rarely() {
            slots.sort_unstable();
        }
        let state_root = state_root(edition, slots.iter().copied());
        let id = contract_id(edition, &salt, &code_root(edition, &code), &state_root);
        let mut draft = self.funded(
            Body::Create {
                witness_index: PAYLOAD,
                salt,
                slots,
                static_contracts: Vec::new(),
            },
            code,
        );
        draft
            .outputs
            .push(Output::ContractCreated { id, state_root });
        draft
    }

    fn mint(&mut self) -> Draft {
        let (contract, asset_id) = (Bytes32::default(), self.parameters.base_asset_id);
        let mut draft = Draft::new(Body::Mint {
            height: HEIGHT,
            index: 1,
            contract,
            amount: 0,
            asset_id,
        });
        if !self.is_mainnet() {
            draft.outputs = (0..self.rng.u8(..3)).map(|_| self.output()).collect();
        }
        draft
    }

    fn upgrade_parameters(&mut self) -> Draft {
        let mut encoded = self.encoded_parameters.to_vec();
        let at = self.rng.usize(..encoded.len()) >> self.rng.u8(..5);
        match self.rng.u8(..5) {
            0 => encoded.truncate(encoded.len() - at),
            1 => encoded[at] = self.rng.u8(..) >> self.rng.u8(..8),
            2 => _ = encoded.splice(at..at, vec![0x80 | self.rng.u8(..); self.rng.usize(..10)]),
            3 => _ = encoded.remove(at),
            _ => {}
        }
        self.funded(
            Body::UpgradeParameters {
                witness_index: PAYLOAD,
                checksum: sha256(&encoded),
            },
            encoded,
        )
    }

    fn upload_and_upgrade(&mut self) -> Vec<Draft> {
        let parts: Vec<_> = (0..self.rng.u8(1..7)).map(|_| self.bytes(20)).collect();
        let (root, count) = (binary_root(&parts), parts.len() as u16);
        let mut drafts = Vec::new();
        for (index, part) in (0..).zip(&parts) {
            let proof = binary_proof(&parts, index.into()).unwrap_or_default();
            drafts.push(self.funded(
                Body::Upload {
                    root,
                    witness_index: PAYLOAD,
                    index,
                    count,
                    proof,
                },
                part.clone(),
            ));
        }
        drafts.push(self.funded(Body::UpgradeBytecode { root }, Vec::new()));
        drafts.push(drafts[0].clone());
        drafts
    }

    fn funded(&mut self, body: Body, payload: Vec<u8>) -> Draft {
        let asset_id = self.parameters.base_asset_id;
        let mut draft = Draft::new(body);
        draft.witnesses = vec![vec![0; 64], payload];
        draft.gas_price = [0, 1, 1_000_000, 1_000_000][self.rng.usize(..4)];
        draft.policies.max_fee = Some(500_000);
        let policies = &mut draft.policies;
        for (policy, most) in [
            (&mut policies.tip, 1000),
            (&mut policies.witness_limit, 2000),
            (&mut policies.maturity, u64::from(HEIGHT) + 1),
            (&mut policies.expiration, 100),
            (&mut policies.owner, 1),
        ] {
            *policy = (self.rng.u8(..4) == 0).then(|| self.rng.u64(..=most));
        }
        let lock = Lock::Signature { witness_index: 0 };
        draft.inputs.push(Input::Coin {
            tx_id: [1; 32],
            output_index: 0,
            owner: self.owner,
            amount: 1_000_000,
            asset_id,
            maturity: 0,
            lock,
        });
        draft.outputs.push(Output::Change {
            to: self.id(),
            amount: 5,
            asset_id,
        });
        if self.rng.bool() {
            let is_careless = self.rarely();
            draft.inputs.push(self.input(is_careless));
        }
        if self.rng.u8(..4) == 0 {
            draft.outputs.push(self.output());
        }
        draft
    }

    /// `is_free` allows what only a script may have.
    fn input(&mut self, is_free: bool) -> Input {
        // fuel-vm 0.25.3 copies its whole memory for each predicate.
        let (owner, lock) = if self.rng.u8(..if self.is_mainnet() { 2 } else { 50 }) == 0 {
            let code = self.reading_code();
            (
                predicate_owner(self.parameters.edition, &code),
                Lock::Predicate {
                    code,
                    data: self.bytes(10),
                    gas_used: 0,
                },
            )
        } else {
            (
                self.owner,
                Lock::Signature {
                    witness_index: self.rarely().into(),
                },
            )
        };
        let amount = if self.rarely() && self.is_mainnet() {
            word(&mut self.rng)
        } else {
            self.rng.u64(..1000)
        };
        if self.rng.bool() {
            let data = self.bytes(if is_free { 3 } else { 0 });
            return Input::Message {
                sender: self.id(),
                recipient: owner,
                amount,
                nonce: self.id(),
                data,
                lock,
            };
        }
        let asset_id = if is_free {
            self.id()
        } else {
            self.parameters.base_asset_id
        };
        Input::Coin {
            tx_id: self.id(),
            output_index: self.rng.u16(..2),
            owner,
            amount,
            asset_id,
            maturity: 0,
            lock,
        }
    }

    fn output(&mut self) -> Output {
        let (to, amount) = (self.id(), self.rng.u64(..600_000));
        let asset_id = if self.rng.u8(..3) == 0 {
            self.id()
        } else {
            self.parameters.base_asset_id
        };
        match self.rng.u8(..10) {
            0 => Output::Contract {
                input_index: self.rng.u16(..3),
            },
            1 => Output::Change {
                to,
                amount,
                asset_id,
            },
            2 => Output::Variable {
                to,
                amount,
                asset_id,
            },
            3 => Output::ContractCreated {
                id: to,
                state_root: to,
            },
            4 if !self.is_mainnet() => Output::Message { to, amount },
            _ => Output::Coin {
                to,
                amount,
                asset_id,
            },
        }
    }

    fn step(&mut self, mut draft: Draft, is_signed: bool) -> Option<Step> {
        let edition = self.parameters.edition;
        if is_signed && !draft.witnesses.is_empty() {
            let id = draft.encode(edition).ok()?.id(self.parameters.chain_id);
            draft.witnesses[0] = sign_k1(&SECRET, &id)?.to_vec();
        }
        let mut bytes = draft.encode(edition).ok()?.as_bytes().to_vec();
        for _ in 0..[0, 0, 1, 1, 2][self.rng.usize(..5)] {
            self.damage(&mut bytes);
        }
        Some(Step {
            height: HEIGHT,
            gas_price: Decimal(draft.gas_price),
            tx: Hex(bytes),
        })
    }

    fn damage(&mut self, bytes: &mut Vec<u8>) {
        let (words, _) = bytes.as_chunks_mut::<WORD>();
        // Small words are the counts, lengths, indices and types.
        let candidates = (0..3).filter_map(|_| self.rng.choice(0..words.len()));
        let Some(index) =
            candidates.min_by_key(|&index| u64::from_be_bytes(words[index]) > u16::MAX.into())
        else {
            return;
        };
        let old = u64::from_be_bytes(words[index]);
        // fuel-vm allocates for a count before it reads the items, so none may be merely large.
        words[index] = match self.rng.u8(..8) {
            0 => return bytes.truncate(index * WORD + self.rng.usize(..WORD)),
            1 => return bytes.extend(self.bytes(9)),
            2 => old ^ 1 << self.rng.u8(32..64),
            3 => old ^ 1 << self.rng.u8(..17),
            4 => old.wrapping_add(1),
            5 => old.wrapping_sub(1),
            6 => u64::MAX - self.rng.u64(..2),
            _ => self.rng.u64(..9),
        }
        .to_be_bytes();
    }
}
