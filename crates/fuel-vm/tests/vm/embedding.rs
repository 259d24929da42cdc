//! Tracers, `ECAL` handlers, predicates and the host.

use std::collections::BTreeMap;

use twinvm_fuel_bytecode::{PanicReason, Register};
use twinvm_fuel_vm::{Ecal, EcalHandler, GasKind, Predicate, Status, Tracer, Vm};

use crate::support::{AMPLE_GAS, Bare, World, code, value};

const WRITER: &str = "sww $hp, $r16, $one | srw $r17, $r16, $hp, 0 | ret $r17";
const CALL: &str = "movi $r16, 48 | aloc $r16 | call $hp, $zero, $hp, $cgas";

#[derive(Default)]
struct GasByKind(BTreeMap<GasKind, u64>);

impl Tracer for GasByKind {
    fn gas(&mut self, kind: GasKind, gas: u64) {
        *self.0.entry(kind).or_default() += gas;
    }
}

#[test]
fn traced_gas_adds_up_to_the_gas_used_even_when_it_runs_out() {
    let script = code(&format!("{CALL} | ret $ret"));
    for gas in [AMPLE_GAS, 3000, 1000] {
        let mut tracer = GasByKind::default();
        let outcome =
            World::with_contract(WRITER).run(&mut Vm::default(), &script, gas, Some(&mut tracer));
        assert_eq!(tracer.0.values().sum::<u64>(), outcome.gas_used);
        if gas == AMPLE_GAS {
            let kinds = [
                GasKind::ColdRead,
                GasKind::HotRead,
                GasKind::StorageWrite,
                GasKind::NewStorage,
            ];
            assert_eq!(kinds.map(|kind| tracer.0[&kind]), [733, 28, 138, 32 * 63]);
        }
    }
}

#[test]
fn slots_reach_the_host_only_after_success() {
    for (ending, status, slots) in [("ret", Status::Success, 1), ("rvrt", Status::Revert, 0)] {
        let mut world = World::with_contract(WRITER);
        let outcome = world.run(
            &mut Vm::default(),
            &code(&format!("{CALL} | {ending} $one")),
            AMPLE_GAS,
            None,
        );
        assert_eq!((outcome.status, world.slots.len()), (status, slots));
    }
}

/// Puts twice the second operand on the heap, and its address in the first.
struct Double;

impl EcalHandler for Double {
    fn call(
        &mut self,
        machine: &mut Ecal<'_, '_>,
        [dst, src, ..]: [Register; 4],
    ) -> Result<(), PanicReason> {
        machine.charge(100)?;
        let address = machine.allocate(8)?;
        machine.write(address, &(2 * machine.register(src)).to_be_bytes())?;
        machine.set_register(dst, address)
    }
}

#[test]
fn ecal_runs_the_handler_under_the_usual_checks() {
    let mut vm = Vm::default();
    let run = |vm: &mut Vm, dst: &str, gas| {
        let source =
            format!("movi $r17, 21 | ecal {dst}, $r17, $zero, $zero | lw $r16, $r16, 0 | ret $r16");
        value(&World::default().run(vm, &code(&source), gas, None))
    };
    assert_eq!(run(&mut vm, "$r16", AMPLE_GAS), Err(PanicReason::EcalError));
    vm.set_ecal_handler(Box::new(Double));
    assert_eq!(run(&mut vm, "$r16", AMPLE_GAS), Ok(42));
    assert_eq!(run(&mut vm, "$r16", 100), Err(PanicReason::OutOfGas));
    assert_eq!(
        run(&mut vm, "$sp", AMPLE_GAS),
        Err(PanicReason::ReservedRegisterNotWritable)
    );
}

#[test]
fn a_predicate_must_return_one_and_keep_off_the_chain() {
    for (source, verdict, gas_used) in [
        ("gm $r16, 3 | subi $r16, $r16, 4 | ret $r16", Ok(()), 66),
        ("ret $zero", Err(PanicReason::PredicateReturnedNonOne), 64),
        (
            "noop | bhei $r16",
            Err(PanicReason::ContractInstructionNotAllowed),
            1,
        ),
    ] {
        let transaction = Bare(code(source));
        let predicate = Predicate::new(&transaction, 5, 0..transaction.0.len(), AMPLE_GAS);
        let outcome = Vm::default().run_predicate(&predicate, &World::default(), None);
        assert_eq!(
            (outcome.verdict, outcome.gas_used),
            (verdict, gas_used),
            "{source}"
        );
    }
}
