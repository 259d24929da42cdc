//! What must hold for every program, checked on seeded random ones.

use std::ops::Range;

use twinvm_fate_bytecode::{Instruction, Protocol, Value};
use twinvm_fate_vm::{CallKind, Engine, GasKind, Outcome, Rejection, Status, Tracer, View, Vm};

use crate::generate::{Random, contracts};
use crate::host::{Entries, TestHost, machines, vm_with};

const PLENTY: u64 = 1_000_000;
/// Enough for a short program.
const USUAL_GAS: u64 = 8_000;
/// Making and loading a contract takes longer than running it, so one holds many programs.
const PROGRAMS_PER_CONTRACT: u64 = 24;

type Ending = (Result<Outcome, Rejection>, Entries);

/// The numbers of `TWINVM_CASES` programs, from `TWINVM_SEED` on.
fn programs(default_count: u64) -> Range<u64> {
    let number =
        |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let first = number("TWINVM_SEED", 0);
    first..first + number("TWINVM_CASES", default_count)
}

/// A host with the contracts of `seed`, whose stores are filled. Most run under the newest rules.
fn deployed(seed: u64, programs: u64, vm: &mut Vm) -> TestHost {
    let protocol = *Protocol::ALL
        .get(seed as usize % 6)
        .unwrap_or(&Protocol::Ceres);
    let mut host = TestHost::new(protocol, &contracts(seed, programs));
    let outcome = host.call(vm, ("reset", &[0.into(), 0.into()]), PLENTY, None);
    assert_eq!(outcome.unwrap().status, Status::Success);
    host
}

fn run(
    host: &TestHost,
    vm: &mut Vm,
    (program, round): (u64, i64),
    gas: u64,
    tracer: Option<&mut dyn Tracer>,
) -> Ending {
    let mut host = host.clone();
    (
        host.call(
            vm,
            (&format!("main{program}"), &[round.into(), Value::from(7)]),
            gas,
            tracer,
        ),
        host.entries,
    )
}

fn succeeded(ending: &Ending) -> bool {
    ending
        .0
        .as_ref()
        .is_ok_and(|outcome| outcome.status == Status::Success)
}

/// How the runs with plenty of gas ended.
#[derive(Debug, Default)]
struct Tally {
    runs: u64,
    changed_the_store: u64,
    failed: u64,
    rejected: u64,
}

/// Runs a program twice with plenty of gas, and each time also at a random limit below its need.
fn compare(mut host: TestHost, [vm, stepping]: &mut [Vm; 2], number: u64, tally: &mut Tally) {
    let (program, mut random) = (number % PROGRAMS_PER_CONTRACT, Random(!number));
    let mut agreed = |host: &TestHost, round, gas| {
        let ending = run(host, vm, (program, round), gas, None);
        let stepped = run(host, stepping, (program, round), gas, None);
        assert_eq!(ending, stepped, "program {number}, gas {gas}");
        assert!(
            succeeded(&ending) || ending.1 == host.entries,
            "program {number}"
        );
        ending
    };
    for round in 1..3 {
        let ending = agreed(&host, round, PLENTY);
        let needed = match &ending.0 {
            Ok(outcome) if outcome.status != Status::Error => outcome.gas_used,
            _ => USUAL_GAS,
        };
        _ = agreed(&host, round, random.below(needed as usize + 1) as u64);
        tally.runs += 1;
        tally.changed_the_store += u64::from(ending.1 != host.entries);
        tally.failed += u64::from(!succeeded(&ending));
        tally.rejected += u64::from(ending.0.is_err());
        host.entries = ending.1;
    }
}

/// No program here gets hot. This compiles what a little gas reaches and leaves the rest to the
/// interpreter, so that calls and returns pass between the two.
fn compile_the_start(host: &TestHost, vm: &mut Vm, number: u64) {
    let (program, gas) = (number % PROGRAMS_PER_CONTRACT, Random(number).below(1_000));
    vm.set_engine(Engine::Native);
    _ = run(host, vm, (program, 1), gas as u64, None);
    vm.set_engine(Engine::Auto);
}

/// Compares the programs with these numbers, and the others that share their contracts.
fn assert_agrees_with_the_stepper(engine: Engine, programs: Range<u64>) {
    let mut tally = Tally::default();
    for seed in programs.start / PROGRAMS_PER_CONTRACT..programs.end.div_ceil(PROGRAMS_PER_CONTRACT)
    {
        let mut machines = [vm_with(engine), Vm::stepping()];
        let host = deployed(seed, PROGRAMS_PER_CONTRACT, &mut machines[1]);
        for number in seed * PROGRAMS_PER_CONTRACT..(seed + 1) * PROGRAMS_PER_CONTRACT {
            if engine == Engine::Auto {
                compile_the_start(&host, &mut machines[0], number);
            }
            compare(host.clone(), &mut machines, number, &mut tally);
        }
    }
    println!("{tally:?}");
    let is_varied = tally.changed_the_store > tally.runs / 10
        && (tally.runs / 10..tally.runs / 2).contains(&tally.failed)
        && tally.rejected > 0;
    // A few programs, as in the search for a fault, need not show every kind of ending.
    assert!(is_varied || tally.runs < 2_000, "{tally:?}");
}

#[test]
fn the_interpreter_agrees_with_the_stepper() {
    assert_agrees_with_the_stepper(Engine::Interpreter, programs(2_400));
}

#[test]
fn partly_compiled_code_agrees_with_the_stepper() {
    assert_agrees_with_the_stepper(Engine::Auto, programs(2_400));
}

#[test]
fn machine_code_agrees_with_the_stepper() {
    assert_agrees_with_the_stepper(Engine::Native, programs(4_800));
}

#[test]
fn every_engine_agrees_with_the_stepper_at_every_gas_limit() {
    let mut programs = 0;
    for seed in 0..50 {
        let mut machines = machines();
        let host = deployed(seed, 1, &mut machines[0]);
        let needed = run(&host, &mut machines[0], (0, 1), PLENTY, None)
            .0
            .map_or(PLENTY, |outcome| outcome.gas_used);
        if needed > USUAL_GAS {
            continue;
        }
        programs += 1;
        for gas in 0..=needed {
            let [interpreted, compiled, stepped] = machines
                .each_mut()
                .map(|vm| run(&host, vm, (0, 1), gas, None));
            assert!(
                interpreted == stepped && compiled == stepped,
                "seed {seed}, gas {gas}"
            );
            assert!(
                succeeded(&stepped) || stepped.1 == host.entries,
                "seed {seed}, gas {gas}"
            );
        }
    }
    assert!(programs >= 8, "{programs}");
}

/// The first pass fills the thread's pool of free blocks. The second needs no more, unless some leak.
#[test]
fn machine_code_frees_every_value() {
    let [first, second] = [(); 2].map(|()| {
        for seed in 0..200 {
            let mut vm = vm_with(Engine::Native);
            let host = deployed(seed, 1, &mut vm);
            (1..3).for_each(|round| drop(run(&host, &mut vm, (0, round), PLENTY, None)));
        }
        Value::bytes_in_use()
    });
    assert_eq!(first, second);
}

/// Looks at everything, and keeps count.
#[derive(Default)]
struct Audit {
    gas: i64,
    open_functions: usize,
    finished: bool,
}

impl Tracer for Audit {
    fn step(&mut self, machine: &View<'_>, instruction: &Instruction) {
        assert_eq!(machine.frames().len(), self.open_functions);
        assert_eq!(machine.operands().len(), instruction.operands.len());
        for frame in machine.frames() {
            assert!(frame.locals().len() >= frame.args().len() && frame.instruction().is_some());
        }
    }

    fn gas(&mut self, _: GasKind, gas: i64) {
        self.gas += gas;
    }

    fn enter(&mut self, _: &View<'_>, kind: CallKind) {
        self.open_functions += usize::from(kind != CallKind::Tail);
    }

    fn exit(&mut self, _: Option<&Value>) {
        self.open_functions -= 1;
    }

    fn finish(&mut self) {
        self.finished = true;
    }
}

#[test]
fn a_tracer_changes_nothing_and_is_told_of_all_gas() {
    for seed in 0..300 {
        let mut vm = Vm::new();
        let host = deployed(seed, 1, &mut vm);
        for gas in [500, 7_000, PLENTY] {
            let mut audit = Audit::default();
            let ending = run(&host, &mut vm, (0, 1), gas, Some(&mut audit));
            assert!(
                ending == run(&host, &mut vm, (0, 1), gas, None),
                "seed {seed}"
            );
            assert!(audit.finished && audit.open_functions == 0, "seed {seed}");
            assert!(
                ending.0.is_err() || ending.0.unwrap().gas_used as i64 == audit.gas,
                "seed {seed}"
            );
        }
    }
}
