//! What the compiler can be asked.

use std::path::{Path, PathBuf};
use std::{panic, thread};

use serde_json::Value as Json;
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::Prefix;

use crate::cache::{self, Slot};
use crate::debug_build;
use crate::diagnostic::{self, Diagnostic};
use crate::error::CompileError;
use crate::program::{Program, Run};
use crate::source::{Source, scratch_name};

/// The compiler's exit statuses.
const SUCCESS: i32 = 0;
const SOURCE_ERRORS: i32 = 1;

/// How much of an unexpected output an error repeats.
const MAX_QUOTED_CHARS: usize = 500;

/// An installed Sophia compiler.
#[derive(Clone, Debug)]
pub struct Compiler {
    program: Program,
    cache: PathBuf,
    token: CancelToken,
}

/// A compiled contract.
#[derive(Debug)]
pub struct Compiled {
    /// The bytes of its `cb_` text.
    pub code: Vec<u8>,
    /// Its ACI.
    pub aci: Json,
    /// What the compiler warned of.
    pub warnings: Vec<Diagnostic>,
}

impl Compiler {
    /// The compiler at `path`; or if there is no path, the one in the `node_modules` of the
    /// working folder or a folder above it, or else the one on the PATH.
    pub fn find(path: Option<&Path>) -> Result<Self, CompileError> {
        Ok(Self {
            program: path.map_or_else(|| Program::find(Path::new(".")), Program::at)?,
            cache: cache::default_root(),
            token: CancelToken::new(),
        })
    }

    /// Keeps results under `folder`, and not among the user's caches.
    pub fn with_cache(mut self, folder: PathBuf) -> Self {
        self.cache = folder;
        self
    }

    /// Ends each run with [`CompileError::Cancelled`] once `token` is cancelled. When that error
    /// is returned, the compiler's processes have been killed and its scratch folder is gone.
    pub fn cancel_on(mut self, token: &CancelToken) -> Self {
        self.token = token.clone();
        self
    }

    /// Its version, such as `8.0.0`.
    pub fn version(&self) -> Result<String, CompileError> {
        let read = |out: &str| Some(out.strip_prefix("Sophia compiler version ")?.to_owned());
        let (version, _) = self.run(&["--version"], &[], read)?;
        version.ok_or_else(|| CompileError::Crashed("it gave no version".to_owned()))
    }

    /// The code and the ACI of `source`.
    pub fn compile(&self, source: &Source) -> Result<Compiled, CompileError> {
        let (compiled, aci) = thread::scope(|scope| {
            let aci = scope.spawn(|| self.aci(source));
            let read = |out: &str| Prefix::ContractBytes.decode(out).ok();
            (self.run_on(source, &[], read), aci.join())
        });
        let (mut code, warnings) = compiled?;
        source.restore_hash(&mut code);
        Ok(Compiled {
            code,
            aci: aci.unwrap_or_else(|payload| panic::resume_unwind(payload))?,
            warnings,
        })
    }

    /// The same with debug instructions in the code, which the network refuses.
    pub fn compile_for_debugging(&self, source: &Source) -> Result<Compiled, CompileError> {
        let normal = self.compile(source)?;
        let mut files = source.scratch_files();
        files.push((debug_build::SCRIPT_NAME.to_owned(), debug_build::SCRIPT));
        let read = |out: &str| debug_build::wrap(&normal.code, hex::decode(out).ok()?, source);
        let (code, errors) =
            self.run(&[debug_build::SCRIPT_NAME, &scratch_name(0)], &files, read)?;
        Ok(Compiled {
            code: code.ok_or(CompileError::Source(errors))?,
            ..normal
        })
    }

    /// The ACI of `source`, whose functions need no bodies.
    pub fn aci(&self, source: &Source) -> Result<Json, CompileError> {
        let read = |out: &str| serde_json::from_str(out).ok();
        let (aci, _) = self.run_on(source, &["--create_json_aci", "--no_code"], read)?;
        Ok(aci)
    }

    /// Checks that `code` is what `source` compiles to.
    pub fn validate(&self, source: &Source, code: &[u8]) -> Result<(), CompileError> {
        let code = Prefix::ContractBytes.encode(code);
        let read = |out: &str| out.contains("Validation successful").then_some(());
        self.run_on(source, &["--validate", &code], read).map(drop)
    }

    /// What `read` makes of the output of a run on `source`, and the warnings.
    fn run_on<T>(
        &self,
        source: &Source,
        options: &[&str],
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<(T, Vec<Diagnostic>), CompileError> {
        let main = scratch_name(0);
        let arguments = [&[main.as_str()], options].concat();
        let (result, mut messages) = self.run(&arguments, &source.scratch_files(), read)?;
        for message in &mut messages {
            source.restore_names(message);
        }
        match result {
            Some(result) => Ok((result, messages)),
            None => Err(CompileError::Source(messages)),
        }
    }

    /// A result with its warnings, or no result with the errors. Nothing else is cached, since a
    /// crash or an interruption may not recur.
    fn run<T>(
        &self,
        arguments: &[&str],
        files: &[(String, &str)],
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<(Option<T>, Vec<Diagnostic>), CompileError> {
        let understand = |run: &Run| {
            let messages = diagnostic::parse(&run.stderr);
            match run.status? {
                SUCCESS => Some((Some(read(run.stdout.trim())?), messages)),
                SOURCE_ERRORS if !messages.is_empty() => Some((None, messages)),
                _ => None,
            }
        };
        let slot = Slot::of(&self.cache, &self.program, arguments, files);
        if let Some(cached) = slot.read().as_ref().and_then(understand) {
            return Ok(cached);
        }
        let run = self.program.run(arguments, files, &self.token)?;
        let understood = understand(&run).ok_or_else(|| crashed(&run))?;
        // A cache that cannot be written costs only time.
        let _ = slot.write(&run);
        Ok(understood)
    }
}

fn crashed(run: &Run) -> CompileError {
    let printed = format!("{}{}", run.stderr, run.stdout);
    CompileError::Crashed(match printed.trim() {
        "" => "it printed nothing".to_owned(),
        printed => printed.chars().take(MAX_QUOTED_CHARS).collect(),
    })
}
