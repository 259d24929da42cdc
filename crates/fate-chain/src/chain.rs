//! A chain that applies transactions to a state.

use std::rc::Rc;
use std::{fmt, mem};

use twinvm_fate_bytecode::{FunctionId, Protocol, Value};
use twinvm_fate_vm::host::{Amount, Hash, Pubkey};

use crate::apply::{Engine, Run, auth_tx};
use crate::error::{Reason, Result};
use crate::id::IdKind;
use crate::ledger::Ledger;
use crate::options::Options;
use crate::records::Outcome;
use crate::rules::FATE_ABI;
use crate::state::{Block, State, Tree};
use crate::tx::{ContractCallTx, ContractCreateTx, SignedTransaction, Transaction, Versions};

/// An æternity chain without its consensus: a [`State`], and the rules that change it.
///
/// Each operation either happens whole or fails and leaves the state as it was.
pub struct Chain {
    pub(crate) state: State,
    engine: Engine,
    checks_signatures: bool,
    is_dry_run: bool,
}

impl Chain {
    /// The account that [`deploy`](Self::deploy) and [`call`](Self::call) send from, unless told
    /// otherwise: the number 1 as a key, as in the node's dry runs.
    pub const SENDER: Pubkey = {
        let mut key = [0; 32];
        key[31] = 1;
        key
    };

    /// A chain in memory for the network `ae_dev`, at height 1, on which only
    /// [`SENDER`](Self::SENDER) has coins.
    pub fn new(protocol: Protocol) -> Self {
        const FUNDS: u128 = 10u128.pow(30);
        let mut chain = Self::from_state(State::new("ae_dev", Block::first(protocol)));
        let funded = chain.fund(&Self::SENDER, FUNDS);
        funded.expect("an empty state in memory accepts coins");
        chain
    }

    /// A chain that goes on from `state`.
    pub fn from_state(state: State) -> Self {
        Self {
            state,
            engine: Engine::default(),
            checks_signatures: true,
            is_dry_run: false,
        }
    }

    /// The present state.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// Goes on from `state` instead, such as a [`snapshot`](Self::snapshot), and gives back the
    /// present one. Dropping that takes time only for what the two do not share.
    pub fn restore(&mut self, state: State) -> State {
        mem::replace(&mut self.state, state)
    }

    /// Returns to `state` after a panic, which may have cut a transaction or a dry run short.
    pub(crate) fn recover(&mut self, state: State) {
        (self.state, self.is_dry_run) = (state, false);
    }

    /// Says whether [`apply`](Self::apply) checks signatures, as it does at first.
    pub fn set_signature_checks(&mut self, enabled: bool) {
        self.checks_signatures = enabled;
    }

    /// Chooses how code runs. Every engine gives the same results.
    pub fn set_engine(&mut self, engine: twinvm_fate_vm::Engine) {
        self.engine.vm.set_engine(engine);
    }

    /// Says whether the `DBG_*` instructions of a debug build run, at no cost. The network rejects
    /// them, as the chain does at first.
    pub fn allow_debug_instructions(&mut self, allowed: bool) {
        self.engine.vm.allow_debug_instructions(allowed);
    }

    /// Gives `account` coins out of nothing.
    pub fn fund(&mut self, account: &Pubkey, amount: impl Into<Amount>) -> Result<()> {
        self.atomically(|chain| Ledger::new(&mut chain.state).credit(account, &amount.into()))
    }

    /// The block that transactions are going into.
    pub fn block(&self) -> &Block {
        &self.state.block
    }

    /// Moves on by `blocks` generations of three minutes each.
    pub fn advance(&mut self, blocks: u64) -> Result<()> {
        self.set_block(self.state.block.after(blocks))
    }

    /// Makes `block` the one that transactions go into.
    ///
    /// If it is higher, the records of calls are dropped, and the oracles, queries, commitments,
    /// auctions and names whose time has come are ended. No mining reward is paid.
    pub fn set_block(&mut self, block: Block) -> Result<()> {
        let (from, to) = (self.state.block.height, block.height);
        if to < from {
            let detail = format_args!("from {from} to {to}");
            return Err(Reason::PastHeight.because(detail).into());
        }
        let before = mem::replace(&mut self.state.block, block);
        if to > from {
            self.atomically(|chain| Ledger::new(&mut chain.state).expire())
                .inspect_err(|_| self.state.block = before)?;
            self.state.trees.clear(Tree::Calls);
        }
        Ok(())
    }

    /// Sets the hash that contracts see for the key block at `height`.
    pub fn set_block_hash(&mut self, height: u64, hash: Hash) -> Result<()> {
        let key = height.to_be_bytes();
        self.atomically(|chain| {
            (chain.state.trees).set(Tree::BlockHashes, &[&key], Some(hash[..].into()))?;
            Ok(())
        })
    }

    /// Applies a transaction, and gives the outcome of each contract that it ran: first the
    /// authentications, outermost first, and then the deployment or the call.
    ///
    /// A contract that reverts or fails is an outcome, not an error.
    pub fn apply(&mut self, tx: &SignedTransaction) -> Result<Vec<Outcome>> {
        self.apply_with(tx, Options::new())
    }

    /// [`apply`](Self::apply) with a tracer or in another context.
    pub fn apply_with(
        &mut self,
        tx: &SignedTransaction,
        options: Options<'_>,
    ) -> Result<Vec<Outcome>> {
        if self.checks_signatures && !self.is_dry_run {
            tx.verify(&self.state.network_id)?;
        }
        self.run(tx, options)
    }

    /// Lets `try_out` use the chain, and then undoes all that it did.
    ///
    /// As in the node's dry run, a transaction needs no signature, a generalized account needs no
    /// meta transaction, and an error's text is its return value.
    pub fn dry_run<T>(&mut self, try_out: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.state.clone(), mem::replace(&mut self.is_dry_run, true));
        let result = try_out(self);
        (self.state, self.is_dry_run) = before;
        result
    }

    /// Deploys a compiled contract, the bytes of a `cb_` text, and calls its `init` with `args`.
    pub fn deploy(&mut self, code: &[u8], args: &[Value]) -> Result<Outcome> {
        self.deploy_with(code, args, Options::new())
    }

    /// [`deploy`](Self::deploy) with another sender, an amount, a tracer and so on.
    pub fn deploy_with(
        &mut self,
        code: &[u8],
        args: &[Value],
        options: Options<'_>,
    ) -> Result<Outcome> {
        self.send(self.deployment(code, args, &options)?, options)
    }

    /// The transaction that [`deploy_with`](Self::deploy_with) applies.
    pub fn deployment(
        &self,
        code: &[u8],
        args: &[Value],
        options: &Options<'_>,
    ) -> Result<Transaction> {
        let tx = ContractCreateTx {
            owner_id: options.sender,
            nonce: self.next_nonce(&options.sender)?,
            code: code.to_vec(),
            versions: Versions::of(self.state.block.protocol),
            fee: Amount::ZERO,
            ttl: Amount::ZERO,
            deposit: Amount::ZERO,
            amount: options.amount.clone(),
            gas: options.gas,
            gas_price: options.gas_price.clone(),
            call_data: call_data(FunctionId::INIT, args)?,
        };
        self.with_min_fee(tx.into())
    }

    /// Calls the entry point `function` of `contract` with `args`.
    pub fn call(&mut self, contract: &Pubkey, function: &str, args: &[Value]) -> Result<Outcome> {
        self.call_with(contract, function, args, Options::new())
    }

    /// [`call`](Self::call) with another sender, an amount, a tracer and so on.
    pub fn call_with(
        &mut self,
        contract: &Pubkey,
        function: &str,
        args: &[Value],
        options: Options<'_>,
    ) -> Result<Outcome> {
        self.send(
            self.invocation(contract, function, args, &options)?,
            options,
        )
    }

    /// The transaction that [`call_with`](Self::call_with) applies.
    pub fn invocation(
        &self,
        contract: &Pubkey,
        function: &str,
        args: &[Value],
        options: &Options<'_>,
    ) -> Result<Transaction> {
        let tx = ContractCallTx {
            caller_id: options.sender,
            nonce: self.next_nonce(&options.sender)?,
            contract_id: IdKind::Contract.id(*contract),
            abi_version: FATE_ABI.into(),
            fee: Amount::ZERO,
            ttl: Amount::ZERO,
            amount: options.amount.clone(),
            gas: options.gas,
            gas_price: options.gas_price.clone(),
            call_data: call_data(FunctionId::of(function), args)?,
        };
        self.with_min_fee(tx.into())
    }

    /// The nonce of the next transaction of `account`, which is 0 if it is generalized.
    pub fn next_nonce(&self, account: &Pubkey) -> Result<u64> {
        let account = self.state.account(account)?.unwrap_or_default();
        Ok(account.attachment.map_or(account.nonce + 1, |_| 0))
    }

    fn with_min_fee(&self, tx: Transaction) -> Result<Transaction> {
        Ok(tx.with_min_fee(self.state.block.height, self.state.block.protocol)?)
    }

    /// Applies a deployment or a call with no signature.
    fn send(&mut self, tx: Transaction, options: Options<'_>) -> Result<Outcome> {
        let mut outcomes = self.run(&SignedTransaction::new(tx, Vec::new())?, options)?;
        Ok(outcomes.pop().expect("it ran a contract"))
    }

    fn run(&mut self, tx: &SignedTransaction, options: Options<'_>) -> Result<Vec<Outcome>> {
        self.atomically(|chain| {
            let mut run = Run {
                ledger: Ledger::new(&mut chain.state),
                engine: &mut chain.engine,
                tracer: options.tracer,
                stop: options.stop,
                context: options.context,
                auth_tx: options.auth_tx.map(|tx| Rc::new(auth_tx(tx))),
                checks_signatures: chain.checks_signatures,
                dry_run: chain.is_dry_run,
                lists_internal_txs: options.lists_internal_txs,
                outcomes: Vec::new(),
            };
            run.apply(tx)?;
            Ok(run.outcomes)
        })
    }

    fn atomically<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let start = self.state.trees.checkpoint();
        let result = change(self);
        if result.is_err() {
            self.state.trees.rollback(start)?;
        }
        self.state.trees.commit();
        result
    }
}

impl Default for Chain {
    /// A [`new`](Self::new) chain under the protocol in force.
    fn default() -> Self {
        Self::new(Protocol::default())
    }
}

impl fmt::Debug for Chain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Chain").field(&self.state).finish()
    }
}

fn call_data(function: FunctionId, args: &[Value]) -> Result<Vec<u8>> {
    let encoded = function.call_data(args.iter().cloned());
    Ok(encoded.map_err(|why| {
        Reason::Malformed
            .or_limit(&why)
            .because(format_args!("its arguments: {why}"))
    })?)
}
