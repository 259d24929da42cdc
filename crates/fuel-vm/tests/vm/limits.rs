//! Programs at the machine's limits.

use twinvm_fuel_bytecode::{Edition, PanicReason, assemble};
use twinvm_fuel_vm::{Code, Config, Receipt, Vm};

use crate::support::{AMPLE_GAS, AllEngines, World, free_gas, value};

#[test]
fn receipts_stop_at_65535_with_room_for_the_ending() {
    let outcome = AllEngines::default().run(
        "again: log $zero, $zero, $zero, $zero | jmpb $zero, again",
        AMPLE_GAS,
    );
    assert_eq!(
        (value(&outcome), outcome.receipts.len()),
        (Err(PanicReason::TooManyReceipts), 65_535)
    );
    assert!(!outcome.reached_limit, "this limit is the network's");
}

#[test]
fn endless_recursion_runs_out_of_gas_not_of_native_stack() {
    let call = "call $hp, $zero, $hp, $cgas";
    let mut engines = AllEngines::new(&Config::default(), World::with_contract(call));
    let outcome = engines.run(&format!("movi $r16, 48 | aloc $r16 | {call}"), AMPLE_GAS);
    let calls = outcome
        .receipts
        .iter()
        .filter(|receipt| matches!(receipt, Receipt::Call { .. }));
    assert_eq!(
        (value(&outcome), calls.count()),
        (Err(PanicReason::OutOfGas), 38_461)
    );
}

#[test]
fn a_block_of_any_length_is_paid_for_exactly() {
    let source = format!("{} ret $r16", "addi $r16, $r16, 1 |".repeat(20_000));
    let mut engines = AllEngines::default();
    assert_eq!(engines.value(&source), Ok(20_000));
    for gas in [1023, 1024, 1025, 19_999] {
        let outcome = engines.run(&source, gas);
        let Receipt::Panic { pc, is, .. } = outcome.receipts[0] else {
            panic!("{outcome:?}")
        };
        assert_eq!(pc - is, 4 * gas);
    }
}

/// The interpreter's ops call each other, and an unoptimised build does not turn that into jumps.
#[test]
fn long_runs_of_ops_fit_a_small_native_stack() {
    const STACK_SIZE: usize = 1 << 20;
    let run = || {
        let mut engines = AllEngines::default();
        for body in [
            "lb $r17, $r16, 0",
            "lw $r17, $r16, 0 | lw $r17, $r16, 0",
            "addi $r17, $r16, 8 | movi $r18, 8 | mcp $r17, $r16, $r18",
            "meq $r17, $r16, $r16, $one",
            "move $r17, $r16 | jmpf $zero, 0",
            "eq $r17, $one, $zero | jnzf $r17, $zero, 0",
        ] {
            let body = format!("{body} |").repeat(1500);
            let source = format!("move $r16, $sp | cfei 16 | again: {body} jmpb $zero, again");
            assert_eq!(
                value(&engines.run(&source, 30_000)),
                Err(PanicReason::OutOfGas)
            );
        }
    };
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    thread.spawn(run).unwrap().join().unwrap();
}

/// What `source` gives as a contract when nothing costs gas. It must reach a limit of twinvm's.
fn for_free(edition: Edition, source: &str) -> Result<u64, PanicReason> {
    let code = |source: &str| assemble(edition, &source.replace('|', "\n")).unwrap();
    let mut world = World::default();
    world.contracts.insert([0; 32], Code::new(code(source)));
    let script = code("move $r16, $sp | cfei 48 | call $r16, $zero, $r16, $cgas | ret $ret");
    let outcome = world.run(&mut Vm::new(free_gas(edition)), &script, 0, None);
    assert!(outcome.reached_limit);
    value(&outcome)
}

#[test]
fn free_gas_does_not_let_slots_take_all_memory() {
    let vast_range = "not $r17, $zero | srli $r17, $r17, 32 | cfei 32";
    for (edition, source) in [
        (Edition::Mainnet, format!("{vast_range} | sclr $ssp, $r17")),
        (
            Edition::Y2023,
            format!("{vast_range} | scwq $ssp, $r16, $r17"),
        ),
    ] {
        assert_eq!(
            for_free(edition, &source),
            Err(PanicReason::TooManySlots),
            "{source}"
        );
    }
}

#[test]
fn free_gas_does_not_let_receipts_take_all_memory() {
    let source = "cfei 16000000 | again: logd $zero, $zero, $zero, $sp | ji again";
    assert_eq!(
        for_free(Edition::Y2023, source),
        Err(PanicReason::TooManyReceipts)
    );
}
