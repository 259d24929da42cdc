//! Deployments and calls by name.

use std::error::Error;

use twinvm_fate_bytecode::{Entrypoint, Interface};
use twinvm_fate_chain::tx::{SignedTransaction, Transaction};
use twinvm_fate_chain::{Chain, ChainError, Options, Outcome};
use twinvm_project::{ACCOUNT_NAMES, ErrorKind, Explain, Result, caused_by, check_name, error};

use super::LocalChain;
use crate::accounts::TestAccount;
use crate::artifact::Artifact;
use crate::dev_chain::{DevChainError, NETWORK_ID};
use crate::report::Report;

/// A signed deployment or call that has not been sent yet.
#[derive(Debug)]
#[must_use]
pub struct Prepared {
    tx: SignedTransaction,
    function: Entrypoint,
    contract: Artifact,
    purpose: Purpose,
}

#[derive(Debug)]
enum Purpose {
    Deploy { name: Option<String> },
    Call,
}

impl Prepared {
    /// Whether it deploys a contract.
    pub fn is_deployment(&self) -> bool {
        matches!(self.purpose, Purpose::Deploy { .. })
    }

    /// The interface of the contract that it deploys or calls.
    pub fn interface(&self) -> &Interface {
        self.contract.interface()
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
        let (from, options) = (ACCOUNT_NAMES[0], Options::new());
        let prepared = self.prepare_deploy(from, Some(name), contract, arguments, options)?;
        self.send(prepared)
    }

    /// Calls `function` from `alice`, on the contract with this name or address.
    ///
    /// The arguments and the result are as for [`deploy`](Self::deploy).
    pub fn call(&mut self, contract: &str, function: &str, arguments: &[&str]) -> Result<Report> {
        let (from, options) = (ACCOUNT_NAMES[0], Options::new());
        let prepared = self.prepare_call(from, contract, function, arguments, options)?;
        self.send(prepared)
    }

    /// Signs a deployment as the test account `from`, with the amount and the gas of `options`.
    pub fn prepare_deploy(
        &self,
        from: &str,
        name: Option<&str>,
        contract: &Artifact,
        arguments: &[impl AsRef<str>],
        options: Options<'_>,
    ) -> Result<Prepared> {
        name.map(check_name).transpose()?;
        let (code, init) = (contract.deployable()?, contract.entrypoint("init")?);
        let arguments = init
            .parse_arguments(&self.directory.expand(arguments)?)
            .or_bad_input()?;
        let build = |chain: &Chain, options: &_| chain.deployment(&code, &arguments, options);
        Ok(Prepared {
            tx: self.sign(from, options, build)?,
            function: init,
            contract: contract.clone(),
            purpose: Purpose::Deploy {
                name: name.map(str::to_owned),
            },
        })
    }

    /// Signs a call as the test account `from`, with the amount and the gas of `options`.
    pub fn prepare_call(
        &self,
        from: &str,
        contract: &str,
        function: &str,
        arguments: &[impl AsRef<str>],
        options: Options<'_>,
    ) -> Result<Prepared> {
        let id = self.address(contract)?;
        let absent = || {
            error(
                ErrorKind::NotFound,
                format!("{contract} is not a contract on this chain"),
            )
        };
        let contract = self.artifact(&id)?.ok_or_else(absent)?;
        let entrypoint = contract.entrypoint(function)?;
        let arguments = entrypoint
            .parse_arguments(&self.directory.expand(arguments)?)
            .or_bad_input()?;
        let build =
            |chain: &Chain, options: &_| chain.invocation(&id, function, &arguments, options);
        Ok(Prepared {
            tx: self.sign(from, options, build)?,
            function: entrypoint,
            contract,
            purpose: Purpose::Call,
        })
    }

    /// Checks that `from` is the name or the address of a test account, which alone can sign.
    pub fn check_sender(&self, from: &str) -> Result<()> {
        self.directory.sender(from).map(drop)
    }

    /// Mines a prepared transaction. One that fails still pays its fee and its gas.
    pub fn send(&mut self, prepared: Prepared) -> Result<Report> {
        self.send_with(prepared, |chain, tx| chain.apply(tx))
    }

    /// As [`send`](Self::send), where `apply` applies the transaction in its own way: with a tracer
    /// or a deadline, or recording what it changes. It must change nothing else. If it fails for a
    /// reason of its own, nothing is mined and the error's kind is `Stopped`.
    pub fn send_with<E: Into<Box<dyn Error + Send + Sync>>>(
        &mut self,
        prepared: Prepared,
        apply: impl FnOnce(&mut Chain, &SignedTransaction) -> Result<Vec<Outcome>, E>,
    ) -> Result<Report> {
        let Prepared {
            tx,
            function,
            contract,
            purpose,
        } = prepared;
        self.atomically(|local| {
            let apply = |chain: &mut Chain| {
                apply(chain, &tx).map_err(|why| match why.into().downcast::<ChainError>() {
                    Ok(error) => DevChainError::from(*error).into(),
                    Err(own) => caused_by(ErrorKind::Stopped, own),
                })
            };
            let outcome = local.chain.mine_with(&tx, apply)?.pop();
            let outcome = outcome
                .ok_or("the transaction was not applied")
                .or_bad_input()?;
            let mut report = Report::new(outcome, &function, contract.interface());
            report.decode_events_by(|emitter| local.catalogue().interface(emitter))?;
            if let (Purpose::Deploy { name }, true) = (purpose, report.succeeded()) {
                let id = report.outcome.contract;
                local
                    .directory
                    .add_contract(&id, name.as_deref(), contract.aci());
            }
            Ok(report)
        })
    }

    fn sign<'a>(
        &self,
        from: &str,
        options: Options<'a>,
        build: impl FnOnce(&Chain, &Options<'a>) -> Result<Transaction, ChainError>,
    ) -> Result<SignedTransaction> {
        let (index, sender) = self.directory.sender(from)?;
        let tx = build(self.chain.chain(), &options.sender(sender)).map_err(DevChainError::from)?;
        tx.sign(NETWORK_ID, &TestAccount::nth(index).seed)
            .or_bad_input()
    }
}
