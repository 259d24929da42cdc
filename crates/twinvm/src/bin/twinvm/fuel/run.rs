//! `twinvm fuel run`.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use twinvm_fuel_bytecode::{Edition, ProgramKind};
use twinvm_fuel_chain::{Chain, Contract, predicate_owner};
use twinvm_fuel_project::{Artifact, Roster, account, deploy_blob, deploy_contract, show_id};
use twinvm_fuel_vm::{Bytes32, ContractId, Status};

use super::local::open_to_send;
use super::options::{ChainFlags, SizeFlag};
use super::program::{ProgramFlags, Remarks, with_own_abi};
use super::report::Printout;
use super::request::RequestFlags;
use super::sending::{FuelWatchFlags, Sending};
use super::stage::Stage;
use super::workspace::{needed_build, read_members, take_member};
use crate::exit::Exit;
use crate::flags::FromFlag;

#[derive(clap::Args)]
pub struct Args {
    /// A forc package, workspace or build, or a file of bytecode (raw or hex) or assembly; - is
    /// standard input
    file: PathBuf,
    #[command(flatten)]
    request: RequestFlags,
    #[command(flatten)]
    program: ProgramFlags,
    #[command(flatten)]
    sender: FromFlag,
    /// What the program is [default: what its ABI says, or else a script]
    #[arg(long = "as", value_name = "KIND")]
    kind: Option<Kind>,
    /// Put another contract on the chain first, at its own id or at ID, which may be a dependency's
    /// @NAME; may be repeated. With --chain, it lists @NAME among a script's inputs
    #[arg(long = "contract", value_name = "[ID=]FILE")]
    contracts: Vec<String>,
    /// Run a script or predicate on the chain in this folder, and keep its changes
    #[arg(long = "chain", value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Show the outcome and leave the chain in the folder as it is
    #[arg(long, requires = "folder")]
    dry_run: bool,
    /// Print the outcome as one line of JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    chain: ChainFlags,
    #[command(flatten)]
    size: SizeFlag,
    #[command(flatten)]
    watch: FuelWatchFlags,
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
        self.watch.common.set_debug(self.json)?;
        self.run()
    }

    pub fn run(mut self) -> anyhow::Result<Exit> {
        match self.folder.take() {
            Some(folder) => self.run_in_folder(&folder),
            None => self.run_on_fresh_chain(),
        }
    }

    fn run_on_fresh_chain(mut self) -> anyhow::Result<Exit> {
        let mut chain = Chain::with_parameters(self.size.apply(self.chain.parameters.resolve()?));
        chain.set_engine(self.chain.engine);
        let (edition, mut remarks) = (chain.parameters().edition, Remarks::default());
        let (mut program, other_members) = self.read(edition, &mut remarks)?;
        let sender = account(&self.sender.from).context("--from")?;

        let mut stage = Stage::new(edition);
        stage.add_dependencies(&program);
        stage.add_members(other_members);
        for text in &self.contracts {
            stage.add_flag(text, &self.program, &mut remarks)?;
        }
        (self.program).configure(&mut program, |it| stage.roster.expand(it))?;
        let kind = self.kind_of(&program)?;
        let salt = (kind == ProgramKind::Contract).then(|| stage.salt_of(&program));
        let mut roster = stage.place(&mut chain)?;
        let mut others = roster.ids();
        let called = salt.map(|salt| deploy(&mut chain, &program, salt, &others));
        let called = called.transpose()?;
        others.retain(|id| Some(*id) != called);
        for blob in self.enrol(&mut roster, edition, called, &program)? {
            deploy_blob(&mut chain, blob.code()).context("--blob")?;
        }

        self.request.arguments = roster.expand(&self.request.arguments)?;
        let (parameters, code, abi) = (chain.parameters(), program.code(), program.abi());
        let (request, function) = match (called, kind) {
            (Some(id), _) => self.request.call(parameters, id, abi)?,
            (None, ProgramKind::Predicate) => {
                let has_coins = self.request.one_coin(parameters)?.is_some();
                ensure!(!has_coins, "a predicate takes no --amount without --chain");
                self.request.predicate(parameters, code, abi)?
            }
            (None, _) => self.request.script(parameters, code, abi, &others)?,
        };
        let sending = Sending {
            request: &request,
            sender,
            gas_limit: self.request.gas,
            roster: &roster,
            catalogue: None,
            watch: &self.watch,
        };
        if self.watch.common.debug.is_set() {
            return sending.debug(&mut chain);
        }
        let (outcome, observed) = sending.observe(&mut chain)?;
        let printout = Printout {
            outcome: &outcome,
            function,
            observed: &observed,
            predicate: (kind == ProgramKind::Predicate).then(|| predicate_owner(edition, code)),
            called,
            deployed: &others,
        };
        Ok(printout.print(self.json))
    }

    fn run_in_folder(mut self, folder: &Path) -> anyhow::Result<Exit> {
        let is_debugged = self.watch.common.debug.is_set();
        let is_kept = !self.dry_run && !is_debugged;
        let mut local = open_to_send(folder, is_kept, &self.chain.parameters, &self.size)?;
        local.set_engine(self.chain.engine);
        let (parameters, catalogue) = (local.parameters().clone(), local.catalogue());
        let edition = parameters.edition;
        let (mut program, _) = self.read(edition, &mut Remarks::default())?;
        let kind = self.kind_of(&program)?;
        ensure!(
            kind != ProgramKind::Contract,
            "on the chain in a folder, `deploy` and `call` run a contract"
        );
        let sender = catalogue
            .test_account(&self.sender.from)
            .context("--from")?;
        let mut stage = Stage::new(edition);
        stage.add_dependencies(&program);
        let mut roster = stage.roster;
        (self.program).configure(&mut program, |it| roster.expand_with(it, &catalogue))?;
        self.request.arguments = roster.expand_with(&self.request.arguments, &catalogue)?;
        let mut inputs = roster.ids();
        for name in &self.contracts {
            inputs.push(
                catalogue
                    .contract(name)
                    .with_context(|| format!("--contract {name}"))?,
            );
        }
        let blobs = self.enrol(&mut roster, edition, None, &program)?;

        let (code, abi) = (program.code(), program.abi());
        let predicate = (kind == ProgramKind::Predicate).then(|| predicate_owner(edition, code));
        let (request, function) = match predicate {
            Some(_) => self.request.predicate(&parameters, code, abi)?,
            None => self.request.script(&parameters, code, abi, &inputs)?,
        };
        let sending = Sending {
            request: &request,
            sender,
            gas_limit: self.request.gas,
            roster: &roster,
            catalogue: Some(&catalogue),
            watch: &self.watch,
        };
        let add_blobs = |chain: &mut Chain| {
            let mut blobs = blobs.iter();
            blobs.try_for_each(|blob| deploy_blob(chain, blob.code()).context("--blob"))
        };
        let observe = |chain: &mut Chain| add_blobs(chain).and_then(|()| sending.observe(chain));
        let dependencies = local.deploy_dependencies(&program)?;
        let (outcome, observed) = match predicate {
            _ if is_debugged => {
                return local.dry_run(|chain| add_blobs(chain).and_then(|()| sending.debug(chain)));
            }
            None => local.transact(observe)?,
            Some(owner) => {
                let (outcome, observed) = local.dry_run(observe)?;
                let coin = self.request.one_coin(&parameters)?;
                if let Some((asset, amount)) = coin.filter(|_| outcome.status == Status::Success) {
                    let released = local.transfer(&owner, &sender, &asset, amount);
                    let advice = || {
                        format!(
                            "the predicate lacks the coins, which `transfer {}` can send",
                            show_id(&owner)
                        )
                    };
                    released.with_context(advice)?;
                }
                (outcome, observed)
            }
        };
        let added = dependencies.iter().filter(|it| it.is_new).map(|it| it.id);
        let printout = Printout {
            outcome: &outcome,
            function,
            observed: &observed,
            predicate,
            called: None,
            deployed: &added.collect::<Vec<_>>(),
        };
        Ok(printout.print(self.json))
    }

    /// Gives the program, and the other members if it is one of a workspace that was named.
    fn read(
        &mut self,
        edition: Edition,
        remarks: &mut Remarks,
    ) -> anyhow::Result<(Artifact, Vec<Artifact>)> {
        let loader = self.program.plain_loader(edition);
        let mut members = read_members(&loader, &self.file, remarks)?;
        let (mut path, mut build) = (self.file.clone(), None);
        if let Some(members) = &mut members {
            let member = take_member(members, &mut self.request.arguments)?;
            let needed = needed_build(members, member.artifact.name());
            let needed = needed.filter(|_| self.program.build_profile.is_none());
            build = needed.and_then(|it| Some(it.file()?.parent()?.to_owned()));
            path = member.folder;
        }
        let program = self
            .program
            .read(edition, build.as_ref().unwrap_or(&path))?;
        remarks.about(&path, &program);
        Ok((
            program,
            members
                .into_iter()
                .flatten()
                .map(|it| it.artifact)
                .collect(),
        ))
    }

    /// Adds the program, which is at `called` if it is a contract, and the blobs. It gives the blobs.
    fn enrol(
        &self,
        roster: &mut Roster,
        edition: Edition,
        called: Option<ContractId>,
        program: &Artifact,
    ) -> anyhow::Result<Vec<Artifact>> {
        match called {
            Some(id) if self.program.abi.is_some() => {
                roster.add_contract(id, with_own_abi(edition, program)?)
            }
            Some(id) => roster.add_contract(id, program.clone()),
            None => roster.add_script(program.clone()),
        }
        if self.program.abi.is_some() {
            roster.set_behind(called.unwrap_or_default(), program.clone());
        }
        let blobs = self.program.read_blobs(edition)?;
        blobs.iter().cloned().for_each(|blob| roster.add_blob(blob));
        Ok(blobs)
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
}

/// In the 2021 edition, the contracts put on the chain before it are its static contracts.
fn deploy(
    chain: &mut Chain,
    program: &Artifact,
    salt: Bytes32,
    earlier: &[ContractId],
) -> anyhow::Result<ContractId> {
    let edition = chain.parameters().edition;
    let deployed = match program.contract_id(edition, &salt) {
        // Another member of its workspace, or a contract from `--contract`, depends on it.
        id if earlier.contains(&id) => Ok(id),
        _ if edition == Edition::Y2021 => {
            let statics = earlier.iter().copied();
            chain.deploy(&statics.fold(program.to_contract().salt(salt), Contract::static_contract))
        }
        _ => deploy_contract(chain, program, salt),
    };
    deployed.context("cannot deploy the contract")
}
