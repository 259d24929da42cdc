//! Sends a transaction or replays a step with a recorder watching.

use twinvm_fate_bytecode::Interface;
use twinvm_fate_chain::{Chain, ChainError, Options, Outcome, Replay, State};
use twinvm_fate_project::SourceMap;
use twinvm_fate_vm::host::Pubkey;
use twinvm_fate_vm::{Status, Tracer};
use twinvm_inspect::Recorder;
use twinvm_inspect::fate::{Inspector, Symbols};

use crate::inspect::Subject;
use crate::replay::Inspectable;

/// What came of a deployment or a call. A rejection is an outcome to report, like a failure.
pub type Sent = Result<Outcome, ChainError>;

/// Makes a deployment or a call, with the tracer among its options if there is one.
pub type Sender<'a> = &'a dyn Fn(&mut Chain, Option<&mut dyn Tracer>) -> Sent;

pub struct Sending<'a, 's> {
    chain: &'a mut Chain,
    /// Even a call that fails pays its fee, so it can only be repeated from here.
    before: State,
    send: Sender<'a>,
    /// Called only for a run that is watched.
    symbols: &'a dyn Fn() -> Symbols<'s>,
}

impl<'a, 's> Sending<'a, 's> {
    pub fn new(
        chain: &'a mut Chain,
        send: Sender<'a>,
        symbols: &'a dyn Fn() -> Symbols<'s>,
    ) -> Self {
        Self {
            before: chain.state().clone(),
            chain,
            send,
            symbols,
        }
    }

    /// Undoes whatever was sent.
    pub fn rewind(&mut self) {
        self.chain.restore(self.before.clone());
    }
}

impl Subject for Sending<'_, '_> {
    type Outcome = Sent;

    fn send(&mut self, recorder: Option<&mut Recorder>) -> anyhow::Result<Sent> {
        let Some(recorder) = recorder else {
            return Ok((self.send)(self.chain, None));
        };
        let symbols = (self.symbols)();
        Ok((self.send)(
            self.chain,
            Some(&mut Inspector::new(recorder, &symbols)),
        ))
    }

    fn rehearse(&mut self, recorder: &mut Recorder) -> anyhow::Result<()> {
        let present = self.chain.restore(self.before.clone());
        let sent = self.send(Some(recorder));
        self.chain.restore(present);
        match sent? {
            Ok(_) | Err(ChainError::Rejected(_)) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    fn succeeded(sent: &Sent) -> bool {
        sent.as_ref()
            .is_ok_and(|outcome| outcome.status == Status::Success)
    }

    fn was_rejected(sent: &Sent) -> bool {
        sent.is_err()
    }
}

pub fn add_source_map<'a>(
    symbols: &mut Symbols<'a>,
    contract: Option<Pubkey>,
    map: Option<&'a SourceMap>,
) {
    if let Some(map) = map {
        symbols.add_source_folder(&map.folder);
        symbols.add_source_map(contract, &map.bytecode, &map.with_lines, &map.files);
    }
}

pub fn traced<'a>(options: Options<'a>, tracer: Option<&'a mut (dyn Tracer + '_)>) -> Options<'a> {
    match tracer {
        Some(tracer) => options.tracer(tracer),
        None => options,
    }
}

impl Inspectable for Replay {
    type Interface = Interface;

    fn read_interface(json: &str) -> anyhow::Result<Interface> {
        Ok(Interface::from_aci(json)?)
    }

    fn apply_recorded(
        &mut self,
        step: &Self::Step,
        interfaces: &[Interface],
        recorder: &mut Recorder,
    ) -> Result<Self::Applied, String> {
        let mut symbols = Symbols::new();
        interfaces
            .iter()
            .for_each(|it| symbols.add_interface(None, it));
        self.apply_with(
            step,
            Options::new().tracer(&mut Inspector::new(recorder, &symbols)),
        )
    }
}
