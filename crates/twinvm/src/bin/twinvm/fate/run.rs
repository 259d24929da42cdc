//! `twinvm fate run`.

use anyhow::Context;
use twinvm_fate_bytecode::{Prefix, Protocol};
use twinvm_fate_chain::{Chain, Options};

use super::contract::{ContractArgs, INIT};
use super::options::CallFlags;
use super::report::Report;
use crate::exit::Exit;

/// What the sender has for gas, beyond the coins that it sends.
const GAS_FUNDS: u128 = 10u128.pow(30);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    contract: ContractArgs,
    /// The entrypoint to call; with init, the contract is only deployed
    function: String,
    /// Its arguments, as Sophia literals
    #[arg(value_name = "ARG", allow_negative_numbers = true)]
    arguments: Vec<String>,
    /// An argument of init, as a Sophia literal; repeat it for each
    #[arg(long = "init", value_name = "ARG", allow_negative_numbers = true)]
    init_arguments: Vec<String>,
    /// The account that deploys and calls
    #[arg(long, value_name = "ADDRESS", default_value_t = Prefix::Account.encode(&Chain::SENDER))]
    from: String,
    #[command(flatten)]
    call: CallFlags,
    /// The network's rules: lima, iris or ceres
    #[arg(long, default_value_t)]
    protocol: Protocol,
    /// Print the outcome as one line of JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let contract = self.contract.read()?;
        let (code, interface) = (contract.deployable()?, &contract.interface);
        let (init, function) = (
            interface.entrypoint(INIT)?,
            contract.entrypoint(&self.function)?,
        );
        let sender = Prefix::Account
            .decode_array(self.from.trim())
            .context("--from")?;
        let mut chain = Chain::new(self.protocol);
        chain.fund(&sender, &self.call.amount + GAS_FUNDS)?;
        let options = self.call.options(sender);

        let report = if self.function == INIT {
            let arguments =
                init.parse_arguments(&[self.init_arguments, self.arguments].concat())?;
            Report::new(
                chain.deploy_with(&code, &arguments, options),
                &init,
                interface,
            )?
        } else {
            let arguments = function.parse_arguments(&self.arguments)?;
            let init_arguments = init
                .parse_arguments(&self.init_arguments)
                .context("--init")?;
            match chain.deploy_with(&code, &init_arguments, Options::new().sender(sender)) {
                Ok(deployed) if Report::succeeded(&deployed) => {
                    let sent =
                        chain.call_with(&deployed.contract, &self.function, &arguments, options);
                    Report::new(sent, &function, interface)?
                }
                failed => Report::new(failed, &init, interface)?,
            }
        };
        Ok(report.print(self.json))
    }
}
