//! `twinvm fuel advance`.

use twinvm_fuel_project::LocalChain;

use crate::exit::Exit;
use crate::local::AdvanceArgs;

pub fn run(args: &AdvanceArgs) -> anyhow::Result<Exit> {
    let mut local = LocalChain::open(args.folder.path())?;
    let now = local.clock()?;
    Ok(args.print(local.advance_to(args.height_after(now)?, args.time_ms_after(now))?))
}
