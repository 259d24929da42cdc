//! The machine as embedders hold it.

use std::ops::Range;

use twinvm_fuel_bytecode::{PanicReason, Register};

use crate::fast::{CodeCache, Segment};
use crate::host::BlobsOnly;
use crate::machine::{Halt, Machine, Role, Scratch};
use crate::setup::Setup;
use crate::state::State;
use crate::watch::Watch;
use crate::{
    Blobs, Config, EcalHandler, Engine, Host, Predicate, PredicateOutcome, Script, ScriptOutcome,
    Stop, Stopped, Tracer, Transaction, handlers, layout,
};

/// A FuelVM. It owns its memory and a cache of translated code, so keep one per thread and reuse
/// it; no run can see anything of an earlier one.
///
/// The chain crate's `PreparedTransaction` makes a [`Script`] or a [`Predicate`] from a real
/// transaction, and has an example of running one.
pub struct Vm {
    setup: Setup,
    state: Box<State>,
    scratch: Scratch,
    cache: CodeCache,
    ecal: Option<Box<dyn EcalHandler>>,
    /// How many receipts the last script made, as a guess at how many the next will make.
    receipt_count: usize,
}

impl Default for Vm {
    fn default() -> Self {
        Self::new(Config::default())
    }
}

impl Vm {
    /// A machine with the given parameters and the default [`Engine`].
    pub fn new(config: Config) -> Self {
        Self {
            setup: Setup::new(config),
            state: Box::new(State::new()),
            scratch: Scratch::default(),
            cache: CodeCache::default(),
            ecal: None,
            receipt_count: 0,
        }
    }

    /// The machine's parameters.
    pub fn config(&self) -> &Config {
        &self.setup.config
    }

    /// Chooses how code is run. Results do not depend on it.
    pub fn set_engine(&mut self, engine: Engine) {
        self.cache.set_engine(engine);
    }

    /// Limits the cache of translated and compiled code, which by default takes up to 256 MiB.
    /// The code last used is kept even if it alone is larger.
    pub fn set_cache_limit(&mut self, bytes: usize) {
        self.cache.set_limit(bytes);
    }

    /// The bytes that the cache of translated and compiled code takes.
    pub fn cache_size(&self) -> usize {
        self.cache.size()
    }

    /// Gives `ECAL` a meaning. Without a handler it panics, as on the network.
    pub fn set_ecal_handler(&mut self, handler: Box<dyn EcalHandler>) {
        self.ecal = Some(handler);
    }

    /// The registers, by number, as the last run left them.
    pub fn registers(&self) -> &[u64; Register::COUNT] {
        self.state.registers.values()
    }

    /// Runs a script. Unless it succeeds, the caller must undo its changes to `host`'s balances.
    pub fn run_script(
        &mut self,
        script: &Script<'_>,
        host: &mut dyn Host,
        tracer: Option<&mut (dyn Tracer + '_)>,
    ) -> ScriptOutcome {
        self.run_script_until(script, host, tracer, &Stop::never())
            .expect("nothing can stop the run")
    }

    /// [`run_script`](Self::run_script), unless `stop` ends it first.
    ///
    /// A script that is stopped has written no slot. As after any failure, the caller must undo
    /// its changes to `host`'s balances. The machine is ready for the next run.
    pub fn run_script_until(
        &mut self,
        script: &Script<'_>,
        host: &mut dyn Host,
        tracer: Option<&mut (dyn Tracer + '_)>,
        stop: &Stop,
    ) -> Result<ScriptOutcome, Stopped> {
        stop.check()?;
        let role = Role::Script {
            gas_price: script.gas_price,
        };
        let receipts = Vec::with_capacity(self.receipt_count + self.receipt_count / 4);
        let (mut machine, cache) = self.machine(role, script.transaction, host, tracer, stop);
        machine.receipts = receipts;
        machine.input_contracts = script.contracts;
        machine.free_balances = script.free_balances.to_vec();
        let halt = run(&mut machine, cache, &script.code, script.gas_limit);
        stop.check()?;
        let gas_used = script.gas_limit - machine.get(Register::GGAS);
        machine.record_ending(halt, gas_used);
        if halt == Halt::Return {
            machine.slots.write_back(machine.host);
        }
        machine.receipts.shrink_to(2 * machine.receipts.len());
        let outcome = ScriptOutcome {
            status: halt.status(),
            gas_used,
            receipts: machine.receipts,
            free_balances: machine.free_balances,
            variable_outputs: machine.variable_outputs,
            reached_limit: machine.reached_limit,
        };
        self.receipt_count = outcome.receipts.len();
        Ok(outcome)
    }

    /// Runs a predicate, to verify it or to learn its gas.
    pub fn run_predicate(
        &mut self,
        predicate: &Predicate<'_>,
        blobs: &dyn Blobs,
        tracer: Option<&mut (dyn Tracer + '_)>,
    ) -> PredicateOutcome {
        self.run_predicate_until(predicate, blobs, tracer, &Stop::never())
            .expect("nothing can stop the run")
    }

    /// [`run_predicate`](Self::run_predicate), unless `stop` ends it first.
    pub fn run_predicate_until(
        &mut self,
        predicate: &Predicate<'_>,
        blobs: &dyn Blobs,
        tracer: Option<&mut (dyn Tracer + '_)>,
        stop: &Stop,
    ) -> Result<PredicateOutcome, Stopped> {
        stop.check()?;
        let role = Role::Predicate {
            input: predicate.input,
        };
        let mut host = BlobsOnly(blobs);
        let (mut machine, cache) =
            self.machine(role, predicate.transaction, &mut host, tracer, stop);
        if machine.setup.rules.predicates_see_balances {
            machine.free_balances = predicate.free_balances.to_vec();
        }
        let gas_limit = if machine.setup.rules.predicates_are_free {
            0
        } else {
            predicate.gas_limit
        };
        let halt = run(&mut machine, cache, &predicate.code, gas_limit);
        stop.check()?;
        let verdict = match halt {
            Halt::Return if machine.get(Register::RET) == 1 => Ok(()),
            Halt::Panic(reason) => Err(reason),
            _ => Err(PanicReason::PredicateReturnedNonOne),
        };
        Ok(PredicateOutcome {
            verdict,
            gas_used: gas_limit - machine.get(Register::GGAS),
        })
    }

    fn machine<'a>(
        &'a mut self,
        role: Role,
        transaction: &'a dyn Transaction,
        host: &'a mut dyn Host,
        tracer: Option<&'a mut (dyn Tracer + '_)>,
        stop: &'a Stop,
    ) -> (Machine<'a>, &'a mut CodeCache) {
        let Scratch {
            frames,
            segments,
            slots,
            callees,
            hashes,
        } = &mut self.scratch;
        self.state.reset();
        // A tracer may look at any memory, and the early editions may overwrite code.
        self.state.allows_holes = tracer.is_none() && !self.setup.rules.is_early;
        frames.clear();
        segments.clear();
        slots.clear();
        callees.clear();
        let machine = Machine {
            state: &mut self.state,
            setup: &self.setup,
            handlers: match role {
                Role::Script { .. } => &self.setup.script_handlers,
                Role::Predicate { .. } => &self.setup.predicate_handlers,
            },
            host,
            transaction,
            watch: Watch::new(stop, tracer.is_some()),
            tracer: tracer.map(|tracer| tracer as &mut dyn Tracer),
            ecal: self
                .ecal
                .as_deref_mut()
                .map(|ecal| ecal as &mut dyn EcalHandler),
            role,
            input_contracts: &[],
            frames,
            segments,
            slots,
            hashes,
            code_is_stale: false,
            callees,
            receipts: Vec::new(),
            receipt_data: 0,
            free_balances: Vec::new(),
            variable_outputs: Vec::new(),
            missing_contract: None,
            reached_limit: false,
            instruction_address: 0,
            next_pc: 0,
            receipt_tree: Default::default(),
        };
        (machine, &mut self.cache)
    }
}

/// Runs the program that lies at `code` in the transaction. If it gives [`Halt::Stopped`], the
/// run's [`Stop`] tells why: a token stays cancelled, and a deadline stays passed.
fn run(
    machine: &mut Machine<'_>,
    cache: &mut CodeCache,
    code: &Range<usize>,
    gas_limit: u64,
) -> Halt {
    let predicate = match machine.role {
        Role::Predicate { input } => Some(input),
        Role::Script { .. } => None,
    };
    machine.trace(|tracer, _| tracer.start(predicate));
    let halt = match start(machine, code, gas_limit) {
        Err(halt) => halt,
        Ok(()) if machine.setup.rules.is_early && machine.is_predicate() => {
            handlers::early::run_predicate(machine, code.len() as u64)
        }
        Ok(()) if machine.tracer.is_some() => machine.run_stepwise(),
        Ok(()) if machine.watch.is_active() => cache.run::<true>(machine),
        Ok(()) => cache.run::<false>(machine),
    };
    if halt != Halt::Stopped {
        machine.trace(|tracer, view| tracer.finish(view, halt.panic_reason()));
    }
    halt
}

fn start(machine: &mut Machine<'_>, code: &Range<usize>, gas_limit: u64) -> Result<(), Halt> {
    let config = &machine.setup.config;
    let address = config
        .transaction_address()
        .saturating_add(code.start as u64);
    machine.state[Register::GGAS] = gas_limit;
    machine.state[Register::CGAS] = gas_limit;
    machine.state[Register::IS] = address;
    machine.state[Register::PC] = address;
    layout::initialize(
        machine.state,
        config,
        machine.transaction,
        &machine.free_balances,
    )?;
    if code.is_empty() && !machine.is_predicate() {
        return handlers::return_value(machine, 1);
    }
    let length = machine
        .transaction
        .image()
        .get(code.clone())
        .map_or(0, <[u8]>::len);
    machine
        .segments
        .push(Segment::in_memory(address, length as u64));
    Ok(())
}
