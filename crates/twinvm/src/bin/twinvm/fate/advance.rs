//! `twinvm fate advance`.

use twinvm_fate_project::LocalChain;

use super::options::ProtocolFlag;
use crate::exit::Exit;
use crate::local::AdvanceArgs;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    #[command(flatten)]
    advance: AdvanceArgs,
    #[command(flatten)]
    rules: ProtocolFlag,
}

impl Args {
    pub fn run(self) -> anyhow::Result<Exit> {
        let args = &self.advance;
        let mut local = LocalChain::open(args.folder.path())?;
        self.rules.apply(&mut local)?;
        let now = local.now();
        Ok(args.print(local.advance_to(args.height_after(now)?, args.time_ms_after(now))?))
    }
}
