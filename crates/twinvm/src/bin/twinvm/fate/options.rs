//! The flags of every command that runs a contract.

use twinvm_fate_bytecode::{Protocol, UBig};
use twinvm_fate_chain::{BLOCK_GAS_LIMIT, Options};
use twinvm_fate_project::{LocalChain, parse_amount};
use twinvm_fate_vm::Engine;

use crate::flags::{one_of, parse_grouped};

#[derive(clap::Args)]
pub struct CallFlags {
    /// The coins to send with it: aettos such as 1000 or 1e18, or AE such as 1.5ae
    #[arg(long, value_name = "AETTOS", default_value_t, value_parser = parse_amount)]
    pub amount: UBig,
    /// The most gas that it may use
    #[arg(long, default_value_t = BLOCK_GAS_LIMIT, value_parser = parse_grouped)]
    pub gas: u64,
}

impl CallFlags {
    pub fn options<'a>(&self) -> Options<'a> {
        Options::new()
            .amount(self.amount.clone())
            .gas_limit(self.gas)
    }
}

#[derive(clap::Args)]
pub struct ProtocolFlag {
    /// The network's rules, which a new chain keeps from then on [default: the chain's, or ceres]
    #[arg(long, value_parser = one_of(Protocol::ALL, Protocol::name))]
    protocol: Option<Protocol>,
}

impl ProtocolFlag {
    pub fn apply(&self, local: &mut LocalChain) -> anyhow::Result<()> {
        let chosen = self.protocol.map(|protocol| local.set_protocol(protocol));
        Ok(chosen.unwrap_or(Ok(()))?)
    }
}

#[derive(clap::Args)]
pub struct EngineFlag {
    /// How code runs; the results are the same
    #[arg(long, default_value_t, value_parser = one_of(Engine::ALL, Engine::name))]
    pub engine: Engine,
}

#[derive(clap::Args)]
#[command(next_help_heading = crate::inspect::HEADING)]
pub struct DebugInfoFlag {
    /// Compile Sophia with source lines and variable names, and let such debug builds run. The
    /// network refuses them, and their gas can differ
    #[arg(long)]
    pub debug_info: bool,
}
