use std::io;
use std::path::PathBuf;

use twinvm_input::InputError;

use crate::diagnostic::Diagnostic;
use crate::process::TIME_LIMIT;
use crate::source::MAX_INCLUDES;
use crate::version::Version;

/// Why a source was not compiled.
#[derive(Debug, thiserror::Error)]
pub enum CompileError {
    /// The source has errors.
    #[error("{}", .0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("; "))]
    Source(Vec<Diagnostic>),
    /// The source includes more files than the limit.
    #[error("the contract includes more than the limit of {MAX_INCLUDES} files")]
    TooManyIncludes,
    /// A source file could not be read.
    #[error(transparent)]
    Input(#[from] InputError),
    /// No compiler was named and none was found.
    #[error(
        "no Sophia compiler found: install Erlang and run `npm install @aeternity/aepp-sdk` in \
         your project, or put aesophia_cli on the PATH, or name it with --compiler"
    )]
    NoCompiler,
    /// The compiler's file could not be read.
    #[error("cannot read the Sophia compiler {}: {cause}", path.display())]
    Unreadable {
        /// The compiler's file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// The compiler needs Erlang, which is absent.
    #[error(
        "the Sophia compiler needs Erlang, and `escript` is not on the PATH: install it with \
         `apt install erlang-base erlang-crypto erlang-syntax-tools` or `brew install erlang`"
    )]
    NoErlang,
    /// The compiler is older than the first that can do what was asked.
    #[error(
        "{task} needs Sophia {needed} or later, and the compiler is {found}: name a newer one with \
         --compiler, such as bin/aesophia_cli in @aeternity/aepp-sdk 13.3 or 14"
    )]
    TooOld {
        /// What was asked.
        task: &'static str,
        /// The first release that can do it.
        needed: Version,
        /// The compiler's release.
        found: Version,
    },
    /// The compiler is a wrapper, and twinvm needs the modules inside the real one.
    #[error("this needs the escript aesophia_cli itself, and {} is a wrapper", .0.display())]
    NotEscript(PathBuf),
    /// The compiler did not finish in time.
    #[error("the Sophia compiler was stopped after {} s", TIME_LIMIT.as_secs())]
    TimedOut,
    /// The compiler's token was cancelled.
    #[error("the compilation was cancelled")]
    Cancelled,
    /// The compiler's output is neither a result nor a list of errors.
    #[error("the Sophia compiler failed: {0}")]
    Crashed(String),
    /// The scratch folder or the process could not be set up.
    #[error("cannot run the Sophia compiler: {0}")]
    Io(io::Error),
}

impl From<io::Error> for CompileError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
