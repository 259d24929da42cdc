//! Opens the chain in a folder for a command.

use std::path::Path;

use twinvm_fuel_project::LocalChain;

use super::options::ParameterFlags;

/// Opens or starts the chain for a transaction. One that is not to be kept only reads the folder.
pub fn open_to_send(
    folder: &Path,
    is_kept: bool,
    parameters: &ParameterFlags,
) -> anyhow::Result<LocalChain> {
    let mut local = if is_kept {
        LocalChain::open(folder)?
    } else if LocalChain::exists(folder) {
        LocalChain::open_read_only(folder)?
    } else {
        LocalChain::in_memory()?
    };
    local.set_parameters(parameters.resolve_or(local.parameters().edition)?)?;
    Ok(local)
}
