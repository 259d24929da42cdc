//! `twinvm fate run`.

use std::cell::LazyCell;

use anyhow::Context;
use twinvm_fate_bytecode::{Entrypoint, FunctionId, Interface, Protocol};
use twinvm_fate_chain::{Chain, ChainError, Options};
use twinvm_fate_project::{ACCOUNTS, Artifact, Report, parse_account};
use twinvm_fate_vm::Tracer;
use twinvm_fate_vm::host::Pubkey;
use twinvm_inspect::fate::Symbols;

use super::contract::{ContractArgs, INIT};
use super::inspect::{Sending, add_source_map, traced};
use super::names::NAMES;
use super::options::{CallFlags, DebugInfoFlag, EngineFlag};
use super::report::Printout;
use crate::exit::Exit;
use crate::flags::{FromFlag, one_of};
use crate::inspect::{Subject, WatchFlags};

/// What the sender has for gas, beyond the coins that it sends.
const GAS_FUNDS: u128 = 10u128.pow(30);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    contract: ContractArgs,
    /// The entrypoint to call; with init, the contract is only deployed
    function: String,
    /// Its arguments, as Sophia literals in which @NAME stands for a test account
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    arguments: Vec<String>,
    /// An argument of init, as a Sophia literal; repeat it for each
    #[arg(long = "init", value_name = "ARG", allow_negative_numbers = true)]
    init_arguments: Vec<String>,
    #[command(flatten)]
    sender: FromFlag,
    #[command(flatten)]
    call: CallFlags,
    #[command(flatten)]
    execution: EngineFlag,
    /// The network's rules
    #[arg(long, default_value_t, value_parser = one_of(Protocol::ALL, Protocol::name))]
    protocol: Protocol,
    /// Print the outcome as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    watch: WatchFlags,
    #[command(flatten)]
    build: DebugInfoFlag,
}

impl Args {
    pub fn debug(mut self) -> anyhow::Result<Exit> {
        self.watch.set_debug(self.json)?;
        self.build.debug_info = true;
        self.run()
    }

    pub fn run(mut self) -> anyhow::Result<Exit> {
        self.contract.debug_info = self.build.debug_info;
        let only_deploys = self.function == INIT;
        if only_deploys {
            self.init_arguments.append(&mut self.arguments);
        }
        self.arguments = ACCOUNTS.expand(&self.arguments)?;
        self.init_arguments = ACCOUNTS.expand(&self.init_arguments)?;
        let contract = self.contract.read()?;
        let (code, interface) = (contract.deployable()?, contract.interface());
        let (init, function) = (
            interface.entrypoint(INIT)?,
            contract.entrypoint(&self.function)?,
        );
        let arguments = (!only_deploys)
            .then(|| function.parse_arguments(&self.arguments))
            .transpose()?;
        let init_arguments = init.parse_arguments(&self.init_arguments);
        let init_arguments = if only_deploys {
            init_arguments?
        } else {
            init_arguments.context("--init")?
        };
        let (mut chain, sender) = self.fresh_chain()?;
        // The compiler is asked for lines only if something is going to show them.
        let with_lines = LazyCell::new(|| self.contract.read_with_lines());
        let symbols = || self.symbols(interface, with_lines.as_ref());

        let deploy = |chain: &mut Chain, tracer: Option<&mut dyn Tracer>| {
            let options = if only_deploys {
                self.call.options().sender(sender)
            } else {
                Options::new().sender(sender)
            };
            chain.deploy_with(&code, &init_arguments, traced(options, tracer))
        };
        let mut deploying = Sending::new(&mut chain, &deploy, &symbols);
        let Some(arguments) = arguments else {
            return self.finish(deploying, &init, interface);
        };
        let Some(Ok(deployed)) = Some(deploying.send(None)?).filter(Sending::succeeded) else {
            deploying.rewind();
            return self.finish(deploying, &init, interface);
        };
        self.watch.inspect.cover(&mut deploying)?;

        let call = |chain: &mut Chain, tracer: Option<&mut dyn Tracer>| {
            let options = traced(self.call.options().sender(sender), tracer);
            chain.call_with(&deployed.contract, &self.function, &arguments, options)
        };
        self.finish(
            Sending::new(&mut chain, &call, &symbols),
            &function,
            interface,
        )
    }

    /// A chain on which the sender, who is also given, has all that it needs.
    fn fresh_chain(&self) -> anyhow::Result<(Chain, Pubkey)> {
        let sender = parse_account(&self.sender.from).context("--from")?;
        let mut chain = Chain::new(self.protocol);
        chain.set_engine(self.execution.engine);
        chain.allow_debug_instructions(self.build.debug_info);
        chain.fund(&sender, &self.call.amount + GAS_FUNDS)?;
        Ok((chain, sender))
    }

    fn symbols<'a>(
        &self,
        interface: &'a Interface,
        with_lines: Option<&'a Artifact>,
    ) -> Symbols<'a> {
        let mut symbols = Symbols::new();
        symbols.add_interface(None, interface);
        add_source_map(
            &mut symbols,
            None,
            with_lines.and_then(Artifact::source_map),
        );
        if let Some(folder) = self.contract.file.parent() {
            symbols.add_source_folder(folder);
        }
        symbols
    }

    /// Sends or debugs the transaction that the command is about.
    fn finish(
        &self,
        mut sending: Sending<'_, '_>,
        function: &Entrypoint,
        interface: &Interface,
    ) -> anyhow::Result<Exit> {
        if self.watch.debug.is_set() {
            return self
                .watch
                .debug
                .attach_with(NAMES, |recorder| sending.rehearse(recorder));
        }
        let (sent, findings) = self.watch.inspect.observe(&mut sending)?;
        let report = match sent {
            Err(ChainError::Rejected(rejection)) => Err(rejection),
            sent => Ok(Report::new(sent?, function, interface)),
        };
        let is_deployment = function.id() == FunctionId::INIT;
        Ok(Printout::new(report, is_deployment, findings).print(self.json))
    }
}
