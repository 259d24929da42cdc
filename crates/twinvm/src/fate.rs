//! æternity's FATE, which runs Sophia contracts.
//!
//! ```
//! use twinvm::fate::{Chain, Prefix, Protocol, Status, Value};
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let compiled = std::fs::read_to_string("examples/token/token.bytecode")?;
//! let code = Prefix::ContractBytes.decode(compiled.trim())?;
//! let mut chain = Chain::new(Protocol::Ceres);
//! let init = ["Coin".into(), Value::int(18), "CN".into(), Value::int(1000)];
//! let token = chain.deploy(&code, &init)?.contract;
//!
//! let burn = chain.call(&token, "burn", &[Value::int(1)])?;
//! assert_eq!(burn.status, Status::Success);
//! assert_eq!(chain.call(&token, "total_supply", &[])?.value(), Some(Value::int(999)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#[cfg(feature = "fate-node")]
pub mod node;

pub use twinvm_fate_bytecode as bytecode;
pub use twinvm_fate_chain as chain;
pub use twinvm_fate_vm as vm;

pub use bytecode::{Interface, Prefix, Protocol, Value, assemble, disassemble};
pub use chain::{Chain, ChainError, Options, Outcome};
pub use vm::{Engine, Status, Tracer};

#[cfg(feature = "fate-project")]
pub use project::{Artifact, LocalChain};

/// Compiled contracts read from files, and a chain with named accounts and contracts.
///
/// It needs the feature `fate-project`. Start with [`LocalChain`].
#[cfg(feature = "fate-project")]
pub mod project {
    #[doc(inline)]
    pub use twinvm_fate_project::{
        Artifact, Catalogue, Holding, Loader, LocalChain, Prepared, Report, SourceMap,
    };
}
