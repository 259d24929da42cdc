//! Watching FATE runs.

use twinvm_fate_chain::Replay;
use twinvm_inspect::Recorder;

use crate::replay::Inspectable;

impl Inspectable for Replay {
    fn apply_recorded(
        &mut self,
        _: &Self::Step,
        _: &mut Recorder,
    ) -> Result<Self::Applied, String> {
        Err("FATE replays cannot be inspected".to_owned())
    }
}
