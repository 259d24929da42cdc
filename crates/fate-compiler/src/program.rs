//! Finding and running `aesophia_cli`.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io, path};

use serde::{Deserialize, Serialize};
use twinvm_base::CancelToken;
use twinvm_fate_crypto::blake2b_256;

use crate::error::CompileError;
use crate::process::Process;

const NAME: &str = "aesophia_cli";

/// Arguments that start with this name run that script on the compiler.
pub(crate) const DRIVER_NAME: &str = "twinvm-driver.escript";
pub(crate) const DRIVER: &str = include_str!("driver.escript");

/// The folders of a project in which npm packages put the compiler.
const NPM_FOLDERS: [&str; 2] = ["node_modules/@aeternity/aepp-sdk/bin", "node_modules/.bin"];

/// The compiler's executable.
#[derive(Clone, Debug)]
pub(crate) struct Program {
    path: PathBuf,
    pub is_escript: bool,
    /// The hash of its file, so that another compiler's results are not taken for its own.
    pub hash: [u8; 32],
}

/// How a run ended.
#[derive(Serialize, Deserialize)]
pub(crate) struct Run {
    /// Its exit status, unless a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Program {
    /// The compiler in the `node_modules` of `project` or a folder above it, or else on the PATH.
    pub fn find(project: &Path) -> Result<Self, CompileError> {
        let project = path::absolute(project)?;
        let in_project = project
            .ancestors()
            .flat_map(|folder| NPM_FOLDERS.map(|npm| folder.join(npm)));
        let search_path = env::var_os("PATH").unwrap_or_default();
        let found = in_project
            .chain(env::split_paths(&search_path))
            .map(|folder| folder.join(NAME))
            .find(|path| path.is_file());
        Self::at(&found.ok_or(CompileError::NoCompiler)?)
    }

    pub fn at(path: &Path) -> Result<Self, CompileError> {
        let content = fs::read(path).map_err(|cause| CompileError::Unreadable {
            path: path.to_owned(),
            cause,
        })?;
        let first_line = content.split(|byte| *byte == b'\n').next();
        Ok(Self {
            path: path::absolute(path)?,
            is_escript: first_line.is_some_and(|line| line.trim_ascii().ends_with(b"escript")),
            hash: blake2b_256(&content),
        })
    }

    /// Runs it in a new scratch folder that holds `files` and nothing else.
    pub fn run(
        &self,
        arguments: &[&str],
        files: &[(String, &str)],
        token: Option<&CancelToken>,
    ) -> Result<Run, CompileError> {
        if token.is_some_and(CancelToken::is_cancelled) {
            return Err(CompileError::Cancelled);
        }
        let scratch = tempfile::Builder::new().prefix("twinvm-").tempdir()?;
        for (name, text) in files {
            fs::write(scratch.path().join(name), text)?;
        }
        // Files, unlike pipes, cannot fill up and stall the compiler.
        let [stdout, stderr] = ["stdout", "stderr"].map(|name| scratch.path().join(name));
        let mut command = self.command(arguments)?;
        command
            .current_dir(scratch.path())
            .stdin(Stdio::null())
            .stdout(File::create(&stdout)?)
            .stderr(File::create(&stderr)?);
        let process = Process::start(&mut command, token.is_some());
        let process = process.map_err(|error| match error.kind() {
            io::ErrorKind::NotFound if self.is_escript => CompileError::NoErlang,
            _ => error.into(),
        })?;
        let read = |path| fs::read(path).map(|text| String::from_utf8_lossy(&text).into_owned());
        Ok(Run {
            status: process.wait(token)?,
            stdout: read(stdout)?,
            stderr: read(stderr)?,
        })
    }

    fn command(&self, arguments: &[&str]) -> Result<Command, CompileError> {
        if let [DRIVER_NAME, rest @ ..] = arguments {
            if !self.is_escript {
                return Err(CompileError::NotEscript(self.path.clone()));
            }
            let mut command = Command::new("escript");
            command.arg(DRIVER_NAME).arg(&self.path).args(rest);
            return Ok(command);
        }
        // npm installs the compiler without permission to execute it.
        let mut command = Command::new(if self.is_escript {
            Path::new("escript")
        } else {
            &self.path
        });
        command
            .args(self.is_escript.then_some(&self.path))
            .args(arguments);
        Ok(command)
    }
}
