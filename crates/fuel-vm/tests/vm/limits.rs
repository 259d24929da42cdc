//! Programs at the machine's limits.

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::{Config, Receipt};

use crate::support::{AMPLE_GAS, AllEngines, World, value};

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
