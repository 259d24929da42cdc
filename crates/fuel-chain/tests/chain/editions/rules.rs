//! What differs between the editions, beyond single instructions.

use twinvm_fuel_bytecode::{Edition, PanicReason};
use twinvm_fuel_chain::{
    Call, Chain, Contract, Options, Outcome, Output, Parameters, Predicate, Script, Value,
    binary_root, encode_receipt,
};
use twinvm_fuel_vm::{Receipt, Status};

use super::EDITIONS;
use super::stage::assembled;

fn chain(edition: Edition) -> Chain {
    Chain::with_parameters(Parameters::for_edition(edition))
}

fn script(edition: Edition, statements: &str) -> Outcome {
    let script = Script::new(assembled(edition, statements)).coin([0; 32], 500);
    chain(edition)
        .run_with(&script, Options::new().gas_limit(1_000_000))
        .unwrap()
}

fn returned(edition: Edition, statements: &str) -> u64 {
    match script(edition, statements).value {
        Some(Value::Word(word)) => word,
        other => panic!("{statements} gave {other:?}"),
    }
}

fn called(edition: Edition, statements: &str) -> Outcome {
    let mut chain = chain(edition);
    let id = chain
        .deploy(&Contract::new(assembled(edition, statements)))
        .unwrap();
    chain.call(&Call::new(id)).unwrap()
}

fn predicate(edition: Edition, statements: &str) -> Outcome {
    chain(edition)
        .run_predicate(&Predicate::new(assembled(edition, statements)))
        .unwrap()
}

#[test]
fn memory_has_1_mib_in_2021_and_64_in_2023() {
    assert_eq!(
        EDITIONS.map(|edition| returned(edition, "ret $hp") + 1),
        [1 << 20, 64 << 20]
    );
}

#[test]
fn gas_is_read_after_the_charge_in_2021_and_before_it_in_2023() {
    assert_eq!(
        EDITIONS.map(|edition| returned(edition, "ret $ggas")),
        [1_000_000 - 11, 1_000_000]
    );
}

#[test]
fn only_a_script_of_2021_starts_with_its_balance() {
    assert_eq!(
        EDITIONS.map(|edition| returned(edition, "ret $bal")),
        [500, 0]
    );
}

#[test]
fn the_prices_of_2021_are_those_of_its_first_implementation() {
    for (statement, gas) in [
        ("noop", 1),
        ("or $a $one $one", 6),
        ("add $a $one $one", 11),
        ("mroo $a $one $one", 13),
        ("div $a $one $one", 15),
        ("mcli $ssp 10", 14 + 80),
        ("mcp $ssp $zero $one", 19 + 8),
    ] {
        let outcome = script(Edition::Y2021, &format!("cfei 16; {statement}; ret $one"));
        assert_eq!(outcome.gas_used, 11 + gas + 11, "{statement}");
    }
}

#[test]
fn mcli_is_priced_by_its_immediate_in_2023() {
    let gas = |length| {
        script(
            Edition::Y2023,
            &format!("cfei 9999; mcli $ssp {length}; ret $one"),
        )
        .gas_used
    };
    assert_eq!(gas(2 * 2322) - gas(1), 2);
}

#[test]
fn an_unknown_instruction_panics_for_free_and_unused_bits_are_ignored() {
    for edition in EDITIONS {
        let outcome = script(edition, ".bytes ff000000");
        assert_eq!(
            (outcome.panic, outcome.gas_used),
            (Some(PanicReason::InvalidInstruction), 0)
        );
        assert_eq!(returned(edition, ".bytes 2404ffff"), 1);
    }
}

#[test]
fn the_stack_can_be_run() {
    let statements = "cfei 8; addi $a $is code; lw $a $a 0; sw $ssp $a 0; sub $a $ssp $is; srli $a $a 2; \
                      jmp $a; code: movi $a 42; ret $a";
    assert_eq!(returned(Edition::Y2023, statements), 42);
}

#[test]
fn a_call_keeps_the_flags_and_leaves_its_heap_behind() {
    for edition in EDITIONS {
        let mut chain = chain(edition);
        let callee = assembled(edition, "aloc $one; sb $hp $flag 1; ret $one");
        chain.install_contract([0; 32], &callee).unwrap();
        let caller =
            "addi $a $zero 3; flag $a; call $sp $zero $sp $cgas; aloc $one; lb $a $hp 1; ret $a";
        let outcome = chain.run(&Script::new(assembled(edition, caller))).unwrap();
        assert_eq!(outcome.value, Some(Value::Word(3)));
        let later = chain
            .run(&Script::new(assembled(edition, "lb $a $hp 0; ret $a")))
            .unwrap();
        assert_eq!(later.value, Some(Value::Word(0)));
    }
}

#[test]
fn a_frame_holds_the_padded_size_of_its_code_only_in_2021() {
    let sizes = EDITIONS.map(|edition| called(edition, "lw $a $fp 72; ret $a; noop").value);
    assert_eq!(sizes, [16, 12].map(|size| Some(Value::Word(size))));
}

#[test]
fn a_panic_in_a_contract_names_the_scripts_call_only_in_2023() {
    let opcodes = EDITIONS.map(
        |edition| match called(edition, "div $a $one $zero").receipts[1] {
            Receipt::Panic { instruction, .. } => instruction >> 24,
            ref other => panic!("{other:?}"),
        },
    );
    assert_eq!(opcodes, [0x12, 0x2d]);
}

#[test]
fn the_receipts_root_in_memory_follows_the_receipts_in_2023() {
    for logs in 1..=7 {
        let statements =
            "log $pc $one $one $one; ".repeat(logs) + "gtf $a $zero 0xa; movi $b 32; retd $a $b";
        let outcome = script(Edition::Y2023, &statements);
        let encoded = outcome.receipts[..logs]
            .iter()
            .map(|receipt| encode_receipt(Edition::Y2023, receipt));
        let root = binary_root(&encoded.collect::<Vec<_>>());
        assert_eq!(outcome.value, Some(Value::Data(root.to_vec())));
    }
}

#[test]
fn a_message_fills_its_output_in_2023() {
    let outcome = script(
        Edition::Y2023,
        "movi $a 4; movi $b 9; smo $zero $zero $a $b; ret $one",
    );
    let filled = Output::Message {
        to: outcome.transaction_id,
        amount: 9,
    };
    assert_eq!(outcome.transaction.outputs().nth(4), Some(filled));
}

#[test]
fn gtf_sees_the_amount_of_a_message_in_2023() {
    let send = "movi $a 4; movi $b 5; smo $zero $zero $a $b";
    let read = "movi $a 4; gtf $a $a 0x209; ret $a";
    assert_eq!(returned(Edition::Y2023, read), 0);
    assert_eq!(returned(Edition::Y2023, &format!("{send}; {read}")), 5);
}

/// What a contract returns after `statements`. The library's id is zeros, and in 2021 it is the
/// first static contract.
fn with_library(chain: &mut Chain, library: &[u8], statements: &str) -> Outcome {
    let edition = chain.parameters().edition;
    chain.install_contract([0; 32], library).unwrap();
    let mut contract = Contract::new(assembled(edition, statements));
    if edition == Edition::Y2021 {
        contract = contract.static_contract([0; 32]);
    }
    let id = chain.deploy(&contract).unwrap();
    chain.call(&Call::new(id)).unwrap()
}

#[test]
fn loaded_code_is_padded_with_zeros_in_2021_and_with_more_code_in_2023() {
    for (edition, load, word) in [
        (Edition::Y2021, "ldc $sp $zero $b", 0x0102_0304_0000_0000),
        (Edition::Y2021, "sldc $zero $zero $b", 0x0102_0304_0000_0000),
        (Edition::Y2023, "ldc $sp $zero $b", 0x0102_0304_0506_0708),
    ] {
        let statements = format!("move $a $ssp; addi $b $zero 4; {load}; lw $a $a 0; ret $a");
        let outcome = with_library(&mut chain(edition), &[1, 2, 3, 4, 5, 6, 7, 8], &statements);
        assert_eq!(
            outcome.value,
            Some(Value::Word(word)),
            "{load} in {edition}"
        );
    }
}

#[test]
fn the_padding_of_loaded_code_does_not_run_as_what_it_replaced() {
    let mut chain = chain(Edition::Y2021);
    let library = assembled(Edition::Y2021, "noop; ret $one");
    let panics = [8, 4].map(|length| {
        let statements = format!("addi $b $zero {length}; sldc $zero $zero $b");
        with_library(&mut chain, &library, &statements).panic
    });
    assert_eq!(panics, [None, Some(PanicReason::InvalidInstruction)]);
}

#[test]
fn ldc_reads_an_id_that_lies_where_the_code_goes_in_2021() {
    let mut chain = chain(Edition::Y2021);
    let mut id = [0; 32];
    id[0] = 1;
    chain.install_contract(id, &[9; 8]).unwrap();
    let statements =
        "move $a $ssp; cfei 8; sb $a $one 0; cfsi 8; ldc $a $zero $one; lb $a $a 0; ret $a";
    assert_eq!(
        with_library(&mut chain, &[7; 8], statements).value,
        Some(Value::Word(9))
    );
}

#[test]
fn predicates_only_go_forwards_and_stay_inside() {
    for edition in EDITIONS {
        assert_eq!(
            predicate(edition, "ji end; rvrt $one; end: ret $one").status,
            Status::Success
        );
        for (statements, reason) in [
            ("here: ji here", PanicReason::IllegalJump),
            ("back: noop; jnei $one $zero back", PanicReason::IllegalJump),
            ("noop", PanicReason::MemoryOverflow),
            ("bhei $a", PanicReason::ContractInstructionNotAllowed),
            ("ret $zero", PanicReason::PredicateReturnedNonOne),
        ] {
            assert_eq!(
                predicate(edition, statements).panic,
                Some(reason),
                "{statements}"
            );
        }
    }
}

#[test]
fn predicates_pay_and_see_balances_only_in_2023() {
    assert_eq!(
        EDITIONS.map(|edition| predicate(edition, "ret $one").gas_used),
        [0, 61]
    );
    let has_balance = "lw $a $zero 8; gt $a $a $zero; ret $a";
    let verdicts = EDITIONS.map(|edition| predicate(edition, has_balance).status);
    assert_eq!(verdicts, [Status::Panic, Status::Success]);
    let index = predicate(Edition::Y2023, "movi $a 9; gm $a 3; eq $a $a $zero; ret $a");
    assert_eq!(index.status, Status::Success);
}
