//! The flags that several commands share.

use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::Parameters;
use twinvm_fuel_project::{is_over_size_limit, lift_size_limits};
use twinvm_fuel_vm::Engine;
use twinvm_input::read_json_text;
use twinvm_project::ProjectError;

use crate::flags::one_of;

#[derive(clap::Args)]
pub struct EditionFlag {
    /// The instruction set and transaction format [default: mainnet]
    #[arg(long, value_parser = one_of(Edition::ALL, Edition::name))]
    pub edition: Option<Edition>,
}

impl EditionFlag {
    pub fn or_mainnet(&self) -> Edition {
        self.edition.unwrap_or_default()
    }
}

#[derive(clap::Args)]
pub struct ParameterFlags {
    #[command(flatten)]
    pub edition: EditionFlag,
    /// Limits and gas prices, as in fuel-core's chain configuration [default: the edition's own]
    #[arg(long, value_name = "FILE")]
    parameters: Option<PathBuf>,
}

impl ParameterFlags {
    /// The parameters in the file, if one was named.
    pub fn in_file(&self) -> anyhow::Result<Option<Parameters>> {
        let Some(path) = &self.parameters else {
            return Ok(None);
        };
        let place = path.display();
        let parameters =
            Parameters::from_json(&read_json_text(path)?).with_context(|| place.to_string())?;
        if let Some(wanted) = self
            .edition
            .edition
            .filter(|&wanted| wanted != parameters.edition)
        {
            bail!(
                "{place}: these parameters are for edition {}, not {wanted}",
                parameters.edition
            );
        }
        Ok(Some(parameters))
    }

    pub fn resolve(&self) -> anyhow::Result<Parameters> {
        self.resolve_or(Edition::default())
    }

    /// The parameters in the file, or else those of the edition named, or else of `default`.
    pub fn resolve_or(&self, default: Edition) -> anyhow::Result<Parameters> {
        let own = || Parameters::for_edition(self.edition.edition.unwrap_or(default));
        Ok(self.in_file()?.unwrap_or_else(own))
    }
}

#[derive(clap::Args)]
pub struct ChainFlags {
    #[command(flatten)]
    pub parameters: ParameterFlags,
    /// How code runs; the results are the same
    #[arg(long, default_value_t, value_parser = one_of(Engine::ALL, Engine::name))]
    pub engine: Engine,
}

#[derive(clap::Args)]
pub struct SizeFlag {
    /// Take code of any size, although the network would not
    #[arg(long)]
    no_size_limit: bool,
}

impl SizeFlag {
    pub fn apply(&self, mut parameters: Parameters) -> Parameters {
        if self.no_size_limit {
            lift_size_limits(&mut parameters);
        }
        parameters
    }
}

/// Tells a user whose code was refused for its size how to go on.
pub fn with_size_advice(error: anyhow::Error) -> anyhow::Error {
    let in_project = || error.downcast_ref::<ProjectError>()?.cause();
    if !error
        .downcast_ref()
        .or_else(in_project)
        .is_some_and(is_over_size_limit)
    {
        return error;
    }
    anyhow!(
        "{error:#}. This is over the network's size limit, which is mainnet's by default. \
         A release build is smaller, and --no-size-limit runs it anyway"
    )
}
