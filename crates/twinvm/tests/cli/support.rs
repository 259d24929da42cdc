//! Runs `twinvm` from the repository's root and checks what it printed.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// A finished run of the binary.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

pub fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_twinvm"));
    command.args(arguments).current_dir(repository());
    command
}

pub fn twinvm(arguments: &[&str]) -> Run {
    finish(&mut command(arguments))
}

pub fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    Run {
        code: output.status.code().expect("twinvm was killed by a signal"),
        stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
        stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
    }
}

impl Run {
    /// Its standard output, after checking its exit status.
    #[track_caller]
    pub fn exits_with(&self, code: i32) -> &str {
        assert_eq!(self.code, code, "{self:#?}");
        &self.stdout
    }

    /// Its standard output as JSON, after checking its exit status.
    #[track_caller]
    pub fn json(&self, code: i32) -> Value {
        serde_json::from_str(self.exits_with(code)).unwrap()
    }

    /// Checks that it refused its input with one line that holds `cause`.
    #[track_caller]
    pub fn refuses(&self, cause: &str) {
        self.exits_with(2);
        assert_eq!(self.stderr.lines().count(), 1, "{self:#?}");
        assert!(self.stderr.contains(cause), "no {cause:?} in {self:#?}");
    }
}

/// A folder that is removed when the test ends.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    /// Runs a command of `machine` on a chain in this folder.
    pub fn on_chain(&self, machine: &str, arguments: &[&str]) -> Run {
        twinvm(&[&[machine], arguments, &["--chain", &self.path("chain")]].concat())
    }

    /// Writes a file and gives its path.
    pub fn file(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::write(&path, contents).unwrap();
        path
    }
}
