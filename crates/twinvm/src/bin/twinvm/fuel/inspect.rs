//! Sends a request or replays a step with a recorder watching.

use twinvm_fuel_bytecode::{Abi, Edition};
use twinvm_fuel_chain::{Chain, ChainError, Outcome, Replay, Status};
use twinvm_fuel_vm::{ContractId, Tracer};
use twinvm_inspect::Recorder;
use twinvm_inspect::fuel::{Inspector, Symbols};

use super::program::Program;
use super::request::Request;
use crate::inspect::Subject;
use crate::replay::Inspectable;

pub struct Sending<'a> {
    pub chain: &'a mut Chain,
    pub request: &'a Request,
    /// Called only for a run that is watched.
    pub symbols: &'a dyn Fn() -> Symbols<'a>,
}

impl Subject for Sending<'_> {
    type Outcome = Outcome;

    fn send(&mut self, recorder: Option<&mut Recorder>) -> anyhow::Result<Outcome> {
        let Some(recorder) = recorder else {
            return Ok(match self.request {
                Request::Script(script) => self.chain.run(script),
                Request::Call(call) => self.chain.call(call),
                Request::Predicate(predicate) => self.chain.run_predicate(predicate),
            }?);
        };
        let symbols = (self.symbols)();
        Ok(send_traced(
            self.chain,
            self.request,
            &mut Inspector::new(recorder, &symbols),
        )?)
    }

    /// A request that failed has changed nothing.
    fn rehearse(&mut self, recorder: &mut Recorder) -> anyhow::Result<()> {
        let symbols = (self.symbols)();
        let mut inspector = Inspector::new(recorder, &symbols);
        self.chain
            .dry_run(|chain| send_traced(chain, self.request, &mut inspector))?;
        Ok(())
    }

    fn succeeded(outcome: &Outcome) -> bool {
        outcome.status == Status::Success
    }
}

fn send_traced(
    chain: &mut Chain,
    request: &Request,
    tracer: &mut dyn Tracer,
) -> Result<Outcome, ChainError> {
    match request {
        Request::Script(script) => chain.run_traced(script, tracer),
        Request::Call(call) => chain.call_traced(call, tracer),
        Request::Predicate(predicate) => chain.run_predicate_traced(predicate, tracer),
    }
}

/// The symbols of programs by their ids; that of a script or predicate is zeros.
pub fn symbols_of<'a>(
    edition: Edition,
    programs: impl Iterator<Item = (ContractId, &'a Program)>,
) -> Symbols<'a> {
    let mut symbols = Symbols::new(edition);
    for (id, program) in programs {
        symbols.name_contract(id, &program.name);
        if let Some(abi) = &program.abi {
            symbols.add_abi(Some(id), abi);
        }
        if let Some(source_map) = &program.source_map {
            symbols.add_source_map(&program.code, source_map);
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
