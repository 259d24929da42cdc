//! Calls contracts on a local chain, and moves its coins.

use twinvm_fuel_bytecode::SwayValue;
use twinvm_fuel_chain::{Call, Chain, Changes, Options, Outcome};
use twinvm_fuel_vm::{Address, AssetId};
use twinvm_project::{ACCOUNT_NAMES, ErrorKind, Explain, ProjectError, Result, error};

use super::LocalChain;
use super::backend::explained;
use super::wallets::Wallets;
use crate::{Roster, decode_result};

/// A call for [`LocalChain::call_with`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct MethodCall {
    contract: String,
    method: String,
    arguments: Vec<String>,
    sender: String,
    amount: u64,
    /// `None` stands for the base asset.
    asset: Option<AssetId>,
}

impl MethodCall {
    /// A call from `alice`, with no coins. `arguments` are Sway literals, in which `@name` stands
    /// for the address of an account or a contract.
    pub fn new(contract: &str, method: &str, arguments: &[&str]) -> Self {
        Self {
            contract: contract.to_owned(),
            method: method.to_owned(),
            arguments: arguments.iter().copied().map(str::to_owned).collect(),
            sender: ACCOUNT_NAMES[0].to_owned(),
            amount: 0,
            asset: None,
        }
    }

    /// Sends it from the test account with this name or address.
    pub fn sender(self, account: &str) -> Self {
        let sender = account.to_owned();
        Self { sender, ..self }
    }

    /// Forwards this many of the sender's coins. The method must be payable.
    pub fn amount(self, amount: u64) -> Self {
        Self { amount, ..self }
    }

    /// Makes the forwarded coins those of `asset` in place of the base asset.
    pub fn asset(self, asset: AssetId) -> Self {
        let asset = Some(asset);
        Self { asset, ..self }
    }
}

/// What a call of a method did. A revert or a panic is one of these too, and not an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The status, the gas, the receipts and the undecoded result.
    pub outcome: Outcome,
    /// The decoded result. It is `None` unless the call succeeded and its result fits the ABI.
    pub value: Option<SwayValue>,
    /// The logs that the ABI of the code which made them describes, in order.
    pub events: Vec<SwayValue>,
    /// The contracts' state that changed. The coins of accounts are not part of it.
    pub changes: Changes,
}

impl LocalChain {
    /// Calls a method from `alice`, with one Sway literal for each parameter. In a literal, `@name`
    /// stands for the address of an account or a contract.
    pub fn call(&mut self, contract: &str, method: &str, arguments: &[&str]) -> Result<Report> {
        self.call_with(
            &MethodCall::new(contract, method, arguments),
            Options::new(),
        )
    }

    /// [`call`](Self::call) with another sender or coins, and with the gas limit, tracer and
    /// deadline of `options`. The sender is that of `call`, whichever `options` names.
    pub fn call_with(&mut self, call: &MethodCall, options: Options<'_>) -> Result<Report> {
        let sender = self.catalogue.test_account(&call.sender)?;
        let contract = self.catalogue.contract(&call.contract)?;
        let Some(abi) = self.catalogue.abi(&contract)? else {
            let message = format!("{} was deployed with no ABI", call.contract);
            return Err(error(ErrorKind::NotFound, message));
        };
        let function = abi.function(&call.method).or_kind(ErrorKind::NotFound)?;
        let arguments = function.encode_arguments(&self.catalogue.expand(&call.arguments)?);
        let mut request = Call::new(contract).method(&call.method, arguments.or_bad_input()?);
        if call.amount > 0 {
            function.check_payable().or_bad_input()?;
            let asset = call.asset.unwrap_or(self.parameters().base_asset_id);
            request = request.coin(asset, call.amount);
        }
        let catalogue = self.catalogue();
        let (outcome, (events, changes)) = self.transact(|chain| {
            let before = chain.snapshot();
            let send = |chain: &mut Chain| chain.call_with(&request, options.sender(sender));
            let (outcome, changes) = chain.record_changes(send);
            let (outcome, mut roster) = (explained(outcome)?, Roster::default());
            if let Some(events) = roster.events(&outcome, Some(&catalogue))? {
                return Ok((outcome, (events, changes)));
            }
            roster.add_chain(&catalogue)?;
            let transaction = outcome.transaction.as_bytes();
            let seen = roster.watch_again(chain, &before, |chain, it| {
                chain.apply_with(transaction, it)
            });
            let events = explained(seen)?.events;
            Ok::<_, ProjectError>((outcome, (events, changes)))
        })?;
        Ok(Report {
            value: decode_result(&outcome, function).and_then(Result::ok),
            outcome,
            events,
            changes,
        })
    }

    /// Moves coins between two addresses, such as an account's and a predicate's. No key or
    /// predicate is asked, and neither address may be a contract's.
    pub fn transfer(
        &mut self,
        from: &Address,
        to: &Address,
        asset: &AssetId,
        amount: u64,
    ) -> Result<()> {
        if self.catalogue.has_contract(from)? || self.catalogue.has_contract(to)? {
            let refusal = "a contract's coins move only in a call";
            return Err(error(ErrorKind::BadInput, refusal));
        }
        self.atomically(|local| Wallets(&local.store).transfer(from, to, asset, amount))
    }

    /// Lets `send` make one transaction of any kind, such as a script, on the [`Chain`] beneath.
    ///
    /// `send` gives that transaction's outcome, and anything else that the caller wants back. The
    /// coins that it moved then change owners, and all is committed. If `send` fails or an owner
    /// lacks the coins, nothing changes. A block that `send` sets lasts only until it returns.
    pub fn transact<T, E: From<ProjectError>>(
        &mut self,
        send: impl FnOnce(&mut Chain) -> Result<(Outcome, T), E>,
    ) -> Result<(Outcome, T), E> {
        self.atomically(|local| {
            let block = *local.chain.block();
            let sent = send(&mut local.chain);
            local.chain.set_block(block);
            let (outcome, rest) = sent?;
            Wallets(&local.store).settle(&outcome.transaction)?;
            Ok((outcome, rest))
        })
    }

    /// Lets `try_out` use the [`Chain`] beneath, and then undoes all that it did.
    pub fn dry_run<T>(&mut self, try_out: impl FnOnce(&mut Chain) -> T) -> T {
        self.chain.dry_run(try_out)
    }
}
