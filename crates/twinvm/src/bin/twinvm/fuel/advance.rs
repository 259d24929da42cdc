//! `twinvm fuel advance`.

use super::local::{Ledger, MACHINE};
use crate::exit::Exit;
use crate::local::AdvanceArgs;

pub fn run(args: &AdvanceArgs) -> anyhow::Result<Exit> {
    let store = args.folder.open(MACHINE)?;
    let ledger = Ledger::over(&store);
    let now = ledger.clock()?;
    ledger.advance(args.height_after(now)?, args.time_ms_after(now)?)?;
    store.commit()?;
    Ok(args.print(ledger.clock()?))
}
