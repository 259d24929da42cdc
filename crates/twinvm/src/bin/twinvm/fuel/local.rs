//! Opens the chain in a folder for a command.

use std::path::Path;

use twinvm_fuel_project::LocalChain;

use super::options::{ParameterFlags, SizeFlag};

/// Opens or starts the chain for a change. One that is not to be kept only reads the folder.
pub fn open_folder(folder: &Path, is_kept: bool) -> anyhow::Result<LocalChain> {
    Ok(if is_kept {
        LocalChain::open(folder)?
    } else if LocalChain::exists(folder) {
        LocalChain::open_read_only(folder)?
    } else {
        LocalChain::in_memory()?
    })
}

/// [`open_folder`] for a transaction, with the limits and prices that the flags ask for.
pub fn open_to_send(
    folder: &Path,
    is_kept: bool,
    parameters: &ParameterFlags,
    size: &SizeFlag,
) -> anyhow::Result<LocalChain> {
    let mut local = open_folder(folder, is_kept)?;
    local.set_parameters(size.apply(parameters.resolve_or(local.parameters().edition)?))?;
    Ok(local)
}
