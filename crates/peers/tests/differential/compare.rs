//! Runs the same steps on an oracle and on every engine, and reports where they first differ.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use serde_json::json;
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_chain::scenario::{Hex, Setup, Step};
use twinvm_fuel_chain::{Parameters, Replay, ReplayOptions, Transaction, encode_receipt};
use twinvm_fuel_vm::{Bytes32, Engine};
use twinvm_peers::{Program, transaction_case};
use twinvm_scenario::Runner;

const MAX_REPORTS: usize = 8;
/// What an oracle gives as its reason when it has no answer at all.
pub const CRASHED: &str = "the oracle crashed";

/// All that can be seen of a transaction that was not rejected.
#[derive(Debug, PartialEq)]
pub struct Ran {
    pub transaction: Vec<u8>,
    pub receipts: Vec<Vec<u8>>,
    pub gas_used: u64,
    /// The name of the reason, where the receipts do not hold it.
    pub panic: Option<String>,
    /// Empty unless it was a script.
    pub registers: Vec<u64>,
}

/// A machine with a chain around it.
pub trait Subject {
    fn restart(&mut self, setup: &Setup);
    /// An error says why the transaction was rejected.
    fn run(&mut self, step: &Step) -> Result<Ran, String>;
    fn state_digest(&mut self) -> Bytes32;
    /// The transaction with the gas of its predicates filled in.
    fn estimate(&mut self, transaction: &[u8]) -> Option<Vec<u8>>;
}

impl Subject for Replay {
    fn restart(&mut self, setup: &Setup) {
        Replay::restart(self, setup).unwrap();
    }

    fn run(&mut self, step: &Step) -> Result<Ran, String> {
        let outcome = self.apply(step)?.map_err(|error| error.to_string())?;
        let edition = outcome.transaction.edition();
        Ok(Ran {
            transaction: outcome.transaction.as_bytes().to_vec(),
            receipts: outcome
                .receipts
                .iter()
                .map(|receipt| encode_receipt(edition, receipt))
                .collect(),
            gas_used: outcome.gas_used,
            panic: outcome
                .panic
                .filter(|_| edition == Edition::Mainnet)
                .map(|reason| reason.name().into()),
            registers: if outcome.receipts.is_empty() {
                Vec::new()
            } else {
                self.chain().registers().to_vec()
            },
        })
    }

    fn state_digest(&mut self) -> Bytes32 {
        Replay::state_digest(self)
    }

    fn estimate(&mut self, transaction: &[u8]) -> Option<Vec<u8>> {
        let transaction =
            Transaction::decode(self.chain().parameters().edition, transaction).ok()?;
        Some(
            self.chain()
                .estimate_predicates(&transaction)
                .ok()?
                .as_bytes()
                .to_vec(),
        )
    }
}

pub struct Comparison<Oracle> {
    pub parameters: Parameters,
    oracle: Oracle,
    engines: Vec<(Engine, Replay)>,
    /// The case so far, for the report.
    case: (Setup, Vec<Step>),
    /// How many steps could not be compared.
    crashes: u64,
}

impl<Oracle: Subject> Comparison<Oracle> {
    pub fn new(parameters: Parameters, oracle: Oracle) -> Self {
        let start = |&engine| {
            let options = ReplayOptions {
                engine,
                parameters: Some(parameters.clone()),
                ..ReplayOptions::default()
            };
            (engine, Replay::start(&Setup::default(), &options).unwrap())
        };
        let engines = Engine::ALL.iter().map(start).collect();
        Self {
            parameters,
            oracle,
            engines,
            case: Default::default(),
            crashes: 0,
        }
    }

    pub fn restart(&mut self, setup: Setup) {
        self.oracle.restart(&setup);
        self.engines
            .iter_mut()
            .for_each(|(_, ours)| Subject::restart(ours, &setup));
        self.case = (setup, Vec::new());
    }

    /// What the oracle saw, or else how an engine differs from it.
    pub fn step(&mut self, step: Step) -> Result<Option<Ran>, String> {
        let (expected, expected_state) = (self.oracle.run(&step), self.oracle.state_digest());
        if expected.as_ref().is_err_and(|reason| reason == CRASHED) {
            self.crashes += 1;
            return Ok(None);
        }
        self.case.1.push(step.clone());
        for (engine, ours) in &mut self.engines {
            let difference = match (&expected, ours.run(&step)) {
                (Ok(expected), Ok(actual)) if *expected != actual => {
                    describe_difference(expected, &actual)
                }
                (Ok(_), Err(reason)) => format!("rejected, unlike in the oracle: {reason}"),
                (Err(reason), Ok(_)) => format!("accepted, but the oracle says {reason}"),
                _ if Subject::state_digest(ours) != expected_state => "another state".into(),
                _ => continue,
            };
            return Err(format!(
                "step {} on {engine}: {difference}",
                self.case.1.len() - 1
            ));
        }
        Ok(expected.ok())
    }

    /// Like [`step`](Self::step), after the predicates' gas has been filled in.
    fn estimated_step(&mut self, mut step: Step) -> Result<Option<Ran>, String> {
        let Some(estimated) = self.oracle.estimate(&step.tx.0) else {
            return self.step(step);
        };
        let ours: Vec<_> = self
            .engines
            .iter_mut()
            .map(|(_, ours)| ours.estimate(&step.tx.0))
            .collect();
        step.tx = Hex(estimated.clone());
        if ours.iter().any(|ours| ours.as_ref() != Some(&estimated)) {
            self.case.1.push(step);
            return Err("another estimate of the predicates' gas".into());
        }
        self.step(step)
    }

    /// Runs each program with ample gas, and again with a limit that stops it somewhere.
    pub fn check_programs(&mut self, default_count: u64, ample_gas: u64) {
        let endings = self.check_each(default_count, |comparison, seed| {
            let mut program = Program::generate(&comparison.parameters, seed);
            comparison.restart(std::mem::take(&mut program.setup));
            let run = if program.has_predicate {
                Self::estimated_step
            } else {
                Self::step
            };
            let ran = run(comparison, program.step(ample_gas))?;
            let gas_used = ran.as_ref().map_or(0, |ran| ran.gas_used);
            run(
                comparison,
                program.step(fastrand::Rng::with_seed(seed).u64(..=gas_used)),
            )?;
            Ok(vec![ran])
        });
        assert_varied(&endings, "ended by itself");
    }

    pub fn check_transactions(
        &mut self,
        default_count: u64,
        encoded_parameters: &[u8],
        is_safe: impl Fn(&Step) -> bool,
    ) {
        let endings = self.check_each(default_count, |comparison, seed| {
            let (setup, steps) = transaction_case(&comparison.parameters, encoded_parameters, seed);
            comparison.restart(setup);
            let run = if seed % 8 == 0 {
                Self::step
            } else {
                Self::estimated_step
            };
            steps
                .into_iter()
                .filter(&is_safe)
                .map(|step| run(comparison, step))
                .collect()
        });
        assert_varied(&endings, "rejected");
    }

    /// Gives how many transactions ended in each way.
    fn check_each(
        &mut self,
        default_count: u64,
        mut check: impl FnMut(&mut Self, u64) -> Result<Vec<Option<Ran>>, String>,
    ) -> BTreeMap<String, u64> {
        let (mut endings, mut reports) = (BTreeMap::new(), Vec::new());
        for seed in seeds(default_count) {
            match check(self, seed) {
                Ok(runs) => runs
                    .into_iter()
                    .for_each(|ran| *endings.entry(ending(ran)).or_default() += 1),
                Err(difference) => reports.push(format!(
                    "seed {seed}, {difference}\n  {}",
                    self.save_case(seed)
                )),
            }
            if reports.len() == MAX_REPORTS {
                break;
            }
        }
        assert!(reports.is_empty(), "\n{}", reports.join("\n"));
        let (seeds, edition, crashes) =
            (seeds(default_count), self.parameters.edition, self.crashes);
        println!(
            "seeds {seeds:?} of {edition}: no difference; {crashes} crashes of the oracle; {endings:?}"
        );
        endings
    }

    /// Writes the case as a scenario that `twinvm fuel replay --json` runs, and says where.
    fn save_case(&self, seed: u64) -> String {
        let mut scenario = json!(self.case.0);
        scenario["name"] = format!("seed {seed}").into();
        scenario["steps"] = json!(self.case.1);
        let path = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join(format!("{}-{seed}.jsonl", self.parameters.edition));
        std::fs::write(&path, scenario.to_string()).unwrap();
        format!("saved as {}", path.display())
    }
}

fn seeds(default_count: u64) -> Range<u64> {
    let number =
        |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let first = number("TWINVM_SEED", 0);
    first..first + number("TWINVM_CASES", default_count)
}

fn ending(ran: Option<Ran>) -> String {
    /// The last byte of the second word of a script's last receipt.
    const RESULT: usize = 15;
    match ran {
        None => "rejected".into(),
        Some(Ran {
            panic: Some(reason),
            ..
        }) => reason,
        Some(ran)
            if ran
                .receipts
                .last()
                .is_some_and(|receipt| receipt[RESULT] != 0) =>
        {
            "failed".into()
        }
        Some(_) => "ended by itself".into(),
    }
}

/// A generator whose cases all end alike would compare little.
fn assert_varied(endings: &BTreeMap<String, u64>, ending: &str) {
    let (count, total) = (
        endings.get(ending).copied().unwrap_or(0),
        endings.values().sum::<u64>(),
    );
    assert!(
        total < 100 || (total / 10..total * 9 / 10).contains(&count),
        "{endings:?}"
    );
}

fn describe_difference(expected: &Ran, actual: &Ran) -> String {
    let receipt =
        |ran: &Ran, index: usize| ran.receipts.get(index).map_or("none".into(), hex::encode);
    let endings = format!(
        "{:?} after {} gas, against {:?} after {}",
        actual.panic, actual.gas_used, expected.panic, expected.gas_used
    );
    if let Some(index) = (0..expected.receipts.len())
        .find(|&index| expected.receipts.get(index) != actual.receipts.get(index))
    {
        return format!(
            "{endings}; receipt {index}\n  expected {}\n  actual   {}",
            receipt(expected, index),
            receipt(actual, index)
        );
    }
    let registers = expected.registers.iter().zip(&actual.registers).enumerate();
    let registers: Vec<_> = registers
        .filter(|(_, (expected, actual))| expected != actual)
        .collect();
    let last = receipt(expected, expected.receipts.len().saturating_sub(2));
    let same_transaction = expected.transaction == actual.transaction;
    format!(
        "{endings}; registers (expected, actual) {registers:?}; same transaction: {same_transaction}\n  ending {last}"
    )
}
