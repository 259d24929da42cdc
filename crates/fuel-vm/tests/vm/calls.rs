//! Calls and loaded code.

use twinvm_fuel_bytecode::PanicReason;
use twinvm_fuel_vm::{Code, Config};

use crate::support::{AllEngines, World, code};

const CALL: &str = "call $r20, $zero, $r20, $cgas";
const PREPARE: &str = "movi $r16, 48 | aloc $r16 | move $r20, $hp";

/// Large enough to be left partly out of memory. It returns the sum of three of its own words.
fn large_contract() -> AllEngines {
    let source = "lw $r16, $is, first | lw $r17, $is, middle | add $r16, $r16, $r17
        lw $r17, $is, last | add $r16, $r16, $r17 | ret $r16
        .data | first: .word 1 | .zero 4000 | middle: .word 10 | .zero 4000 | last: .word 100";
    AllEngines::new(&Config::default(), World::with_contract(source))
}

#[test]
fn a_second_call_restores_whatever_the_caller_wrote_over_the_code() {
    let mut engines = large_contract();
    for length in [0, 600, 625, 640, 4640, 4648, 8600, 8700] {
        for overwrite in [
            format!("move $r17, $sp | cfei {length} | mcli $r17, {length} | cfsi {length}"),
            format!(
                "movi $r17, {length} / 8 + 1 | push: pshl 8 | subi $r17, $r17, 1 | jnzb $r17, $zero, push | sub $r17, $sp, $ssp | cfs $r17"
            ),
            format!("cfei {length} + 8 | {CALL} | cfsi {length} + 8"),
        ] {
            let source = format!("{PREPARE} | {CALL} | {overwrite} | {CALL} | ret $ret");
            assert_eq!(engines.value(&source), Ok(111), "{overwrite}");
        }
    }
}

#[test]
fn a_call_fails_once_the_heap_has_taken_the_place_of_its_code() {
    let take = "sub $r17, $hp, $sp | subi $r17, $r17, 4000 | aloc $r17";
    let source = format!("{PREPARE} | {CALL} | {take} | {CALL} | ret $ret");
    assert_eq!(
        large_contract().value(&source),
        Err(PanicReason::MemoryGrowthOverlap)
    );
}

#[test]
fn different_code_loaded_at_one_address_runs_as_itself() {
    // The contract loads the two instructions in its call's first parameter, and runs them.
    let loader = "move $r16, $sp | addi $r17, $fp, 584 | movi $r18, 8 | ldc $r17, $zero, $r18, 2 | jal $zero, $r16, 0";
    let mut engines = AllEngines::new(&Config::default(), World::with_contract(loader));
    let source = format!(
        "{PREPARE} | lw $r17, $is, five | sw $r20, $r17, 4 | {CALL} | move $r21, $ret
         lw $r17, $is, six | sw $r20, $r17, 4 | {CALL} | mul $r21, $r21, $ret | ret $r21
         .align 8 | five: movi $r16, 5 | ret $r16 | six: movi $r16, 6 | ret $r16"
    );
    assert_eq!(engines.value(&source), Ok(30));
}

#[test]
fn a_contract_cannot_jump_into_its_callers_code() {
    let world = World::with_contract("lw $r16, $fp, 20 | jal $zero, $r16, 0");
    let source = format!("{PREPARE} | {CALL} | ret $one");
    assert_eq!(
        AllEngines::new(&Config::default(), world).value(&source),
        Err(PanicReason::MemoryNotExecutable)
    );
}

#[test]
fn blobs_loaded_one_after_another_run_as_that_sequence() {
    let mut engines = AllEngines::default();
    let parts = [
        "addi $r19, $r19, 3 | noop",
        "muli $r19, $r19, 5 | noop",
        "ret $r19 | noop",
    ];
    for (number, part) in (0..).zip(parts) {
        engines
            .world
            .blobs
            .insert([number; 32], Code::new(code(part)));
    }
    for (order, expected) in [
        ([0, 1, 2], 15),
        ([1, 0, 2], 3),
        ([0, 0, 2], 6),
        ([0, 1, 2], 15),
    ] {
        let loads = order
            .map(|part| format!("addi $r17, $is, ids + {part} * 32 | ldc $r17, $zero, $r18, 1 |"))
            .concat();
        let ids = ["00", "01", "02"].map(|byte| byte.repeat(32)).concat();
        let source = format!(
            "move $r16, $sp | movi $r18, 8 | {loads} jal $zero, $r16, 0 | .data | ids: .bytes {ids}"
        );
        assert_eq!(engines.value(&source), Ok(expected), "{order:?}");
    }
}

#[test]
fn code_past_the_longest_program_runs_too() {
    let mut engines = AllEngines::default();
    let mut long = code("noop").repeat(300_000);
    long.extend(code("ret $one | noop"));
    engines.world.blobs.insert([0; 32], Code::new(long));
    let source = format!(
        "{PREPARE} | move $r16, $sp | bsiz $r18, $r20 | ldc $r20, $zero, $r18, 1 | jal $zero, $r16, 0"
    );
    assert_eq!(engines.value(&source), Ok(1));
}
