//! Deploys and runs code by making the transaction that a wallet would.
//!
//! These transactions pass every check but that of signatures: their coins are made up.

use std::collections::BTreeMap;

use twinvm_fuel_bytecode::{Edition, Instruction, Opcode, PanicReason, Register};
use twinvm_fuel_vm::{Address, AssetId, BlobId, ContractId, Receipt, Status};

use super::requests::{Arguments, Call, Contract, Predicate, Script};
use super::{Chain, Options};
use crate::check::Signatures;
use crate::receipts::receipts_root;
use crate::transaction::layout::{Field, HASH, Reader, WORD};
use crate::view::View;
use crate::{
    Body, ChainError, Draft, Input, Lock, Outcome, Output, Rejection, Transaction, Value, ids,
};

const SIGNATURE_SIZE: usize = 64;
/// The first witness stands for the sender's signature.
const PAYLOAD_WITNESS: u16 = 1;
const DEFAULT_BASE_COINS: u64 = 1_000_000_000_000_000;
const DEFAULT_VARIABLE_OUTPUTS: u16 = 4;

/// In the data of the script that makes a call, the contract's id and the two parameters come
/// first, as `CALL` wants them. The asset and amount follow, and then a method's name and arguments.
const CALL_ASSET_OFFSET: usize = HASH + 2 * WORD;
const CALL_AMOUNT_OFFSET: usize = CALL_ASSET_OFFSET + HASH;
const CALL_METHOD_OFFSET: usize = CALL_AMOUNT_OFFSET + WORD;
const CALL_SCRIPT_SIZE: usize = 6 * Instruction::SIZE;

impl Chain {
    /// Deploys a contract with a Create transaction, and gives its id.
    pub fn deploy(&mut self, contract: &Contract) -> Result<ContractId, ChainError> {
        let edition = self.rules.edition();
        let slots: Vec<_> = contract.slots.clone().into_iter().collect();
        let state_root = ids::state_root(edition, slots.iter().copied());
        let id = ids::contract_id(
            edition,
            &contract.salt,
            &ids::code_root(edition, &contract.code),
            &state_root,
        );
        let static_contracts = contract.static_contracts.iter().copied().collect();
        let body = Body::Create {
            witness_index: PAYLOAD_WITNESS,
            salt: contract.salt,
            slots,
            static_contracts,
        };
        self.store(
            body,
            &contract.code,
            Some(Output::ContractCreated { id, state_root }),
        )?;
        Ok(id)
    }

    /// Stores a blob with a Blob transaction, and gives its id.
    pub fn deploy_blob(&mut self, data: &[u8]) -> Result<BlobId, ChainError> {
        let id = ids::blob_id(data);
        self.store(
            Body::Blob {
                id,
                witness_index: PAYLOAD_WITNESS,
            },
            data,
            None,
        )?;
        Ok(id)
    }

    /// Runs a script, and keeps its changes if it succeeds.
    pub fn run(&mut self, script: &Script) -> Result<Outcome, ChainError> {
        self.run_with(script, Options::new())
    }

    /// [`run`](Self::run) with another sender, a gas limit, a tracer or a way to stop it.
    pub fn run_with(
        &mut self,
        script: &Script,
        mut options: Options<'_>,
    ) -> Result<Outcome, ChainError> {
        let mut script = script.clone();
        let Some(tracer) = options.tracer.take() else {
            return self.run_adding_contracts(&mut script, &mut options);
        };
        self.dry_run(|chain| chain.run_adding_contracts(&mut script, &mut options))?;
        let transaction = self.script_transaction(&script, &options)?;
        self.process(transaction, Signatures::Trust, &mut options.tracer(tracer))
    }

    /// Calls a contract from a short script, and keeps the changes if it succeeds.
    pub fn call(&mut self, call: &Call) -> Result<Outcome, ChainError> {
        self.call_with(call, Options::new())
    }

    /// [`call`](Self::call) with another sender, a gas limit, a tracer or a way to stop it.
    pub fn call_with(&mut self, call: &Call, options: Options<'_>) -> Result<Outcome, ChainError> {
        let script = self.calling_script(call, &options)?;
        self.run_with(&script, options).map(with_callee_value)
    }

    /// Runs a predicate as the guard of a transaction's first input. The outcome is a success if
    /// it returns 1, and otherwise a panic. Nothing changes.
    pub fn run_predicate(&mut self, predicate: &Predicate) -> Result<Outcome, ChainError> {
        self.run_predicate_with(predicate, Options::new())
    }

    /// [`run_predicate`](Self::run_predicate) with a gas limit, a tracer or a way to stop it.
    pub fn run_predicate_with(
        &mut self,
        predicate: &Predicate,
        mut options: Options<'_>,
    ) -> Result<Outcome, ChainError> {
        let edition = self.rules.edition();
        let mut draft = self.funded(
            Body::Script {
                gas_limit: 0,
                code: Vec::new(),
                data: Vec::new(),
            },
            &predicate.coin.into_iter().collect(),
            options.sender,
        );
        add_witnesses(&mut draft, &predicate.witnesses);
        // The coin of another asset follows that of the base asset, and the guarded one comes first.
        draft.inputs.reverse();
        let mut code = predicate.code.clone();
        // A predicate of no length would be taken for a signature.
        code.resize(code.len().max(Instruction::SIZE), 0);
        if let Some(Input::Coin { owner, lock, .. }) = draft.inputs.first_mut() {
            *owner = ids::predicate_owner(edition, &code);
            *lock = Lock::Predicate {
                code,
                data: predicate.data.clone(),
                gas_used: 0,
            };
        }
        let checked =
            self.rules
                .check_contents(self.with_fee(draft)?, &self.block, &options.stop)?;
        let gas_limit = options
            .gas_limit
            .unwrap_or(self.parameters().max_gas_per_predicate);
        let image = checked.transaction.as_seen_by(Reader::Predicate);
        let ran = self.with_predicates(&mut options, |rules, runner| {
            Ok(runner.run(
                &View::new(rules, &image, &checked.id),
                0,
                gas_limit,
                &checked.balances.free,
            )?)
        })?;
        Ok(Outcome {
            status: if ran.verdict.is_ok() {
                Status::Success
            } else {
                Status::Panic
            },
            value: ran.verdict.is_ok().then_some(Value::Word(1)),
            panic: ran.verdict.err(),
            gas_used: ran.gas_used,
            fee: 0,
            receipts: Vec::new(),
            receipts_root: receipts_root(edition, &[], &options.stop)?,
            reached_limit: false,
            transaction_id: checked.id,
            transaction: checked.transaction,
        })
    }

    fn store(
        &mut self,
        body: Body,
        payload: &[u8],
        output: Option<Output>,
    ) -> Result<(), ChainError> {
        let mut draft = self.funded(body, &BTreeMap::new(), Self::SENDER);
        draft.witnesses.push(payload.to_vec());
        draft.outputs.extend(output);
        self.process(
            self.with_fee(draft)?,
            Signatures::Trust,
            &mut Options::new(),
        )
        .map(drop)
    }

    /// Tries `script` until it stops failing for want of a contract among its inputs.
    fn run_adding_contracts(
        &mut self,
        script: &mut Script,
        options: &mut Options<'_>,
    ) -> Result<Outcome, ChainError> {
        loop {
            let transaction = self.script_transaction(script, options)?;
            let outcome = self.process(transaction, Signatures::Trust, options)?;
            match outcome.receipts.iter().nth_back(1) {
                Some(Receipt::Panic {
                    reason: PanicReason::ContractNotInInputs,
                    contract_id: Some(id),
                    ..
                }) if !script.contracts.contains(id) && self.has_contract(id)? => {
                    script.contracts.push(*id);
                }
                _ => return Ok(outcome),
            }
        }
    }

    fn script_transaction(
        &self,
        script: &Script,
        options: &Options<'_>,
    ) -> Result<Transaction, ChainError> {
        let edition = self.rules.edition();
        let body = |gas_limit| Body::Script {
            gas_limit,
            code: script.code.clone(),
            data: script.data.clone(),
        };
        let mut draft = self.funded(body(0), &script.coins, options.sender);
        add_witnesses(&mut draft, &script.witnesses);
        // Most outputs must stay free for change and contracts.
        let default_count = DEFAULT_VARIABLE_OUTPUTS.min(self.parameters().max_outputs / 4);
        let count = script.variable_outputs.unwrap_or(default_count).into();
        draft
            .outputs
            .splice(..0, std::iter::repeat_n(Output::EMPTY_VARIABLE, count));
        if edition == Edition::Y2023 {
            draft.outputs.insert(
                count,
                Output::Message {
                    to: Address::default(),
                    amount: 0,
                },
            );
        }
        script
            .contracts
            .iter()
            .for_each(|contract| draft.add_contract(*contract));
        draft.body = body(match options.gas_limit {
            Some(gas) => gas,
            None => self.rules.spare_gas(&draft.encode(edition)?).unwrap_or(0),
        });
        self.with_fee(draft)
    }

    /// A draft with these coins, the base asset first, and a change output for each.
    fn funded(&self, body: Body, coins: &BTreeMap<AssetId, u64>, sender: Address) -> Draft {
        let base_asset = self.parameters().base_asset_id;
        let mut others = coins.clone();
        let base = (
            base_asset,
            others.remove(&base_asset).unwrap_or(DEFAULT_BASE_COINS),
        );
        let mut draft = Draft::new(body);
        draft.gas_price = self.block.gas_price;
        draft.witnesses.push(vec![0; SIGNATURE_SIZE]);
        for (asset_id, amount) in std::iter::once(base).chain(others) {
            let lock = Lock::Signature { witness_index: 0 };
            // The asset serves as the coin's origin too, since it differs from coin to coin.
            draft.inputs.push(Input::Coin {
                tx_id: asset_id,
                output_index: 0,
                owner: sender,
                amount,
                asset_id,
                maturity: 0,
                lock,
            });
            draft.outputs.push(Output::Change {
                to: sender,
                amount: 0,
                asset_id,
            });
        }
        draft
    }

    /// Adds the most that a [`funded`](Self::funded) draft can cost to its base coin, and encodes it.
    fn with_fee(&self, mut draft: Draft) -> Result<Transaction, ChainError> {
        let edition = self.rules.edition();
        let max_fee = self
            .rules
            .sufficient_fee(&draft.encode(edition)?, &self.block)?;
        draft.policies.max_fee = Some(max_fee);
        let base_asset = self.parameters().base_asset_id;
        let is_base_coin =
            |it: &&mut Input| matches!(it, Input::Coin { asset_id, .. } if *asset_id == base_asset);
        if let Some(Input::Coin { amount, .. }) = draft.inputs.iter_mut().find(is_base_coin) {
            *amount = amount.checked_add(max_fee).ok_or(Rejection::Overflow)?;
        }
        Ok(draft.encode(edition)?)
    }

    fn calling_script(&self, call: &Call, options: &Options<'_>) -> Result<Script, ChainError> {
        let mut script = Script::new(calling_code(self.rules.edition())).contract(call.contract);
        script.coins.extend(call.forwarded);
        script.witnesses.clone_from(&call.witnesses);
        let (parameters, method) = match &call.arguments {
            Arguments::Words(words) => (*words, Vec::new()),
            Arguments::Method { name, encoded } => {
                let data_offset = self
                    .script_transaction(&script, options)?
                    .head()
                    .locate(Field::ScriptData)
                    .unwrap_or(0);
                let name_address =
                    self.rules.transaction_address + (data_offset + CALL_METHOD_OFFSET) as u64;
                let name = [&(name.len() as u64).to_be_bytes(), name.as_bytes()].concat();
                (
                    [name_address, name_address + name.len() as u64],
                    [&name[..], encoded].concat(),
                )
            }
        };
        let (asset, amount) = call
            .forwarded
            .unwrap_or((self.parameters().base_asset_id, 0));
        let parameters = parameters.map(u64::to_be_bytes);
        Ok(script.data(
            [
                &call.contract[..],
                parameters.as_flattened(),
                &asset,
                &amount.to_be_bytes(),
                &method,
            ]
            .concat(),
        ))
    }
}

/// Puts `witnesses` before the one that stands for the sender's signature in a funded draft.
fn add_witnesses(draft: &mut Draft, witnesses: &[Vec<u8>]) {
    draft.witnesses.splice(..0, witnesses.iter().cloned());
    for input in &mut draft.inputs {
        if let Input::Coin {
            lock: Lock::Signature { witness_index },
            ..
        } = input
        {
            *witness_index = witnesses.len().try_into().unwrap_or(u16::MAX);
        }
    }
}

/// A script that makes the call which its data describes. It finds that data after its own code,
/// since the 2021 edition has no `GTF`.
fn calling_code(edition: Edition) -> Vec<u8> {
    let [frame, asset, amount] = [16, 17, 18].map(Register::from_low_bits);
    let instructions: [(Opcode, &[Register], usize); CALL_SCRIPT_SIZE / Instruction::SIZE] = [
        (Opcode::Addi, &[frame, Register::IS], CALL_SCRIPT_SIZE),
        (Opcode::Addi, &[asset, frame], CALL_ASSET_OFFSET),
        (Opcode::Lw, &[amount, frame], CALL_AMOUNT_OFFSET / WORD),
        (Opcode::Call, &[frame, amount, asset, Register::CGAS], 0),
        (Opcode::Ret, &[Register::ONE], 0),
        (Opcode::Noop, &[], 0),
    ];
    let words = instructions
        .into_iter()
        .filter_map(|(opcode, registers, immediate)| {
            Instruction::new(opcode, registers, immediate as u32)?.encode(edition)
        });
    words.flat_map(u32::to_be_bytes).collect()
}

/// Replaces the calling script's own result with that of the contract, whose receipt comes before.
fn with_callee_value(mut outcome: Outcome) -> Outcome {
    if outcome.status == Status::Success {
        outcome.value = outcome.receipts.iter().nth_back(2).and_then(Value::of);
    }
    outcome
}
