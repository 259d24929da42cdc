library;

pub use ::ops::*;
pub use ::codec::*;
pub use ::marker::*;
pub use ::revert::*;
pub use ::r#storage::storage_key::*;
