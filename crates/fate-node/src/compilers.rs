//! The compiler that the node runs, and the sources of the code that it has made.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use twinvm_base::CancelToken;
use twinvm_fate_bytecode::Bytecode;
use twinvm_fate_compiler::{CompileError, Compiled, Compiler, ProjectFiles, Source};
use twinvm_fate_project::{Artifact, mapped_artifact};

use crate::Config;

/// How many of the last compilations keep their sources, for when their code is deployed.
const REMEMBERED_SOURCES: usize = 256;

/// The compiler, which is looked for until it is found, so that it can be installed at any time.
pub(crate) struct Compilers {
    project: PathBuf,
    path: Option<PathBuf>,
    cache: Option<PathBuf>,
    debug_info: bool,
    source_maps: bool,
    found: OnceLock<Compiler>,
    /// Each compiled contract with its source, the newest first.
    made: Mutex<VecDeque<(Vec<u8>, Source)>>,
}

impl Compilers {
    /// Fails if the compiler is named and cannot be read.
    pub fn new(config: &Config) -> Result<Self, CompileError> {
        let compilers = Self {
            project: config.project.clone().unwrap_or_else(|| ".".into()),
            path: config.compiler.clone(),
            cache: config.compiler_cache.clone(),
            debug_info: config.debug_info,
            source_maps: config.source_maps,
            found: OnceLock::new(),
            made: Mutex::default(),
        };
        if compilers.path.is_some() {
            compilers.until(&CancelToken::new())?;
        }
        Ok(compilers)
    }

    /// The compiler for one request, which `token` can cancel.
    pub fn until(&self, token: &CancelToken) -> Result<Compiler, CompileError> {
        if self.found.get().is_none() {
            let mut compiler = Compiler::find_in(&self.project, self.path.as_deref())?;
            if let Some(cache) = &self.cache {
                compiler = compiler.with_cache(cache.clone());
            }
            self.found.get_or_init(|| compiler);
        }
        let found = self.found.get().ok_or(CompileError::NoCompiler)?;
        Ok(found.clone().cancel_on(token))
    }

    /// Compiles a source that a client has sent.
    pub fn compile(&self, source: Source, token: &CancelToken) -> Result<Compiled, CompileError> {
        let compiler = self.until(token)?;
        let compiled = match self.debug_info {
            true => compiler.compile_for_debugging(&self.named(source.clone()))?,
            false => compiler.compile(&source)?,
        };
        if self.source_maps {
            let mut made = self.made();
            made.retain(|(code, _)| *code != compiled.code);
            made.push_front((compiled.code.clone(), source));
            made.truncate(REMEMBERED_SOURCES);
        }
        Ok(compiled)
    }

    /// The contract `code` with its ACI and source map, or why its source is not at hand.
    pub fn find_source(&self, code: &[u8], token: &CancelToken) -> Result<Artifact, String> {
        let sent = self.made().iter().find(|(it, _)| it == code).cloned();
        let source = match sent {
            Some((_, source)) => self.named(source),
            None => self.source_in_project(code, token)?,
        };
        let compiler = self.until(token).map_err(|why| why.to_string())?;
        mapped_artifact(&compiler, &source, code).map_err(|why| why.to_string())
    }

    /// The source of code that a client compiled by itself. The code has the hash of its main file.
    fn source_in_project(&self, code: &[u8], token: &CancelToken) -> Result<Source, String> {
        let deployed = Bytecode::decode(code).map_err(|why| why.to_string())?;
        let files = ProjectFiles::under(&self.project);
        let path = files.with_hash(&deployed.source_hash).next();
        let path = path.ok_or("no .aes file of the project is its source")?;
        let compile = || {
            let source = self.named(Source::from_file(path)?);
            let compiled = self.until(token)?.compile(&source)?;
            Ok::<_, CompileError>((source, Bytecode::decode(&compiled.code)))
        };
        match compile().map_err(|why| why.to_string())? {
            (source, Ok(compiled)) if compiled.code == deployed.code => Ok(source),
            _ => Err(format!(
                "{} now compiles to other code; if another compiler made it, name that with \
                 --compiler",
                path.display()
            )),
        }
    }

    fn named(&self, mut source: Source) -> Source {
        source.name_after(&ProjectFiles::under(&self.project));
        source
    }

    fn made(&self) -> MutexGuard<'_, VecDeque<(Vec<u8>, Source)>> {
        self.made.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
