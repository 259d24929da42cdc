// A model-written stand-in for Sway's standard library, so that the compiled output beside it holds
// no third-party code. It has only what the example and the compiler's generated code ask for, and
// handles only values made of whole words.
library;

pub mod ops;
pub mod codec;
pub mod marker;
pub mod revert;
pub mod r#storage;
pub mod prelude;
