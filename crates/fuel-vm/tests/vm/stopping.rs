//! Runs that are cancelled or pass their deadline. Most of these programs never end otherwise.

use std::time::{Duration, Instant};

use twinvm_fuel_bytecode::{Edition, Instruction, PanicReason, Register, assemble};
use twinvm_fuel_vm::crypto::sha256;
use twinvm_fuel_vm::{
    CancelToken, Code, Config, Engine, Predicate, Receipt, ScriptOutcome, Stop, Stopped, Tracer,
    View, Vm,
};

use crate::support::{AllEngines, Bare, Stepping, World, code, free_gas, value, vm_with};

const EDITIONS: [Edition; 3] = [Edition::Mainnet, Edition::Y2023, Edition::Y2021];
const CANCEL: &str = "bhei $r60";

fn assembled(edition: Edition, source: &str) -> Vec<u8> {
    assemble(edition, &source.replace('|', "\n")).unwrap()
}

/// Runs `source` as a contract with all the gas there is, until it runs [`CANCEL`].
fn call(
    vm: &mut Vm,
    source: &str,
    tracer: Option<&mut dyn Tracer>,
) -> Result<ScriptOutcome, Stopped> {
    let edition = vm.config().edition;
    let mut world = World::default();
    world
        .contracts
        .insert([0; 32], Code::new(assembled(edition, source)));
    let script = "move $r16, $sp | cfei 48 | call $r16, $zero, $r16, $cgas | ret $ret";
    let stop = Stop::never().cancel_on(&world.token);
    let result = world.run_until(vm, &assembled(edition, script), u64::MAX, tracer, &stop);
    assert!(result.is_ok() || world.slots.is_empty());
    result
}

#[test]
fn an_endless_loop_stops_in_every_edition_and_engine_whatever_gas_costs() {
    let loops = [
        "again: ji again",
        "again: xori $r16, $r16, 1 | jnei $r16, $zero, again | noop | ji again",
        "again: s256 $ssp, $zero, $one | ji again",
    ];
    for edition in EDITIONS {
        for config in [Config::for_edition(edition), free_gas(edition)] {
            for &engine in Engine::ALL {
                let mut vm = vm_with(&config, engine);
                for endless in loops {
                    let source = format!("cfei 32 | {CANCEL} | {endless}");
                    assert_eq!(call(&mut vm, &source, None), Err(Stopped::Cancelled));
                    let traced = call(&mut vm, &source, Some(&mut Stepping));
                    assert_eq!(traced, Err(Stopped::Cancelled));
                }
                assert_eq!(value(&call(&mut vm, "ret $one", None).unwrap()), Ok(1));
            }
        }
    }
}

/// Cancels just before `last`, which finds `size` in `$r17`, and checks that the run ends there.
fn gas_left_when_stopped_at(edition: Edition, last: &str, size: u64) -> u64 {
    let source = format!(
        "addi $r17, $is, size | lw $r17, $r17, 0 | cfei 1000000 | {CANCEL} | {last} | ret $one | size: .word {size}"
    );
    let mut vm = Vm::new(Config::for_edition(edition));
    // The first run stops as soon as it has translated `last`.
    for _ in 0..2 {
        assert_eq!(call(&mut vm, &source, None), Err(Stopped::Cancelled));
    }
    let get = |register: Register| vm.registers()[register.index()];
    assert_eq!(
        get(Register::PC) - get(Register::IS),
        4 * Instruction::SIZE as u64,
        "{last}"
    );
    get(Register::GGAS)
}

#[test]
fn a_long_instruction_stops_in_its_middle() {
    use Edition::{Mainnet, Y2023};

    for (edition, instruction) in [
        (Mainnet, "sclr $ssp, $r17"),
        (Mainnet, "scwq $ssp, $r16, $r17"),
        (Mainnet, "srwq $ssp, $r16, $ssp, $r17"),
        (Mainnet, "swwq $ssp, $r16, $ssp, $r17"),
        (Mainnet, "epar $r16, $zero, $r17, $ssp"),
        (Y2023, "scwq $ssp, $r16, $r17"),
        (Y2023, "srwq $ssp, $r16, $ssp, $r17"),
        (Y2023, "swwq $ssp, $r16, $ssp, $r17"),
    ] {
        let gas_left = |last| gas_left_when_stopped_at(edition, last, 10_000);
        // An invalid instruction is free, so less gas shows that the long one had begun.
        assert!(
            gas_left(instruction) < gas_left(".bytes ff000000"),
            "{instruction}"
        );
    }
}

#[test]
fn a_large_hash_does_not_start_after_a_cancellation() {
    for edition in EDITIONS {
        let gas_left = |last| gas_left_when_stopped_at(edition, last, 500_000);
        assert_eq!(
            gas_left("k256 $ssp, $ssp, $r17"),
            gas_left(".bytes ff000000")
        );
    }
}

#[test]
fn a_hash_made_in_pieces_is_that_of_the_whole() {
    let length = (2 << 20) + 5;
    let mut data = vec![0; length];
    data[length - 1] = 1;
    let expected = sha256(&data);
    let fill = "movi $r17, 2 | slli $r17, $r17, 20 | addi $r17, $r17, 5 | aloc $r17 | \
                add $r18, $hp, $r17 | subi $r18, $r18, 1 | sb $r18, $one, 0";
    let source = format!(
        "{fill} | logd $zero, $zero, $hp, $r17 | s256 $hp, $hp, $r17 | movi $r18, 32 | retd $hp, $r18"
    );
    let outcome = World::default().run(&mut Vm::default(), &code(&source), u64::MAX, None);
    let [
        Receipt::LogData { digest, .. },
        Receipt::ReturnData { data, .. },
        _,
    ] = &outcome.receipts[..]
    else {
        panic!("the script ended with {:?}", outcome.status);
    };
    assert_eq!((digest, &data[..]), (&expected, &expected[..]));
}

#[test]
fn a_script_cancelled_just_before_its_end_writes_no_slot() {
    let source = format!("sww $zero, $r16, $one | {CANCEL} | ret $one");
    assert_eq!(
        call(&mut Vm::default(), &source, None),
        Err(Stopped::Cancelled)
    );
}

/// Cancels at its fifth step.
#[derive(Default)]
struct Impatient {
    token: CancelToken,
    steps: usize,
    finished: bool,
}

impl Tracer for Impatient {
    fn step(&mut self, _: &View<'_>, _: Instruction) {
        self.steps += 1;
        if self.steps == 5 {
            self.token.cancel();
        }
    }

    fn finish(&mut self, _: &View<'_>, _: Option<PanicReason>) {
        self.finished = true;
    }
}

#[test]
fn a_tracer_that_cancels_sees_nothing_more() {
    let mut tracer = Impatient::default();
    let stop = Stop::never().cancel_on(&tracer.token);
    let script = code("again: ji again");
    let result = World::default().run_until(
        &mut Vm::default(),
        &script,
        u64::MAX,
        Some(&mut tracer),
        &stop,
    );
    assert_eq!(
        (result, tracer.steps, tracer.finished),
        (Err(Stopped::Cancelled), 5, false)
    );
}

#[test]
fn an_endless_predicate_stops_at_its_deadline() {
    let transaction = Bare(code("again: ji again"));
    let predicate = Predicate::new(&transaction, 0, 0..transaction.0.len(), u64::MAX);
    for &engine in Engine::ALL {
        let mut vm = vm_with(&Config::default(), engine);
        let stop = Stop::never().deadline(Instant::now() + Duration::from_millis(20));
        let result = vm.run_predicate_until(&predicate, &World::default(), None, &stop);
        assert_eq!(result, Err(Stopped::DeadlinePassed));
    }
}

#[test]
fn gas_runs_out_at_the_same_place_when_it_comes_in_slices() {
    let source = "again: addi $r16, $r16, 1 | andi $r17, $r16, 1 | jnzf $r17, $zero, 1 | \
                  addi $r18, $r18, 3 | xor $r19, $r19, $r18 | jmpb $zero, again";
    let mut engines = AllEngines::default();
    for gas in (1..=4).flat_map(|slices| (0..16).map(move |more| (slices << 14) + more - 8)) {
        assert_eq!(value(&engines.run(source, gas)), Err(PanicReason::OutOfGas));
    }
}
