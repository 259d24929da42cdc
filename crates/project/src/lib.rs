//! What the local chains of both machines share: names, the clock and errors.
//!
//! `twinvm` re-exports [`Clock`], [`ErrorKind`], [`Holder`], [`Overview`], [`ProjectError`] and
//! [`Verified`]. The rest serves twinvm's own crates and is not part of its stable interface.

mod accounts;
mod clock;
mod directory;
mod error;
mod overview;

pub use accounts::{ACCOUNT_NAMES, Accounts, Id};
pub use clock::{Clock, LATEST_TIME_MS, check_advance, clock_at};
pub use directory::{Directory, check_name, name_of_file, require_chain};
pub use error::{ErrorKind, Explain, ProjectError, Result, caused_by, error};
pub use overview::{Holder, Overview, Verified};
