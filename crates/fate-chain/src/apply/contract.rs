//! The transactions that deploy and call contracts.

use twinvm_fate_bytecode::{Bytecode, Code, FunctionId, Prefix, Type, Value};
use twinvm_fate_crypto::blake2b_256_concat;
use twinvm_fate_vm::host::{Amount, Checkpoint, Environment, Pubkey};
use twinvm_fate_vm::{Call, Status};

use super::Run;
use super::host::ChainHost;
use super::internal::InternalTxs;
use crate::error::{ChainError, Reason, Rejection, Result};
use crate::records::{Attachment, Contract, ContractCode, Outcome, contract_address};
use crate::rules::{AEVM_ABI, BLOCK_GAS_LIMIT, FATE_ABI, LAST_AEVM};
use crate::state::Tree;
use crate::tx::{ContractCallTx, ContractCreateTx, GaAttachTx, Versions};

const CONTRACT_POINTER: &str = "contract_pubkey";

/// What every transaction that runs a contract says about the run.
pub(super) struct Terms<'a> {
    pub sender: &'a Pubkey,
    pub nonce: u64,
    pub fee: &'a Amount,
    pub gas: u64,
    pub gas_price: &'a Amount,
    pub call_data: &'a [u8],
}

impl Terms<'_> {
    /// The fee and the price of all the gas.
    fn most_cost(&self) -> Amount {
        self.gas_price * self.gas + self.fee
    }
}

/// Gives the [`Terms`] of a deployment or a call, which name their sender differently.
macro_rules! terms {
    ($tx:ident.$sender:ident) => {
        Terms {
            sender: &$tx.$sender,
            nonce: $tx.nonce,
            fee: &$tx.fee,
            gas: $tx.gas,
            gas_price: &$tx.gas_price,
            call_data: &$tx.call_data,
        }
    };
}

/// Code that a transaction submits.
struct Submitted {
    bytecode: Bytecode,
    code: Code,
    versions: Versions,
}

impl Run<'_, '_> {
    pub(super) fn call(&mut self, tx: &ContractCallTx) -> Result<()> {
        let terms = terms!(tx.caller_id);
        let start = self.ledger.state.trees.checkpoint();
        let sender = self.with_nonce_used(terms.sender, tx.nonce)?;
        let contract = (self.ledger.state).resolve(&tx.contract_id, CONTRACT_POINTER)?;
        if self.ledger.payer.is_none() {
            // Writing the nonce and the balance together saves an update of the tree.
            (self.ledger).put_debited(terms.sender, sender, &(terms.most_cost() + &tx.amount))?;
        } else {
            self.ledger.state.put(&[terms.sender], &sender)?;
            self.prepay(&terms, &tx.amount)?;
        }
        self.check_callable(&contract, tx.abi_version)?;
        if !tx.amount.is_zero() {
            self.ledger.credit(&contract, &tx.amount)?;
        }
        let mut outcome = self.execute(&terms, &contract, &tx.amount, None)?;
        let called = tx.contract_id.bytes;
        outcome.name = (called != contract).then_some(called);
        self.settle(&terms, outcome, start)
    }

    pub(super) fn create(&mut self, tx: &ContractCreateTx) -> Result<()> {
        let terms = terms!(tx.owner_id);
        let start = self.ledger.state.trees.checkpoint();
        self.use_nonce(terms.sender, tx.nonce)?;
        self.prepay(&terms, &(&tx.amount + &tx.deposit))?;
        let submitted = self.read_code(&tx.code, tx.versions, &tx.call_data)?;
        let outcome = self.deploy(&terms, submitted, &tx.amount, &tx.deposit)?;
        self.settle(&terms, outcome, start)
    }

    pub(super) fn attach(&mut self, tx: &GaAttachTx) -> Result<()> {
        let terms = terms!(tx.owner_id);
        let start = self.ledger.state.trees.checkpoint();
        self.use_nonce(terms.sender, tx.nonce)?;
        self.prepay(&terms, &Amount::ZERO)?;
        Reason::NotBasicAccount.unless(self.ledger.account(terms.sender)?.attachment.is_none())?;
        let submitted = self.read_code(&tx.code, tx.versions, &tx.call_data)?;
        check_auth_function(&submitted.code, &tx.auth_fun)?;
        let outcome = self.deploy(&terms, submitted, &Amount::ZERO, &Amount::ZERO)?;
        if outcome.status == Status::Success {
            let unpadded = |_| Reason::Crash.because("auth_fun must be padded to 32 bytes");
            let mut account = self.ledger.account(terms.sender)?;
            account.attachment = Some(Attachment {
                contract: outcome.contract,
                function: tx.auth_fun[..].try_into().map_err(unpadded)?,
            });
            self.ledger.state.put(&[terms.sender], &account)?;
        }
        self.settle(&terms, outcome, start)
    }

    /// Takes the fee and the price of all the gas, and `own` coins from the sender.
    pub(super) fn prepay(&mut self, terms: &Terms<'_>, own: &Amount) -> Result<()> {
        self.ledger.charge(terms.sender, &terms.most_cost(), own)
    }

    pub(super) fn refund(&mut self, terms: &Terms<'_>, gas_used: u64) -> Result<()> {
        let payer = self.ledger.payer_of(terms.sender);
        (self.ledger).credit(&payer, &(terms.gas_price * (terms.gas - gas_used)))
    }

    pub(super) fn check_callable(&mut self, id: &Pubkey, abi_version: u64) -> Result<()> {
        let missing = || Reason::ContractNotFound.because(Prefix::Contract.encode(id));
        let contract = self.engine.contracts.info(self.ledger.state, id)?;
        let newest = Versions::of(self.ledger.state.block.protocol);
        Reason::WrongVmVersion.unless(contract.ok_or_else(missing)?.vm_version <= newest.vm)?;
        Ok(Reason::WrongAbiVersion.unless(abi_version == u64::from(FATE_ABI))?)
    }

    fn read_code(&self, bytes: &[u8], versions: Versions, call_data: &[u8]) -> Result<Submitted> {
        let expected = Versions::of(self.ledger.state.block.protocol);
        if (versions.vm, versions.abi) == (LAST_AEVM, AEVM_ABI) && self.ledger.rules.creates_aevm {
            return Err(Reason::Unsupported.because("an AEVM contract").into());
        }
        if versions != expected {
            let detail = format_args!("use VM {} and ABI {}", expected.vm, expected.abi);
            return Err(Reason::IllegalVmVersion.because(detail).into());
        }
        let bytecode = Bytecode::decode(bytes).map_err(|why| Reason::BadCode.because(why))?;
        Reason::OldCodeFormat.unless(bytecode.format == Bytecode::FORMAT)?;
        let calls_init = matches!(
            split_call_data(call_data)?,
            Some((Some(FunctionId::INIT), args)) if args.as_tuple().is_some()
        );
        Reason::BadInitFunction.unless(calls_init)?;
        let code = Code::decode(&bytecode.code).map_err(invalid_code)?;
        Ok(Submitted {
            bytecode,
            code,
            versions,
        })
    }

    /// Creates the contract and runs its `init`.
    fn deploy(
        &mut self,
        terms: &Terms<'_>,
        submitted: Submitted,
        amount: &Amount,
        deposit: &Amount,
    ) -> Result<Outcome> {
        let ledger = &mut self.ledger;
        let id = match ledger.auth_id(terms.sender) {
            Some(auth_id) => blake2b_256_concat(&[terms.sender, &auth_id]),
            None => contract_address(terms.sender, terms.nonce),
        };
        let existing = ledger.state.account(&id)?;
        let sets_payable = existing.is_none() || ledger.rules.resets_payable;
        let mut account = existing.unwrap_or_default();
        if sets_payable {
            account.payable = submitted.bytecode.payable;
        }
        account.balance += amount;
        ledger.state.put(&[&id], &account)?;

        // A generalized account that repeats its authentication data deploys to the same address
        // again. `init` then sees an empty store, and what it leaves alone comes back.
        let earlier_store = ledger.state.store(&id)?;
        for (key, _) in &earlier_store {
            ledger.set_store_entry(&id, key, None)?;
        }
        let contract = Contract {
            owner: *terms.sender,
            versions: submitted.versions,
            code: ContractCode::Own(submitted.stored_form(ledger.rules.strips_code)?.into()),
            deposit: deposit.clone(),
        };
        ledger.put_contract(&id, &contract)?;
        let mut outcome = self.execute(terms, &id, &Amount::ZERO, Some(&submitted.code))?;
        for (key, value) in earlier_store {
            if self.ledger.store_entry(&id, &key)?.is_none() {
                self.ledger.set_store_entry(&id, &key, Some(value.into()))?;
            }
        }
        if outcome.status == Status::Success {
            outcome.return_value.clear();
        }
        Ok(outcome)
    }

    /// Runs the contract. The outcome has no key yet.
    pub(super) fn execute(
        &mut self,
        terms: &Terms<'_>,
        contract: &Pubkey,
        value: &Amount,
        init: Option<&Code>,
    ) -> Result<Outcome> {
        let environment = self.environment(terms);
        let protocol = self.ledger.state.block.protocol;
        let mut call = Call::new(
            protocol,
            *terms.sender,
            *contract,
            terms.call_data,
            terms.gas,
        );
        call.amount = value.clone();
        call.init = init;
        call.stop = self.stop.clone();
        let mut host = ChainHost::new(&mut self.ledger, &mut self.engine.contracts, environment);
        host.internal = self.lists_internal_txs.then(InternalTxs::default);
        let tracer = self.tracer.as_mut().map(|tracer| &mut **tracer as _);
        let result = self.engine.vm.call(&mut host, &call, tracer);
        let internal = host.internal.take().map(InternalTxs::finish);
        host.finish()?;
        let result = result.map_err(ChainError::of_call)?;
        let failed = result.status == Status::Error;
        Ok(Outcome {
            contract: *contract,
            caller: *terms.sender,
            caller_nonce: terms.nonce,
            height: self.ledger.height(),
            status: result.status,
            gas_used: result.gas_used,
            gas_price: terms.gas_price.clone(),
            logs: result.logs,
            message: failed.then(|| String::from_utf8_lossy(&result.return_value).into_owned()),
            cause: result.cause,
            return_value: result.return_value,
            internal_txs: (internal.filter(|_| result.status == Status::Success))
                .unwrap_or_default(),
            name: None,
            key: Default::default(),
        })
    }

    fn environment(&self, terms: &Terms<'_>) -> Environment {
        let block = &self.ledger.state.block;
        let mut environment = Environment::default();
        environment.network_id = self.ledger.state.network_id.clone();
        environment.height = block.height;
        environment.time = block.time;
        environment.difficulty = block.difficulty;
        environment.block_gas_limit = BLOCK_GAS_LIMIT;
        environment.beneficiary = block.beneficiary;
        environment.origin = *terms.sender;
        environment.gas_price = terms.gas_price.clone();
        environment.fee = terms.fee.clone();
        environment.context = self.context.clone();
        environment.auth_tx = self.auth_tx.clone();
        environment
    }

    /// Pays for the gas that was used, and records the outcome. A failed call is undone back to
    /// `start`, and then only uses up its nonce and pays.
    fn settle(&mut self, terms: &Terms<'_>, mut outcome: Outcome, start: Checkpoint) -> Result<()> {
        if outcome.status == Status::Success {
            self.refund(terms, outcome.gas_used)?;
        } else {
            self.ledger.state.trees.rollback(start)?;
            self.use_nonce(terms.sender, terms.nonce)?;
            let cost = terms.gas_price * outcome.gas_used + terms.fee;
            (self.ledger).debit(&self.ledger.payer_of(terms.sender), &cost)?;
        }
        if outcome.status == Status::Error && !self.dry_run {
            outcome.return_value.clear();
        }
        let called = outcome.name.unwrap_or(outcome.contract);
        let id = (self.ledger).interaction_id(terms.sender, terms.nonce, &called);
        outcome.key = [called, id];
        if self.record(&outcome)? {
            let detail = "a call with the same id has been made at this height";
            return Err(Reason::Crash.because(detail).into());
        }
        self.outcomes.push(outcome);
        Ok(())
    }

    /// Puts `outcome` in the calls tree, and says whether it replaced another.
    pub(super) fn record(&mut self, outcome: &Outcome) -> Result<bool> {
        let key = outcome.key.as_flattened();
        Ok((self.ledger.state.trees).put(Tree::Calls, &[key], |out| outcome.encode(out))?)
    }
}

impl Submitted {
    /// The node stores the code as it would encode it itself.
    fn stored_form(&self, strip: bool) -> Result<Vec<u8>, Rejection> {
        let mut stored = self.bytecode.clone();
        stored.code = if strip {
            stored.compiler = b"unknown".to_vec();
            without_init(&self.code)?.encode()
        } else {
            self.code.encode()
        }
        .map_err(|why| {
            let detail = format_args!("the contract's code cannot be stored: {why}");
            Reason::Crash.or_limit(&why).because(detail)
        })?;
        Ok(stored.encode())
    }
}

fn without_init(code: &Code) -> Result<Code, Rejection> {
    let mut stripped = code.clone();
    stripped.functions.remove(&FunctionId::INIT);
    let symbols = stripped.symbols.entries_mut();
    let symbols = symbols.ok_or_else(|| invalid_code("its symbols are not a map"))?;
    symbols.remove(&FunctionId::INIT.to_value());
    Ok(stripped)
}

fn invalid_code(why: impl std::fmt::Display) -> Rejection {
    Reason::Crash.because(format_args!("the contract's code is not valid: {why}"))
}

/// The function, if it is a valid id, and the arguments of call data that is a pair.
pub(super) fn split_call_data(call_data: &[u8]) -> Result<Option<(Option<FunctionId>, Value)>> {
    if call_data.len() > Call::MAX_DATA_LEN {
        let detail = format_args!("call data is longer than {} MiB", Call::MAX_DATA_LEN >> 20);
        return Err(Reason::Limit.because(detail).into());
    }
    let decoded = Value::decode(call_data).ok();
    Ok(match decoded.as_ref().and_then(Value::as_tuple) {
        Some([function, args]) => Some((FunctionId::from_value(function), args.clone())),
        _ => None,
    })
}

fn check_auth_function(code: &Code, auth_fun: &[u8]) -> Result<(), Rejection> {
    let id = (auth_fun.first_chunk()).filter(|_| matches!(auth_fun.len(), 4 | 32));
    let function = id.and_then(|id| code.functions.get(&FunctionId(*id)));
    let function = function.ok_or(Reason::UnknownAuthFunction)?;
    Reason::AuthFunctionType.unless(function.returns == Type::Bool)
}
