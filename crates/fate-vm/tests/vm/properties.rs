//! What must hold for every program, checked on seeded random ones.

use twinvm_fate_bytecode::{Instruction, Protocol, Value};
use twinvm_fate_vm::{CallKind, GasKind, Outcome, Rejection, Status, Tracer, View, Vm};

use crate::generate::contracts;
use crate::host::{Entries, TestHost};

const PLENTY: u64 = 1_000_000;

type Ending = (Result<Outcome, Rejection>, Entries);

/// A host with the contracts of `seed`, whose stores are filled. Most run under the newest rules.
fn deployed(seed: u64) -> TestHost {
    let protocol = *Protocol::ALL
        .get(seed as usize % 6)
        .unwrap_or(&Protocol::Ceres);
    let mut host = TestHost::new(protocol, &contracts(seed));
    let outcome = host.call(
        &mut Vm::new(),
        ("reset", &[0.into(), 0.into()]),
        PLENTY,
        None,
    );
    assert_eq!(outcome.unwrap().status, Status::Success);
    host
}

fn run(
    host: &TestHost,
    vm: &mut Vm,
    round: i64,
    gas: u64,
    tracer: Option<&mut dyn Tracer>,
) -> Ending {
    let mut host = host.clone();
    (
        host.call(vm, ("f0", &[round.into(), Value::from(7)]), gas, tracer),
        host.entries,
    )
}

fn succeeded(ending: &Ending) -> bool {
    ending
        .0
        .as_ref()
        .is_ok_and(|outcome| outcome.status == Status::Success)
}

#[test]
fn translated_code_and_stepping_agree_and_only_success_changes_the_store() {
    let (mut changed, mut failed, mut rejected) = (0, 0, 0);
    for seed in 0..600 {
        let (mut host, mut vm, mut stepping) = (deployed(seed), Vm::new(), Vm::stepping());
        for round in 1..4 {
            let ending = run(&host, &mut vm, round, PLENTY, None);
            assert!(
                ending == run(&host, &mut stepping, round, PLENTY, None),
                "seed {seed}"
            );
            assert!(
                succeeded(&ending) || ending.1 == host.entries,
                "seed {seed}"
            );
            changed += usize::from(ending.1 != host.entries);
            failed += usize::from(!succeeded(&ending));
            rejected += usize::from(ending.0.is_err());
            host.entries = ending.1;
        }
    }
    assert!(
        changed > 200 && failed > 200 && rejected > 0,
        "{changed} {failed} {rejected}"
    );
}

#[test]
fn translated_code_and_stepping_agree_at_every_gas_limit() {
    let mut programs = 0;
    for seed in 0..50 {
        let (host, mut vm, mut stepping) = (deployed(seed), Vm::new(), Vm::stepping());
        let needed = run(&host, &mut vm, 1, PLENTY, None)
            .0
            .map_or(PLENTY, |outcome| outcome.gas_used);
        if needed > 8_000 {
            continue;
        }
        programs += 1;
        for gas in 0..=needed {
            let ending = run(&host, &mut vm, 1, gas, None);
            assert!(
                ending == run(&host, &mut stepping, 1, gas, None),
                "seed {seed}, gas {gas}"
            );
            assert!(
                succeeded(&ending) || ending.1 == host.entries,
                "seed {seed}, gas {gas}"
            );
        }
    }
    assert!(programs >= 8, "{programs}");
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
        let (host, mut vm) = (deployed(seed), Vm::new());
        for gas in [500, 7_000, PLENTY] {
            let mut audit = Audit::default();
            let ending = run(&host, &mut vm, 1, gas, Some(&mut audit));
            assert!(ending == run(&host, &mut vm, 1, gas, None), "seed {seed}");
            assert!(audit.finished && audit.open_functions == 0, "seed {seed}");
            assert!(
                ending.0.is_err() || ending.0.unwrap().gas_used as i64 == audit.gas,
                "seed {seed}"
            );
        }
    }
}
