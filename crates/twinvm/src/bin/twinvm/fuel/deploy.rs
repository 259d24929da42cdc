//! `twinvm fuel deploy`.

use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use serde_json::{Value, json};
use twinvm_fuel_bytecode::ProgramKind;
use twinvm_fuel_project::{DeployOptions, Deployed, LocalChain, parse_id, show_id};
use twinvm_project::Id;

use super::local::open_to_send;
use super::options::{ParameterFlags, SizeFlag};
use super::program::{ProgramFlags, Remarks};
use super::stage::Stage;
use super::workspace::{Member, needed_build, read_members};
use crate::exit::Exit;
use crate::local::{NameFlag, SendFlags};

#[derive(clap::Args)]
pub struct Args {
    /// A forc package, workspace or build, or a file of bytecode (raw or hex) or assembly
    file: PathBuf,
    #[command(flatten)]
    name: NameFlag,
    #[command(flatten)]
    program: ProgramFlags,
    /// What sets its id apart [default: zeros, unless that id is taken]
    #[arg(long, value_name = "HEX", value_parser = parse_id)]
    salt: Option<Id>,
    #[command(flatten)]
    send: SendFlags,
    #[command(flatten)]
    parameters: ParameterFlags,
    #[command(flatten)]
    size: SizeFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let folder = self.send.folder.path();
        let mut local = open_to_send(folder, !self.send.dry_run, &self.parameters, &self.size)?;
        // A deployment costs nothing here, so its sender only has to exist.
        let sender = local.catalogue().test_account(&self.send.from);
        sender.context("--from")?;
        let loader = self.program.plain_loader(local.parameters().edition);
        let mut remarks = Remarks::default();
        let deployed = match read_members(&loader, &self.file, &mut remarks)? {
            Some(members) => self.deploy_workspace(&mut local, members, &mut remarks)?,
            None => self.deploy_one(&mut local, &mut remarks)?,
        };
        let Some((last, others)) = deployed.split_last() else {
            bail!("{}: the workspace has no contract", self.file.display());
        };
        if self.send.json {
            let describe = |it: &Deployed| json!({"contract": show_id(&it.id), "name": it.name});
            let others: Value = others.iter().map(describe).collect();
            let (contract, name) = (show_id(&last.id), &last.name);
            outln!(
                "{}",
                json!({"status": "success", "contract": contract, "name": name, "others": others})
            );
        } else {
            print_text(last, others);
        }
        Ok(Exit::Success)
    }

    fn deploy_workspace(
        &self,
        local: &mut LocalChain,
        members: Vec<Member>,
        remarks: &mut Remarks,
    ) -> anyhow::Result<Vec<Deployed>> {
        let is_named = self.name.or_name_of(Path::new("")).is_some();
        ensure!(
            !self.program.describes_one() && self.salt.is_none() && !is_named,
            "{}: these flags describe one contract, so name the folder of one member",
            self.file.display()
        );
        for Member { folder, artifact } in &members {
            if artifact.kind() == Some(ProgramKind::Contract) {
                remarks.about(
                    folder,
                    needed_build(&members, artifact.name()).unwrap_or(artifact),
                );
            } else if !artifact.dependencies().is_empty() {
                artifact.warnings().iter().for_each(|it| remarks.warn(it));
            }
        }
        let artifacts: Vec<_> = members.into_iter().map(|it| it.artifact).collect();
        Ok(local.deploy_all(&artifacts)?)
    }

    /// Gives the contract's dependencies, and then the contract.
    fn deploy_one(
        &self,
        local: &mut LocalChain,
        remarks: &mut Remarks,
    ) -> anyhow::Result<Vec<Deployed>> {
        let (edition, catalogue) = (local.parameters().edition, local.catalogue());
        let mut program = self.program.read(edition, &self.file)?;
        let file = program.file().unwrap_or(&self.file).to_owned();
        ensure!(
            program.kind().is_none_or(|it| it == ProgramKind::Contract),
            "{}: its ABI says that this is no contract; `run` runs it",
            file.display()
        );
        remarks.about(&self.file, &program);
        let mut stage = Stage::new(edition);
        stage.add_dependencies(&program);
        // A dependency has its name here, although it may not be on the chain yet.
        let expand = |literals: &[&str]| stage.roster.expand_with(literals, &catalogue);
        self.program.configure(&mut program, expand)?;

        let mut options = DeployOptions::default();
        options.name = self.name.or_name_of(&file);
        options.salt = self.salt;
        let blobs = self.program.read_blobs(edition)?;
        options.blobs = blobs.iter().map(|it| it.code().to_vec()).collect();
        let mut deployed = local.deploy_with(&program, &options)?;
        let mut all = std::mem::take(&mut deployed.dependencies);
        all.push(deployed);
        Ok(all)
    }
}

fn print_text(last: &Deployed, others: &[Deployed]) {
    let remark = |it: &Deployed| {
        if it.is_new {
            ""
        } else {
            " (already on the chain)"
        }
    };
    for other in others {
        let name = other.name.iter().map(|name| format!(" {name}"));
        let name: String = name.collect();
        outln!(
            "other contract: {}{name}{}",
            show_id(&other.id),
            remark(other)
        );
    }
    outln!("contract: {}{}", show_id(&last.id), remark(last));
    if let Some(name) = &last.name {
        outln!("name: {name}");
    }
}
