use serde::de::DeserializeOwned;
use serde_json::Value;

/// One machine's part of a replay. A value lives for one scenario and shares no cache with another.
pub trait Runner: Sized {
    /// The scenario's own fields, such as its starting state. Unknown fields must be ignored.
    type Setup: DeserializeOwned;
    /// One step's own fields, with text encodings already turned into bytes, since that is not
    /// timed. Unknown fields must be ignored.
    type Step: DeserializeOwned;
    /// What the user chose for the whole replay.
    type Options: Default + Sync;
    /// What a step did.
    type Applied;

    /// The machine's name on the command line.
    const MACHINE: &'static str;
    /// The fields of `expect`, at any depth, that are for people and are not compared.
    const ADVISORY_FIELDS: &'static [&'static str];

    /// Builds the starting state, or says why `setup` cannot be used.
    fn start(setup: &Self::Setup, options: &Self::Options) -> Result<Self, String>;

    /// Sees every step before the first is applied, to do ahead what no state affects. A timed
    /// replay does not call it.
    fn preview(&mut self, _steps: &[Self::Step]) {}

    /// Takes a step from transaction bytes to committed state; this is what is timed. A rejected
    /// transaction is an outcome; an error means that the step itself is unusable.
    fn apply(&mut self, step: &Self::Step) -> Result<Self::Applied, String>;

    /// Does the work that [`apply`](Self::apply) put off, such as hashing the state. It is timed
    /// at the end of each run of timed steps.
    fn settle(&mut self) {}

    /// The outcome of the step just applied, in the shape of `expect`.
    fn describe(&mut self, applied: Self::Applied) -> Value;
}
