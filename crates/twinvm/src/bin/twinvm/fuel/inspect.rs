//! Sends a request or replays a step with a recorder watching.

use twinvm_fuel_bytecode::{Abi, Edition};
use twinvm_fuel_chain::{Chain, ChainError, Options, Outcome, Replay};
use twinvm_fuel_project::Artifact;
use twinvm_fuel_vm::{Address, ContractId, Status};
use twinvm_inspect::Recorder;
use twinvm_inspect::fuel::{Inspector, Symbols};

use super::request::Request;
use crate::exit::Exit;
use crate::inspect::{Findings, Subject, WatchFlags};
use crate::replay::Inspectable;

/// A request, with all that sending and watching it takes but the chain.
pub struct Sending<'a> {
    pub request: &'a Request,
    pub sender: Address,
    pub gas_limit: Option<u64>,
    /// Called only for a run that is watched.
    pub symbols: &'a dyn Fn() -> Symbols<'a>,
}

impl Sending<'_> {
    /// Sends the request, and gathers what the inspection flags ask for.
    pub fn observe(
        &self,
        chain: &mut Chain,
        watch: &WatchFlags,
    ) -> anyhow::Result<(Outcome, Findings)> {
        watch.inspect.observe(&mut (self, chain))
    }

    /// Steps through the request in the debugger, and keeps no change.
    pub fn debug(&self, chain: &mut Chain, watch: &WatchFlags) -> anyhow::Result<Exit> {
        let mut subject = (self, chain);
        watch.debug.attach(|recorder| subject.rehearse(recorder))
    }

    fn send(&self, chain: &mut Chain, recorder: Option<&mut Recorder>) -> anyhow::Result<Outcome> {
        let Some(recorder) = recorder else {
            return Ok(send(chain, self.request, self.options())?);
        };
        let symbols = (self.symbols)();
        let mut inspector = Inspector::new(recorder, &symbols);
        Ok(send(
            chain,
            self.request,
            self.options().tracer(&mut inspector),
        )?)
    }

    fn options<'t>(&self) -> Options<'t> {
        let options = Options::new().sender(self.sender);
        self.gas_limit.into_iter().fold(options, Options::gas_limit)
    }
}

impl Subject for (&Sending<'_>, &mut Chain) {
    type Outcome = Outcome;

    fn send(&mut self, recorder: Option<&mut Recorder>) -> anyhow::Result<Outcome> {
        let (sending, chain) = self;
        sending.send(chain, recorder)
    }

    /// A request that failed has changed nothing.
    fn rehearse(&mut self, recorder: &mut Recorder) -> anyhow::Result<()> {
        let (sending, chain) = self;
        chain.dry_run(|chain| sending.send(chain, Some(recorder)).map(drop))
    }

    fn succeeded(outcome: &Outcome) -> bool {
        outcome.status == Status::Success
    }
}

fn send(chain: &mut Chain, request: &Request, options: Options<'_>) -> Result<Outcome, ChainError> {
    match request {
        Request::Script(script) => chain.run_with(script, options),
        Request::Call(call) => chain.call_with(call, options),
        Request::Predicate(predicate) => chain.run_predicate_with(predicate, options),
    }
}

/// The symbols of programs by their ids; that of a script or predicate is zeros.
pub fn symbols_of<'a>(
    edition: Edition,
    programs: impl Iterator<Item = (ContractId, &'a Artifact)>,
) -> Symbols<'a> {
    let mut symbols = Symbols::new(edition);
    for (id, program) in programs {
        symbols.name_contract(id, program.name());
        if let Some(abi) = program.abi() {
            symbols.add_abi(Some(id), abi);
        }
        if let Some(source_map) = program.source_map() {
            symbols.add_source_map(program.code(), source_map);
        }
    }
    symbols
}

impl Inspectable for Replay {
    type Interface = Abi;

    fn read_interface(json: &str) -> anyhow::Result<Abi> {
        Ok(Abi::from_json(json)?)
    }

    fn apply_recorded(
        &mut self,
        step: &Self::Step,
        abis: &[Abi],
        recorder: &mut Recorder,
    ) -> Result<Self::Applied, String> {
        let mut symbols = Symbols::new(self.chain().parameters().edition);
        abis.iter().for_each(|abi| symbols.add_abi(None, abi));
        Ok(self.apply_traced(step, Some(&mut Inspector::new(recorder, &symbols))))
    }
}
