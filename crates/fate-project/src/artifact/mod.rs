//! A compiled contract with its interface.

mod contents;
mod loader;
mod source_map;

use std::path::Path;
use std::sync::Arc;

use twinvm_fate_bytecode::{Bytecode, Code, Entrypoint, FunctionId, Interface, assemble};
use twinvm_project::{ErrorKind, Explain, Result, error};

pub(crate) use self::contents::Aci;
pub use self::contents::{Unrecognised, read_assembly, unwrapped};
pub use self::loader::{Loader, is_inline_code, mapped_artifact, read_aci};
pub use self::source_map::SourceMap;

/// What a contract gets if it has no `init` of its own.
const EMPTY_INIT: &str = "FUNCTION init() : {tuple, []} RETURNR ()";

/// A compiled contract with its interface.
///
/// The interface comes from an ACI if there is one, and otherwise from the signatures in the code.
#[derive(Clone, Debug)]
pub struct Artifact {
    bytecode: Bytecode,
    /// The entrypoints that the code has, with the types that it records.
    signatures: Interface,
    aci: Option<Aci>,
    source_map: Option<Arc<SourceMap>>,
}

impl Artifact {
    /// Reads the compiler's `cb_` text or JSON, raw bytes, hex or assembly, or compiles a `.aes`
    /// file. It takes the ACI from the file, or from `NAME.aci.json` beside it.
    ///
    /// A [`Loader`] can name another ACI or compiler.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Loader::new().read(path)
    }

    /// Reads code in any of the forms that [`read`](Self::read) takes, apart from Sophia source.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        contents::Contents::from_bytes(bytes, "")?.into_artifact()
    }

    /// Takes the contract's types from the JSON text of this ACI.
    pub fn with_aci(self, json: impl Into<String>) -> Result<Self> {
        let aci = Some(Aci::parse(json.into())?);
        Ok(Self { aci, ..self })
    }

    pub(crate) fn new(bytecode: Bytecode, aci: Option<Aci>) -> Result<Self> {
        let code = Code::decode(&bytecode.code).at("bad code in the contract")?;
        Ok(Self {
            signatures: Interface::from_code(&code),
            bytecode,
            aci,
            source_map: None,
        })
    }

    /// The contract as the compiler wrote it.
    pub fn bytecode(&self) -> &Bytecode {
        &self.bytecode
    }

    /// The contract's entrypoints, types and events.
    pub fn interface(&self) -> &Interface {
        (self.aci.as_ref()).map_or(&self.signatures, |aci| &aci.interface)
    }

    /// The JSON text of the ACI, if there is one.
    pub fn aci(&self) -> Option<&str> {
        self.aci.as_ref().map(|aci| aci.json.as_str())
    }

    /// Its source files and their lines, if it was compiled with [`Loader::source_map`].
    pub fn source_map(&self) -> Option<&SourceMap> {
        self.source_map.as_deref()
    }

    pub(crate) fn with_source_map(self, source_map: Option<SourceMap>) -> Self {
        let source_map = source_map.map(Arc::new);
        Self { source_map, ..self }
    }

    /// The entrypoint `name`, which the code must have as well as the ACI.
    pub fn entrypoint(&self, name: &str) -> Result<Entrypoint> {
        let entrypoint = self.interface().entrypoint(name);
        let entrypoint = entrypoint.or_kind(ErrorKind::NotFound)?;
        if self.signatures.entrypoint(name).is_err() {
            let stale = format!("the ACI is for other code: this has no entrypoint `{name}`");
            return Err(error(ErrorKind::BadInput, stale));
        }
        Ok(entrypoint)
    }

    /// The bytes to deploy. The network needs an `init`, so code that lacks one gets an empty one.
    pub fn deployable(&self) -> Result<Vec<u8>> {
        let mut bytecode = self.bytecode.clone();
        let mut code = Code::decode(&bytecode.code).or_bad_input()?;
        if !code.functions.contains_key(&FunctionId::INIT) {
            let empty = assemble(EMPTY_INIT).or_bad_input()?;
            code.functions
                .append(&mut Code::decode(&empty.code).or_bad_input()?.functions);
            bytecode.code = code.encode().or_bad_input()?;
        }
        Ok(bytecode.encode())
    }
}
