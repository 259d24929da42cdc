//! What the compiler can be asked.

use std::path::{Path, PathBuf};
use std::{panic, thread};

use serde_json::{Value as Json, json};
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::Prefix;

use crate::cache::{self, Slot};
use crate::debug_build;
use crate::diagnostic::{self, Diagnostic};
use crate::error::CompileError;
use crate::program::{DRIVER, DRIVER_NAME, Program, Run};
use crate::source::{Source, scratch_name};
use crate::version::Version;

/// The compiler's exit statuses.
const SUCCESS: i32 = 0;
const SOURCE_ERRORS: i32 = 1;

/// The first release that makes debug builds, and the ACI of functions that have no bodies.
const HAS_DEBUG_BUILDS: Version = Version(7, 2, 0);

/// How much of an unexpected output an error repeats.
const MAX_QUOTED_CHARS: usize = 500;

/// An installed Sophia compiler.
#[derive(Clone, Debug)]
pub struct Compiler {
    program: Program,
    cache: PathBuf,
    token: Option<CancelToken>,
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
        Self::find_in(Path::new("."), path)
    }

    /// The same, for a project that is not in the working folder.
    pub fn find_in(project: &Path, path: Option<&Path>) -> Result<Self, CompileError> {
        Ok(Self {
            program: path.map_or_else(|| Program::find(project), Program::at)?,
            cache: cache::default_root(),
            token: None,
        })
    }

    /// Keeps results under `folder`, and not among the user's caches.
    pub fn with_cache(mut self, folder: PathBuf) -> Self {
        self.cache = folder;
        self
    }

    /// Ends each run with [`CompileError::Cancelled`] once `token` is cancelled. When that error
    /// is returned, the compiler's processes have been killed and its scratch folder is gone.
    /// The terminal's signals then no longer reach the compiler, so the caller must handle them.
    pub fn cancel_on(mut self, token: &CancelToken) -> Self {
        self.token = Some(token.clone());
        self
    }

    /// Its version, such as `8.0.0`.
    pub fn version(&self) -> Result<String, CompileError> {
        let read = |out: &str| Some(out.strip_prefix("Sophia compiler version ")?.to_owned());
        let (version, _) = self.run(&["--version"], &[], read)?;
        version.ok_or_else(|| CompileError::Crashed("it gave no version".to_owned()))
    }

    /// The numbers in its version.
    pub fn release(&self) -> Result<Version, CompileError> {
        let version = self.version()?;
        Version::parse(&version)
            .ok_or_else(|| CompileError::Crashed(format!("it gave the version {version:?}")))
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
        let found = self.release()?;
        if found < HAS_DEBUG_BUILDS {
            return Err(CompileError::TooOld {
                task: "a debug build",
                needed: HAS_DEBUG_BUILDS,
                found,
            });
        }
        let normal = self.compile(source)?;
        Ok(Compiled {
            code: self.with_lines(source, &normal.code)?,
            ..normal
        })
    }

    /// The contract `normal` compiled again from `source`, with a `DBG_LOC` where each line starts.
    ///
    /// A compiler that has no debug builds can do this too, but that code is not fit to run.
    pub fn with_lines(&self, source: &Source, normal: &[u8]) -> Result<Vec<u8>, CompileError> {
        let task = match self.release()? {
            release if release < HAS_DEBUG_BUILDS => "marked-build",
            _ => "debug-build",
        };
        let read = |out: &str| debug_build::wrap(normal, hex::decode(out).ok()?, source);
        self.drive(task, source, &Json::Null, read)
    }

    /// The call data for `function` with `arguments`, which are Sophia expressions.
    pub fn encode_call(
        &self,
        source: &Source,
        function: &str,
        arguments: &[String],
    ) -> Result<Vec<u8>, CompileError> {
        let input = json!({"function": function, "arguments": arguments});
        self.drive("encode-call", source, &input, |out| hex::decode(out).ok())
    }

    /// The type and the value of each argument in call data, in the compiler's JSON.
    pub fn decode_call(
        &self,
        source: &Source,
        function: &str,
        data: &[u8],
    ) -> Result<Json, CompileError> {
        let input = json!({"function": function, "data": data});
        self.drive("decode-call", source, &input, read_json)
    }

    /// What `function` returned, in the compiler's JSON.
    pub fn decode_result(
        &self,
        source: &Source,
        function: &str,
        data: &[u8],
    ) -> Result<Json, CompileError> {
        let input = json!({"function": function, "data": data});
        self.drive("decode-result", source, &input, read_json)
    }

    /// The ACI of `source`. From Sophia 7.2 on, its functions need no bodies.
    pub fn aci(&self, source: &Source) -> Result<Json, CompileError> {
        let newer = || self.run_on(source, &["--create_json_aci", "--no_code"], read_json);
        let older = || {
            let arguments = ["--create_json_aci", &scratch_name(0)];
            self.run_with(source, &arguments, &[], read_json)
        };
        let (aci, _) = if self.program.is_escript && self.release()? < HAS_DEBUG_BUILDS {
            older().map_err(|error| self.explain_old_aci(error))?
        } else {
            // Behind a wrapper, an older compiler shows by taking the second flag for a file.
            match newer() {
                Err(CompileError::Crashed(text)) if text.contains("enoent") => older()?,
                result => result?,
            }
        };
        Ok(aci)
    }

    /// An older compiler refuses a source that has only interfaces.
    fn explain_old_aci(&self, error: CompileError) -> CompileError {
        match self.release() {
            Ok(found) if error.to_string().contains("No contract defined") => {
                CompileError::TooOld {
                    task: "the ACI of a source with no contract",
                    needed: HAS_DEBUG_BUILDS,
                    found,
                }
            }
            _ => error,
        }
    }

    /// The interface of `source` as Sophia text.
    pub fn stub(&self, source: &Source) -> Result<String, CompileError> {
        let (arguments, read) = (["--create_stub_aci", &scratch_name(0)], |out: &str| {
            Some(format!("{out}\n"))
        });
        Ok(self.run_with(source, &arguments, &[], read)?.0)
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
        self.run_with(source, &arguments, &[], read)
    }

    /// What `read` makes of the output of one of the tasks in `driver.escript`.
    fn drive<T>(
        &self,
        task: &str,
        source: &Source,
        input: &Json,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<T, CompileError> {
        let input = input.to_string();
        let files = [(DRIVER_NAME, DRIVER), ("input.json", &input)];
        let arguments = [DRIVER_NAME, task, &scratch_name(0)];
        Ok(self.run_with(source, &arguments, &files, read)?.0)
    }

    fn run_with<T>(
        &self,
        source: &Source,
        arguments: &[&str],
        other_files: &[(&str, &str)],
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<(T, Vec<Diagnostic>), CompileError> {
        let mut files = source.scratch_files();
        files.extend(other_files.iter().map(|&(name, text)| (name.into(), text)));
        let (result, mut messages) = self.run(arguments, &files, read)?;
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
        let run = self.program.run(arguments, files, self.token.as_ref())?;
        let understood = understand(&run).ok_or_else(|| crashed(&run))?;
        // A cache that cannot be written costs only time.
        let _ = slot.write(&run);
        Ok(understood)
    }
}

fn read_json(output: &str) -> Option<Json> {
    serde_json::from_str(output).ok()
}

fn crashed(run: &Run) -> CompileError {
    let printed = format!("{}{}", run.stderr, run.stdout);
    CompileError::Crashed(match printed.trim() {
        "" => "it printed nothing".to_owned(),
        printed => printed.chars().take(MAX_QUOTED_CHARS).collect(),
    })
}
