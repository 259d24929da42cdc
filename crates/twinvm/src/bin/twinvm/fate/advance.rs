//! `twinvm fate advance`.

use anyhow::ensure;
use twinvm_fate_project::dev_chain::{DevChainError, MAX_KEY_BLOCKS};

use super::local::{LocalChain, MACHINE};
use crate::exit::Exit;
use crate::local::{AdvanceArgs, Clock};

pub fn run(args: &AdvanceArgs) -> anyhow::Result<Exit> {
    let mut local = LocalChain::over(args.folder.open(MACHINE)?)?;
    // The chain's clock has run on since its last block.
    let now = Clock {
        time_ms: local.chain.now(),
        ..local.clock()
    };
    let blocks = args.height_after(now)? - now.height;
    ensure!(blocks <= MAX_KEY_BLOCKS, DevChainError::TooManyBlocks);
    match args.time_ms_after(now)? {
        None => local.chain.emit_key_blocks(blocks)?,
        Some(time_ms) => {
            // Setting the time emits the last block.
            local.chain.emit_key_blocks(blocks - 1)?;
            local.chain.set_time(time_ms)?;
        }
    }
    local.store.commit()?;
    Ok(args.print(local.clock()))
}
