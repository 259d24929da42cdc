use proptest::prelude::*;
use twinvm_fuel_bytecode::{
    Edition, Instruction, Opcode, Register, assemble, disassemble, truncation,
};

fn mainnet(source: &str) -> Vec<u8> {
    assemble(Edition::Mainnet, source).unwrap()
}

fn error(source: &str) -> String {
    assemble(Edition::Mainnet, source).unwrap_err().to_string()
}

#[test]
fn encodes_the_specifications_syntax() {
    assert_eq!(
        hex::encode(mainnet("add $r16, $r17, $one\nret $r16")),
        "1041104024400000"
    );
}

#[test]
fn spelling_does_not_change_the_code() {
    let plain = mainnet("muli $r16, $one, 255\nsrw $r17, $r18, $r19, 0");
    for source in [
        "\u{feff}MULI $R16 $ONE 0XFF ; a comment\r\n\r\n\tSrw $17,$0x12,$r19 # another",
        "mul $r16, $r1, 0b1111_1111// last\rsrw $r17, $r18, $r19, 3 * 2 - 12 / 2",
    ] {
        assert_eq!(mainnet(source), plain, "{source}");
    }
}

#[test]
fn a_label_takes_the_unit_and_origin_of_its_instruction() {
    for (labelled, numeric) in [
        ("ji after", "ji 4"),
        ("jnei $one, $zero, before", "jnei $one, $zero, 0"),
        ("jmpf $zero, after", "jmpf $zero, 1"),
        ("jnzb $one, $zero, before", "jnzb $one, $zero, 1"),
        ("jal $r16, $pc, after", "jal $r16, $pc, 2"),
        ("jal $r16, $is, after", "jal $r16, $is, 4"),
        ("lw $r16, $is, after + 8", "lw $r16, $is, 3"),
        ("addi $r16, $pc, after", "addi $r16, $pc, 8"),
        ("subi $r16, $pc, before", "subi $r16, $pc, 8"),
        ("movi $r16, after", "movi $r16, 16"),
        ("movi $r16, after / 4", "movi $r16, 4"),
        ("lw $r16, $is, after - before", "lw $r16, $is, 16"),
    ] {
        let program = |line| mainnet(&format!("before: noop\nnoop\n{line}\nnoop\nafter:"));
        assert_eq!(program(labelled), program(numeric), "{labelled}");
    }
}

#[test]
fn directives_lay_out_data() {
    let code =
        mainnet("noop\n.data\nd: .word d\n.byte 1, 2\n.bytes \"a;\\n\" 0xBEEF\n.zero 2\n.align 4");
    assert_eq!(
        hex::encode(code),
        "470000000000000000000000000000080102613b0abeef0000000000"
    );
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (source, expected) in [
        (
            "noop\r\n  fly $one",
            "line 2, column 3: unknown instruction `fly`",
        ),
        (
            "add $r16, $one",
            "column 1: `add` takes 3 operands (dst, lhs, rhs), not 2",
        ),
        (
            "ret $r64",
            "column 5: expected a register such as $r16 or $one, found `$r64`",
        ),
        ("ret $one + 1", "column 12: a register takes no arithmetic"),
        (
            "addi $r16, $one, $one",
            "column 18: expected a number or a label",
        ),
        (
            "addi $r16, $one, 4096",
            "4096 does not fit in 12 bits (0 to 4095)",
        ),
        (
            "movi $r16, -1",
            "column 12: expected a register, an unsigned number or a label",
        ),
        ("movi $r16, 1 - 2", "-1 does not fit"),
        ("movi $r16, 1 / 0", "divides by zero"),
        ("movi $r16, 0x", "`0x` is not a 64-bit number"),
        ("ji nowhere", "unknown label `nowhere`"),
        ("a:\na:", "line 2, column 1: the label `a` is defined twice"),
        (
            "a: jmpf $zero, a",
            "cannot reach `a`: this instruction reaches only forwards",
        ),
        ("lw $r16, $is, a\na:", "steps of 8 bytes"),
        (".byte 1\nnoop", "put `.align 4` before it"),
        (".bytes abc", "`abc` is not whole bytes"),
        (".bytes \"é", "no closing quote"),
        (".align 0", "cannot align to 0"),
        (".zero 1 2", "expected the end of the line"),
        (
            ".byte 1\n.zero 0xffffffffffffffff",
            "longer than the limit of 64 MiB",
        ),
    ] {
        assert!(
            error(source).contains(expected),
            "{source}: {}",
            error(source)
        );
    }
}

#[test]
fn every_instruction_reads_back_as_it_prints() {
    let registers = [16, 1, 63, 7].map(|index| Register::new(index).unwrap());
    for &edition in Edition::ALL {
        for opcode in Opcode::of_edition(edition) {
            let shape = opcode.shape();
            let largest = (1 << shape.immediate_bits()) - 1;
            let instruction =
                Instruction::new(opcode, &registers[..shape.registers()], largest).unwrap();
            let code = assemble(edition, &instruction.to_string()).unwrap();
            assert_eq!(code, instruction.encode(edition).unwrap().to_be_bytes());
        }
    }
}

const SWAY_PRELUDE: &str = "move $r60, $pc\njmpf $zero, start\n.word data, configurables\nstart:";

#[test]
fn the_data_section_of_a_sway_program_is_not_shown_as_code() {
    let code = mainnet(&format!(
        "{SWAY_PRELUDE} ret $one\nnoop\ndata: .bytes 47000000\nconfigurables: .byte 7"
    ));
    let text = disassemble(Edition::Mainnet, &code);
    let statements: Vec<_> = text
        .lines()
        .map(|line| line.split("//").next().unwrap().trim())
        .collect();
    assert_eq!(
        statements.join("|"),
        "move $r60, $pc|jmpf $zero, at_0018|.word data|.word configurables|at_0018:|ret $one|noop|\
         |.data|data:|.bytes 47000000|configurables:|.bytes 07"
    );
}

/// Words that are often instructions with small operands, so that jumps land in the code.
fn likely_code() -> impl Strategy<Value = Vec<u8>> {
    let small = (any::<u8>(), prop_oneof![Just(0), any::<u8>()], 0..24u8);
    let word = prop_oneof![
        any::<[u8; 4]>(),
        small.prop_map(|(op, high, low)| [op, high, 0, low])
    ];
    (
        prop::collection::vec(word, 0..40),
        prop::collection::vec(any::<u8>(), 0..4),
    )
        .prop_map(|(words, tail)| [words.concat(), tail].concat())
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn any_bytes_survive_the_round_trip(code in likely_code()) {
        for &edition in Edition::ALL {
            prop_assert_eq!(&assemble(edition, &disassemble(edition, &code)).unwrap(), &code);
        }
    }

    #[test]
    fn any_sway_prelude_survives_the_round_trip(body in likely_code(), data in 0..30, rest in 0..60) {
        let labels = SWAY_PRELUDE.replace("data, configurables", &format!("{data} * 4, {data} * 4 + {rest}"));
        let code = [mainnet(&labels), body].concat();
        prop_assert_eq!(mainnet(&disassemble(Edition::Mainnet, &code)), code);
    }

    #[test]
    fn an_error_points_into_the_text(text in r#"(ji|a|a:|\.bytes|\.word|\$r1|[-+*/ ,"\\é\n\r;0-9]){0,16}"#) {
        if let Err(error) = assemble(Edition::Mainnet, &text) {
            prop_assert!(error.line + error.column <= text.chars().count() + 2);
        }
    }
}

#[test]
fn a_sway_program_cut_before_its_last_section_is_noticed() {
    let code = mainnet(&format!(
        "{SWAY_PRELUDE} ret $one\nnoop\ndata: .word 1\nconfigurables:"
    ));
    assert_eq!(truncation(Edition::Mainnet, &code), None);
    for length in (1..code.len()).filter(|&length| length != Instruction::SIZE) {
        assert!(
            truncation(Edition::Mainnet, &code[..length]).is_some(),
            "{length}"
        );
    }
    assert_eq!(
        truncation(Edition::Mainnet, &mainnet("ret $one\n.byte 1, 2, 3")),
        None
    );
}
