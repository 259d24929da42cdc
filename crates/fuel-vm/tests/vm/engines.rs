//! The fast path against the stepper, on the cases that it treats specially.

use twinvm_fuel_bytecode::PanicReason::{self, *};
use twinvm_fuel_vm::{Config, Cost, GasCosts};

use crate::support::{AMPLE_GAS, AllEngines, World, value};

const EDGES: [u64; 9] = [0, 1, 2, 63, 64, 4095, 1 << 32, 1 << 63, u64::MAX];

/// Names seven other registers so often that those of a test stay in memory in machine code.
const CROWD: &str = "log $r50, $r51, $r52, $r53 | again:
    add $r40, $r41, $r42 | add $r43, $r44, $r45 | add $r46, $r46, $r46 | jnzb $r46, $zero, again";

fn with_operands(flag: u64, lhs: u64, rhs: u64, body: &str) -> String {
    format!(
        "movi $r16, {flag} | flag $r16 | lw $r16, $is, lhs | lw $r17, $is, rhs | {body} | ret $r18
         .data | lhs: .word {lhs} | rhs: .word {rhs}"
    )
}

#[test]
fn arithmetic_agrees_on_edge_values_under_every_flag() {
    let mut engines = AllEngines::default();
    let forms = |name: &str| {
        [
            format!("{name} $r18, $r16, $r17"),
            format!("{name} $r17, $r16, $r17"),
        ]
    };
    let names = [
        "add", "sub", "mul", "div", "mod", "sll", "srl", "xor", "lt", "gt", "eq",
    ];
    for operation in names.into_iter().flat_map(forms) {
        for (lhs, rhs) in EDGES
            .into_iter()
            .flat_map(|lhs| EDGES.map(|rhs| (lhs, rhs)))
        {
            for (flag, next) in [
                (0, "noop"),
                (3, "move $r19, $of | move $r20, $err"),
                (2, "xori $r19, $r18, 1"),
            ] {
                let crowd = if (lhs ^ rhs) % 2 == 0 { CROWD } else { "noop" };
                engines.run(
                    &with_operands(flag, lhs, rhs, &format!("{crowd} | {operation} | {next}")),
                    AMPLE_GAS,
                );
            }
        }
    }
}

#[test]
fn constant_divisors_give_exact_quotients_and_remainders() {
    let mut engines = AllEngines::default();
    for divisor in (1..70).chain([255, 641, 1000, 2048, 4093, 4095]) {
        for dividend in [
            divisor - 1,
            u64::MAX,
            u64::MAX - u64::MAX % divisor - 1,
            1 << 63,
        ] {
            for (name, expected) in [("divi", dividend / divisor), ("modi", dividend % divisor)] {
                let source =
                    with_operands(0, dividend, 0, &format!("{name} $r18, $r16, {divisor}"));
                assert_eq!(engines.value(&source), Ok(expected));
            }
        }
    }
}

#[test]
fn bounded_values_still_overflow_where_they_should() {
    let mut engines = AllEngines::default();
    for (body, expected) in [
        (
            "srli $r18, $r16, 1 | add $r18, $r18, $r18 | addi $r18, $r18, 1",
            Ok(u64::MAX),
        ),
        (
            "srli $r18, $r16, 1 | add $r18, $r18, $r18 | addi $r18, $r18, 2",
            Err(ArithmeticOverflow),
        ),
        (
            "srli $r18, $r16, 2 | muli $r18, $r18, 5",
            Err(ArithmeticOverflow),
        ),
        (
            "andi $r18, $r16, 1 | slli $r18, $r18, 63 | add $r18, $r18, $r18",
            Err(ArithmeticOverflow),
        ),
        (
            "move $r18, $r16 | pshl 4 | movi $r18, 1 | popl 4 | addi $r18, $r18, 1",
            Err(ArithmeticOverflow),
        ),
        ("add $r18, $r16, $pc", Err(ArithmeticOverflow)),
    ] {
        assert_eq!(
            engines.value(&with_operands(0, u64::MAX, 0, body)),
            expected,
            "{body}"
        );
    }
}

/// Sway's calling conventions, a loop, a short `if` and a long copy.
const MIXED: &str = "movi $r20, 3 | move $r59, $sp | cfei 2000
    again: move $r58, $r20
    sub $r62, $pc, $is | srli $r62, $r62, 2 | addi $r62, $r62, 4 | jmpf $zero, old
    jal $r62, $pc, new | jmpf $zero, calls
    back: addi $r22, $r22, 1 | jal $zero, $r62, 0
    calls: movi $r60, 12 | sub $r60, $pc, $r60 | jal $r62, $r60, 0 | subi $r60, $pc, back | jal $r62, $r60, 0
    movi $r60, 12 | add $r60, $pc, $r60 | jal $zero, $r60, 0 | rvrt $one | log $r22, $r60, $r62, $zero
    andi $r21, $r20, 1 | jnzf $r21, $zero, odd | srli $r61, $r61, 1 | jmpf $zero, join
    odd: muli $r61, $r61, 3 | addi $r61, $r61, 1
    join: addi $r16, $r59, 1000 | movi $r17, 800 | mcp $r16, $r59, $r17 | log $ggas, $cgas, $pc, $r61
    subi $r20, $r20, 1 | jnzb $r20, $zero, again | ret $r61
    old: pshl 7 | pshh 524288 | move $r59, $sp | cfei 32 | move $r18, $r62 | sw $r59, $r58, 0
    addi $r16, $r59, 16 | movi $r17, 16 | mcp $r16, $r59, $r17 | lw $r61, $r59, 2
    cfsi 32 | move $r62, $r18 | poph 524288 | popl 7 | jmp $r62
    new: pshl 1 | pshh 524288 | addi $r61, $r61, 9 | poph 524288 | popl 1 | jal $zero, $r62, 0";

#[test]
fn every_gas_limit_stops_all_engines_at_the_same_instruction() {
    let mut engines = AllEngines::default();
    let whole = engines.run(MIXED, AMPLE_GAS);
    assert_eq!(value(&whole), Ok(31));
    for gas in 0..whole.gas_used {
        let outcome = engines.run(MIXED, gas);
        assert_eq!((value(&outcome), outcome.gas_used), (Err(OutOfGas), gas));
    }
}

#[test]
fn prices_may_be_zero_or_huge() {
    for price in [0, 300, 1024, 1025, u64::MAX / 1000] {
        let mut config = Config::default();
        config.gas_costs = GasCosts::mainnet()
            .iter()
            .map(|(name, _)| (name, Cost::fixed(price)))
            .collect();
        let outcome = AllEngines::new(&config, World::default()).run(MIXED, u64::MAX);
        assert_eq!(value(&outcome), Ok(31));
    }
}

#[test]
fn an_instruction_without_a_price_panics() {
    let mut config = Config::default();
    config.gas_costs = GasCosts::mainnet()
        .iter()
        .filter(|(name, _)| *name != "muli")
        .collect();
    assert_eq!(
        AllEngines::new(&config, World::default()).value(MIXED),
        Err(GasCostNotDefined)
    );
}

#[test]
fn a_short_if_ignores_an_overflow_in_the_way_not_taken() {
    let mut engines = AllEngines::default();
    let distance =
        "lt $r19, $r16, $r17 | jnzf $r19, $zero, less | sub $r18, $r16, $r17 | jmpf $zero, end
        less: sub $r18, $r17, $r16 | end: noop";
    let at_least = "move $r18, $r16 | gt $r19, $r16, $r17 | jnzf $r19, $zero, end | addi $r18, $r17, 1 | end: noop";
    for (lhs, rhs) in EDGES
        .into_iter()
        .flat_map(|lhs| EDGES.map(|rhs| (lhs, rhs)))
    {
        assert_eq!(
            engines.value(&with_operands(0, lhs, rhs, distance)),
            Ok(lhs.abs_diff(rhs))
        );
        let expected = if lhs > rhs {
            Some(lhs)
        } else {
            rhs.checked_add(1)
        };
        assert_eq!(
            engines.value(&with_operands(0, lhs, rhs, at_least)),
            expected.ok_or(ArithmeticOverflow)
        );
    }
}

#[test]
fn a_jump_may_land_on_any_instruction_or_between_two() {
    let mut engines = AllEngines::default();
    for offset in 0..270 {
        engines.run(
            &format!("cfei 64 | addi $r30, $pc, {offset} + 8 | jal $r31, $r30, 0 | {MIXED}"),
            2000,
        );
    }
}

#[test]
fn copies_clears_and_comparisons_of_every_length() {
    let mut engines = AllEngines::default();
    let noise: String = (0..900)
        .map(|byte| format!("{:02x}", byte * 7 % 255 + 1))
        .collect();
    for length in (0..=130).chain([255, 256, 257, 739, 740, 741, 870, 871, 887, 888]) {
        for copy in [
            format!("mcpi $r16, $r17, {length}"),
            "mcp $r16, $r17, $r18".into(),
        ] {
            let source = format!(
                "movi $r20, 1000 | aloc $r20 | addi $r16, $hp, 3 | addi $r17, $is, noise | movi $r18, {length} | noop
                 {copy} | meq $r21, $r16, $r17, $r18 | logd $zero, $zero, $hp, $r20
                 addi $r22, $r16, 1 | mcl $r22, $r18 | meq $r23, $r16, $r17, $r18 | logd $zero, $zero, $hp, $r20
                 {copy} | mcli $r22, {length} | logd $zero, $zero, $hp, $r20 | ret $r21
                 .data | noise: .bytes {noise}"
            );
            assert_eq!(engines.value(&source), Ok(1));
        }
    }
}

#[test]
fn stale_stack_stays_readable_until_the_heap_takes_it() {
    let mut engines = AllEngines::default();
    let stale = "move $r16, $sp | cfei 16 | sw $r16, $one, 1 | cfsi 16";
    let cases: [(&str, Result<u64, PanicReason>); 5] = [
        ("lw $r17, $r16, 1", Ok(1)),
        ("cfei 16 | lw $r17, $r16, 1", Ok(1)),
        ("lw $r17, $r16, 2", Err(UninitalizedMemoryAccess)),
        ("sw $r16, $one, 1", Err(MemoryOwnership)),
        (
            "sub $r18, $hp, $sp | subi $r18, $r18, 16 | aloc $r18 | movi $r18, 8 | aloc $r18 | lw $r17, $hp, 0",
            Ok(0),
        ),
    ];
    for (then, expected) in cases {
        assert_eq!(
            engines.value(&format!("{stale} | {then} | ret $r17")),
            expected,
            "{then}"
        );
    }
}
