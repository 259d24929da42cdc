//! `twinvm fuel run`.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use twinvm_fuel_bytecode::{Edition, ProgramKind};
use twinvm_fuel_chain::{Chain, Contract};
use twinvm_fuel_project::{Artifact, Decoded, account, expand_accounts, parse_id, read_code};
use twinvm_fuel_vm::ContractId;

use super::inspect::{Sending, symbols_of};
use super::options::ChainFlags;
use super::program::{ProgramFlags, with_advice};
use super::report::Printout;
use super::request::RequestFlags;
use crate::exit::Exit;
use crate::flags::FromFlag;
use crate::inspect::WatchFlags;

#[derive(clap::Args)]
pub struct Args {
    /// Bytecode (raw or hex), assembly, or a forc output folder; - is standard input
    file: PathBuf,
    #[command(flatten)]
    request: RequestFlags,
    #[command(flatten)]
    program: ProgramFlags,
    /// The source lines, from `forc build -g FILE.json` [default: NAME-source_map.json beside the
    /// code, if it exists]
    #[arg(long, value_name = "FILE")]
    source_map: Option<PathBuf>,
    #[command(flatten)]
    sender: FromFlag,
    /// What the program is [default: what its ABI says, or else a script]
    #[arg(long = "as", value_name = "KIND")]
    kind: Option<Kind>,
    /// Put another contract on the chain first, at ID or else at its own id; may be repeated
    #[arg(long = "contract", value_name = "[ID=]FILE")]
    contracts: Vec<String>,
    /// Put a blob on the chain first, as a loader needs; may be repeated
    #[arg(long = "blob", value_name = "FILE")]
    blobs: Vec<PathBuf>,
    /// Print the outcome as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    chain: ChainFlags,
    #[command(flatten)]
    watch: WatchFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Script,
    Contract,
    Predicate,
}

impl From<Kind> for ProgramKind {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Script => Self::Script,
            Kind::Contract => Self::Contract,
            Kind::Predicate => Self::Predicate,
        }
    }
}

impl Args {
    pub fn debug(mut self) -> anyhow::Result<Exit> {
        self.watch.set_debug(self.json)?;
        self.run()
    }

    pub fn run(mut self) -> anyhow::Result<Exit> {
        let mut chain = self.chain.fresh_chain()?;
        let edition = chain.parameters().edition;
        self.program.source_map = self.source_map.take();
        let program = self.program.read(edition, &self.file)?;
        let sender = account(&self.sender.from).context("--from")?;
        self.request.arguments = expand_accounts(&self.request.arguments)?;
        let others = self.prepare_chain(&mut chain)?;
        let ids: Vec<_> = others.iter().map(|(id, _)| *id).collect();
        let (code, abi) = (program.code(), program.abi());
        let mut called = None;
        let (request, function) = match self.kind_of(&program)? {
            ProgramKind::Script => self.request.script(chain.parameters(), code, abi, &ids)?,
            ProgramKind::Predicate => self.request.predicate(code, abi)?,
            ProgramKind::Contract => {
                let id = *called.insert(deploy(&mut chain, &program, &ids)?);
                self.request.call(chain.parameters(), id, abi)?
            }
            other => bail!("a program of the kind {other:?} cannot be run"),
        };
        let programs = || {
            [(called.unwrap_or_default(), &program)]
                .into_iter()
                .chain(others.iter().map(|(id, other)| (*id, other)))
        };
        let sending = Sending {
            request: &request,
            sender,
            gas_limit: self.request.gas,
            symbols: &|| symbols_of(edition, programs()),
        };
        if self.watch.debug.is_set() {
            return sending.debug(&mut chain, &self.watch);
        }
        let (outcome, findings) = sending.observe(&mut chain, &self.watch)?;
        let abis: Vec<_> = programs()
            .filter_map(|(id, it)| Some((id, it.abi()?)))
            .collect();
        let printout = Printout {
            outcome: &outcome,
            decoded: &Decoded::new(&outcome, function, &abis),
            findings: &findings,
            called,
            deployed: &ids,
        };
        Ok(printout.print(self.json))
    }

    fn kind_of(&self, program: &Artifact) -> anyhow::Result<ProgramKind> {
        let kind = match (self.kind.map(ProgramKind::from), program.kind()) {
            (Some(given), Some(declared)) if given != declared => {
                bail!("--as disagrees with the ABI's programType");
            }
            (given, declared) => given.or(declared).unwrap_or(ProgramKind::Script),
        };
        if kind != ProgramKind::Contract && !program.storage_slots().is_empty() {
            bail!("only a contract has storage slots; pass its --abi, or --as contract");
        }
        Ok(kind)
    }

    /// Adds the blobs and the other contracts, and gives those contracts.
    fn prepare_chain(&self, chain: &mut Chain) -> anyhow::Result<Vec<(ContractId, Artifact)>> {
        for path in &self.blobs {
            let blob = read_code(chain.parameters().edition, path).map_err(with_advice)?;
            chain
                .deploy_blob(&blob)
                .with_context(|| path.display().to_string())?;
        }
        self.contracts
            .iter()
            .map(|text| add_contract(chain, text))
            .collect()
    }
}

/// In the 2021 edition, the contracts put on the chain before it are its static contracts.
fn deploy(
    chain: &mut Chain,
    program: &Artifact,
    earlier: &[ContractId],
) -> anyhow::Result<ContractId> {
    let mut contract = program.to_contract();
    if chain.parameters().edition == Edition::Y2021 {
        contract = earlier
            .iter()
            .copied()
            .fold(contract, Contract::static_contract);
    }
    chain
        .deploy(&contract)
        .context("cannot deploy the contract")
}

fn add_contract(chain: &mut Chain, text: &str) -> anyhow::Result<(ContractId, Artifact)> {
    let (id, path) = match text.split_once('=') {
        Some((id, path)) if !Path::new(text).exists() => (
            Some(parse_id(id).with_context(|| format!("--contract {text}"))?),
            path,
        ),
        _ => (None, text),
    };
    let program = ProgramFlags::default().read(chain.parameters().edition, Path::new(path))?;
    let Some(id) = id else {
        return Ok((
            deploy(chain, &program, &[]).context(path.to_owned())?,
            program,
        ));
    };
    chain.install_contract(id, program.code())?;
    for slot in program.storage_slots() {
        chain.set_slot(&id, &slot.key, &slot.value)?;
    }
    Ok((id, program))
}
