//! The compiler's API.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use http::StatusCode;
use serde::Deserialize;
use serde_json::json;
use twinvm_base::CancelToken;
use twinvm_fate_bytecode::{Bytecode, Prefix};
use twinvm_fate_compiler::{CompileError, Compiler, Diagnostic, Position, Source};

use crate::config::{Config, PROJECT_SOURCES};
use crate::http::{ApiError, Reply, Request, Route};

type CompilerRoute = Route<fn(&Compilation<'_>, &Request) -> Reply>;

pub(crate) const ROUTES: &[CompilerRoute] = &[
    Route::get("/api-version", |_, _| {
        Ok(json!({"api-version": API_VERSION}))
    }),
    Route::get("/version", |compilation, _| {
        Ok(json!({"version": compilation.compiler()?.version().map_err(failure)?}))
    }),
    Route::post("/compile", compile),
    Route::post("/aci", aci),
    Route::post("/validate-byte-code", validate),
];

/// The release of `aesophia_http` whose API this is.
const API_VERSION: &str = "8.0.0";

/// The compiler, which is looked for until it is found, so that it can be installed at any time.
pub(crate) struct Compilers {
    path: Option<PathBuf>,
    cache: Option<PathBuf>,
    debug_info: bool,
    found: OnceLock<Compiler>,
}

impl Compilers {
    /// Fails if the compiler is named and cannot be read.
    pub fn new(config: &Config) -> Result<Self, CompileError> {
        let compilers = Self {
            path: config.compiler.clone(),
            cache: config.compiler_cache.clone(),
            debug_info: config.debug_info,
            found: OnceLock::new(),
        };
        if compilers.path.is_some() {
            compilers.find()?;
        }
        Ok(compilers)
    }

    fn find(&self) -> Result<&Compiler, CompileError> {
        if let Some(compiler) = self.found.get() {
            return Ok(compiler);
        }
        let mut compiler = Compiler::find(self.path.as_deref())?;
        if let Some(cache) = &self.cache {
            compiler = compiler.with_cache(cache.clone());
        }
        Ok(self.found.get_or_init(|| compiler))
    }

    /// The compiler for one request, which `token` can cancel.
    pub fn until<'a>(&'a self, token: &'a CancelToken) -> Compilation<'a> {
        Compilation {
            compilers: self,
            token,
        }
    }
}

/// One request's use of the compiler.
pub(crate) struct Compilation<'a> {
    compilers: &'a Compilers,
    token: &'a CancelToken,
}

impl Compilation<'_> {
    fn compiler(&self) -> Reply<Compiler> {
        let found = self.compilers.find().map_err(failure)?;
        Ok(found.clone().cancel_on(self.token))
    }
}

#[derive(Deserialize)]
struct Contract {
    code: String,
    #[serde(default)]
    options: Options,
}

#[derive(Deserialize)]
struct Validation {
    bytecode: String,
    source: String,
    #[serde(default)]
    options: Options,
}

#[derive(Default, Deserialize)]
struct Options {
    #[serde(default)]
    file_system: BTreeMap<String, String>,
    src_file: Option<String>,
}

impl Options {
    fn source(self, text: String) -> Reply<Source> {
        Source::from_texts(text, self.src_file, &self.file_system).map_err(failure)
    }
}

fn posted_source(request: &Request) -> Reply<Source> {
    let Contract { code, options } = request.json()?;
    options.source(code)
}

fn compile(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let mut source = posted_source(request)?;
    let compiled = if compilation.compilers.debug_info {
        source.find_name_under(Path::new(PROJECT_SOURCES));
        compilation.compiler()?.compile_for_debugging(&source)
    } else {
        compilation.compiler()?.compile(&source)
    };
    let compiled = compiled.map_err(failure)?;
    Ok(json!({
        "bytecode": Prefix::ContractBytes.encode(&compiled.code),
        "aci": compiled.aci,
        "warnings": compiled.warnings,
    }))
}

fn aci(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let source = posted_source(request)?;
    compilation.compiler()?.aci(&source).map_err(failure)
}

fn validate(compilation: &Compilation<'_>, request: &Request) -> Reply {
    let input: Validation = request.json()?;
    let code = Prefix::ContractBytes.decode(&input.bytecode).ok();
    let code = code.filter(|code| Bytecode::decode(code).is_ok());
    let code = code.ok_or_else(|| data_error("Bad bytecode"))?;
    let source = input.options.source(input.source)?;
    compilation
        .compiler()?
        .validate(&source, &code)
        .map_err(failure)?;
    Ok(json!({}))
}

/// Every failure is a list of errors, the one form that the compiler's clients all read.
fn failure(error: CompileError) -> ApiError {
    match error {
        CompileError::Source(errors) => ApiError::Status(StatusCode::BAD_REQUEST, json!(errors)),
        other => data_error(other),
    }
}

fn data_error(message: impl ToString) -> ApiError {
    failure(CompileError::Source(vec![Diagnostic {
        kind: "data_error",
        position: Position::default(),
        message: message.to_string(),
    }]))
}
