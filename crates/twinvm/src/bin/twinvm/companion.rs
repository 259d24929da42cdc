//! `node -- COMMAND`, for either machine's node.

use std::ffi::OsString;
use std::process::Command;

use anyhow::Context;
use twinvm_server::{Companion, Server};

#[derive(clap::Args)]
pub struct CommandArgs {
    /// Run this command against the node, then print the reports and exit with its status
    #[arg(last = true, value_name = "COMMAND")]
    command: Vec<OsString>,
}

impl CommandArgs {
    pub fn is_given(&self) -> bool {
        !self.command.is_empty()
    }

    /// Starts the command, if there is one, with `variables` in its environment.
    pub fn start(
        &self,
        server: &Server,
        variables: &[(&str, &str)],
    ) -> anyhow::Result<Option<Companion>> {
        let Some((program, arguments)) = self.command.split_first() else {
            return Ok(None);
        };
        let mut command = Command::new(program);
        command.args(arguments).envs(variables.iter().copied());
        let started = Companion::start(&mut command, server.shutdown());
        let started = started.with_context(|| format!("cannot run {}", program.display()))?;
        Ok(Some(started))
    }
}
