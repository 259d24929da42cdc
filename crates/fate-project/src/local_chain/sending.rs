//! Deployments and calls by name.

use twinvm_fate_bytecode::{Entrypoint, Interface, UBig, Value};
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{Chain, ChainError, Options, Outcome};
use twinvm_fate_vm::host::Pubkey;
use twinvm_project::{ACCOUNT_NAMES, ErrorKind, Explain, ProjectError, Result, check_name, error};

use super::LocalChain;
use crate::accounts::TestAccount;
use crate::artifact::Artifact;
use crate::dev_chain::{DevChainError, NETWORK_ID};
use crate::report::Report;

/// A deployment or a call whose names and arguments have been checked, for [`LocalChain::send`].
#[derive(Debug)]
#[must_use]
pub struct Prepared {
    /// The index of the test account that signs it.
    sender: usize,
    function: Entrypoint,
    arguments: Vec<Value>,
    contract: Artifact,
    purpose: Purpose,
}

#[derive(Debug)]
enum Purpose {
    Deploy { name: Option<String>, code: Vec<u8> },
    Call { id: Pubkey, function: String },
}

impl Prepared {
    /// The interface of the contract that it deploys or calls.
    pub fn interface(&self) -> &Interface {
        self.contract.interface()
    }

    fn transaction(&self, chain: &Chain, options: &Options<'_>) -> Result<Transaction, ChainError> {
        match &self.purpose {
            Purpose::Deploy { code, .. } => chain.deployment(code, &self.arguments, options),
            Purpose::Call { id, function } => {
                chain.invocation(id, function, &self.arguments, options)
            }
        }
    }
}

impl LocalChain {
    /// Deploys `contract` from `alice` under `name`, and calls its `init`.
    ///
    /// The arguments are Sophia literals, in which `@name` stands for an address. A contract that
    /// reverts or fails gives a report; only a transaction that the chain refuses is an error.
    pub fn deploy(
        &mut self,
        name: &str,
        contract: &Artifact,
        arguments: &[&str],
    ) -> Result<Report> {
        let prepared = self.prepare_deploy(ACCOUNT_NAMES[0], Some(name), contract, arguments)?;
        self.send(prepared, Options::new())
    }

    /// Calls `function` from `alice`, on the contract with this name or address.
    ///
    /// The arguments and the result are as for [`deploy`](Self::deploy).
    pub fn call(&mut self, contract: &str, function: &str, arguments: &[&str]) -> Result<Report> {
        let prepared = self.prepare_call(ACCOUNT_NAMES[0], contract, function, arguments)?;
        self.send(prepared, Options::new())
    }

    /// Describes a deployment by the test account `from`.
    pub fn prepare_deploy(
        &self,
        from: &str,
        name: Option<&str>,
        contract: &Artifact,
        arguments: &[impl AsRef<str>],
    ) -> Result<Prepared> {
        name.map(check_name).transpose()?;
        let purpose = Purpose::Deploy {
            name: name.map(str::to_owned),
            code: contract.deployable()?,
        };
        let init = contract.interface().entrypoint("init").or_bad_input()?;
        self.prepare(from, contract.clone(), init, arguments, purpose)
    }

    /// Describes a call by the test account `from`.
    pub fn prepare_call(
        &self,
        from: &str,
        contract: &str,
        function: &str,
        arguments: &[impl AsRef<str>],
    ) -> Result<Prepared> {
        let id = self.address(contract)?;
        let absent = format!("{contract} is not a contract on this chain");
        let contract = self.artifact(&id)?;
        let contract = contract.ok_or_else(|| error(ErrorKind::NotFound, absent))?;
        let entrypoint = contract.entrypoint(function)?;
        let function = function.to_owned();
        let purpose = Purpose::Call { id, function };
        self.prepare(from, contract, entrypoint, arguments, purpose)
    }

    fn prepare(
        &self,
        from: &str,
        contract: Artifact,
        function: Entrypoint,
        arguments: &[impl AsRef<str>],
        purpose: Purpose,
    ) -> Result<Prepared> {
        let arguments = self.directory.expand(arguments)?;
        Ok(Prepared {
            sender: self.directory.sender(from)?.0,
            arguments: function.parse_arguments(&arguments).or_bad_input()?,
            function,
            contract,
            purpose,
        })
    }

    /// Signs and mines a prepared transaction, with the amount, gas, tracer and deadline of
    /// `options`. One that fails still pays its fee and its gas.
    pub fn send(&mut self, prepared: Prepared, options: Options<'_>) -> Result<Report> {
        let (tx, options) = self.sign(&prepared, options)?;
        self.mine(prepared, &tx, |chain| {
            Ok(chain
                .apply_with(&tx, options)
                .map_err(DevChainError::from)?)
        })
    }

    /// Signs a prepared transaction, and lets `apply` apply it in its own way, such as more than
    /// once from the same state. `apply` must change nothing else. If it fails, nothing is mined.
    pub fn send_with<E: From<ProjectError>>(
        &mut self,
        prepared: Prepared,
        amount: UBig,
        gas_limit: u64,
        apply: impl FnOnce(&mut Chain, &SignedTransaction) -> Result<Vec<Outcome>, E>,
    ) -> Result<Report, E> {
        let options = Options::new().amount(amount).gas_limit(gas_limit);
        let (tx, _) = self.sign(&prepared, options)?;
        self.mine(prepared, &tx, |chain| apply(chain, &tx))
    }

    fn mine<E: From<ProjectError>>(
        &mut self,
        prepared: Prepared,
        tx: &SignedTransaction,
        apply: impl FnOnce(&mut Chain) -> Result<Vec<Outcome>, E>,
    ) -> Result<Report, E> {
        self.atomically(|local| {
            let before = local.state().clone();
            let mined = local.chain.mine_with(tx, apply);
            let mut outcomes = mined.map_err(ProjectError::from)??;
            let outcome = outcomes.pop().ok_or("the transaction was not applied");
            let interface = prepared.contract.interface();
            let mut report = Report::new(outcome.or_bad_input()?, &prepared.function, interface);
            report.decode_events_by(|emitter| local.catalogue().interface(emitter))?;
            let changes = local.state().changes_since(&before);
            report.changes = changes.map_err(|why| ProjectError::from(DevChainError::from(why)))?;
            if let (Purpose::Deploy { name, .. }, true) = (&prepared.purpose, report.succeeded()) {
                let id = &report.outcome.contract;
                (local.catalogue()).add(id, name.as_deref(), &prepared.contract);
            }
            Ok(report)
        })
    }

    fn sign<'a>(
        &self,
        prepared: &Prepared,
        options: Options<'a>,
    ) -> Result<(SignedTransaction, Options<'a>)> {
        let sender = TestAccount::nth(prepared.sender);
        let options = options.sender(sender.address);
        let tx = prepared.transaction(self.chain.chain(), &options);
        let signed = (tx.map_err(DevChainError::from)?).sign(NETWORK_ID, &sender.seed);
        Ok((signed.or_bad_input()?, options))
    }
}
