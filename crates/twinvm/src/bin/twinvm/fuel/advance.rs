//! `twinvm fuel advance`.

use super::local::{Ledger, MACHINE};
use crate::exit::Exit;
use crate::local::AdvanceArgs;

pub fn run(args: &AdvanceArgs) -> anyhow::Result<Exit> {
    let store = args.folder.open(MACHINE)?;
    let ledger = Ledger::over(&store);
    let now = ledger.clock()?;
    let (height, time_ms) = (args.height_after(now)?, args.time_ms_after(now));
    twinvm_project::check_advance(now, height, time_ms)?;
    ledger.advance(height, time_ms)?;
    store.commit()?;
    Ok(args.print(ledger.clock()?))
}
