//! The flags that several commands share.

use std::path::PathBuf;

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::{Chain, Parameters};
use twinvm_fuel_vm::Engine;
use twinvm_input::{parse_hex, read_json_text};

use crate::flags::one_of;
use crate::recognise::has_fate_prefix;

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

impl ChainFlags {
    pub fn fresh_chain(&self) -> anyhow::Result<Chain> {
        let mut chain = Chain::with_parameters(self.parameters.resolve()?);
        chain.set_engine(self.engine);
        Ok(chain)
    }
}

/// Parses the id of a contract or an asset.
pub fn parse_id(text: &str) -> anyhow::Result<[u8; 32]> {
    const EXPECTED: &str = "wrong prefix: expected 0x and 64 hex digits";
    if has_fate_prefix(text) {
        bail!("{EXPECTED}, found an æternity address");
    }
    if text.trim_start().starts_with("fuel1") {
        bail!("{EXPECTED}, found Fuel's former Bech32 form");
    }
    match parse_hex(text)?.try_into() {
        Ok(id) => Ok(id),
        Err::<_, Vec<u8>>(bytes) => bail!("an id has 32 bytes, not {}", bytes.len()),
    }
}
