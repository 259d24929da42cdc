//! The FuelVM, which runs Sway scripts, contracts and predicates.
//!
//! ```
//! use twinvm::fuel::{Abi, Call, Chain, Contract, Edition, Value, assemble};
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let code = assemble(Edition::Mainnet, &std::fs::read_to_string("examples/fuel/counter.asm")?)?;
//! let abi = Abi::from_json(&std::fs::read_to_string("examples/fuel/counter-abi.json")?)?;
//! let mut chain = Chain::new();
//! let counter = chain.deploy(&Contract::new(code))?;
//!
//! let arguments = abi.function("increment")?.encode_arguments(&["5"])?;
//! let outcome = chain.call(&Call::new(counter).method("increment", arguments))?;
//! assert_eq!(outcome.value, Some(Value::Data(5_u64.to_be_bytes().into())));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use twinvm_fuel_bytecode as bytecode;
pub use twinvm_fuel_chain as chain;
pub use twinvm_fuel_vm as vm;

pub use bytecode::{Abi, Edition, assemble, disassemble};
pub use chain::{Call, Chain, ChainError, Contract, Options, Outcome, Predicate, Script, Value};
pub use vm::{Engine, Status, Tracer};

#[cfg(feature = "fuel-project")]
pub use project::{Artifact, LocalChain};

/// Compiled Sway programs read from files or bytes, and a chain with named accounts and contracts.
///
/// It needs the feature `fuel-project`. Start with [`LocalChain`].
#[cfg(feature = "fuel-project")]
pub mod project {
    #[doc(inline)]
    pub use twinvm_fuel_project::{
        Artifact, Catalogue, Dependency, DeployOptions, Deployed, Loader, LocalChain, MethodCall,
        NamedSlot, NotCode, Report,
    };
}
