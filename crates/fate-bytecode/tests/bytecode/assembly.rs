//! The assembler, the disassembler and the text of values.

use proptest::prelude::*;
use twinvm_fate_bytecode::rlp::Reader;
use twinvm_fate_bytecode::{Bytecode, Code, Prefix, Value, assemble, disassemble};

use crate::support::{seeded, value, vectors};

const SCENARIO_FILES: [&str; 10] = [
    "applications",
    "chain",
    "code_validity",
    "crypto",
    "generalized_accounts",
    "instructions",
    "names",
    "oracles",
    "programs",
    "transactions",
];

fn code(source: &str) -> Code {
    Code::decode(&assemble(source).unwrap().code).unwrap()
}

fn body(instructions: &str) -> Code {
    code(&format!("FUNCTION f() : any\n{instructions}"))
}

#[test]
fn assembles_what_the_reference_assembler_does_however_the_file_is_saved() {
    let cases = vectors("assembly");
    assert_eq!(cases.len(), 9);
    for case in cases {
        let source = case["source"].as_str().unwrap();
        for source in [
            source.to_owned(),
            format!("\u{feff}{}", source.replace('\n', "\r\n")),
        ] {
            let contract = assemble(&source).unwrap();
            assert_eq!(hex::encode(&contract.code), case["hex"], "{source}");
            assert_eq!(
                assemble(&disassemble(&contract).unwrap()).unwrap(),
                contract
            );
        }
    }
}

#[test]
fn reads_the_text_of_every_recorded_value_and_its_own() {
    let mut texts = 0;
    for case in vectors("encoding")
        .iter()
        .filter(|case| case["invalid"] != true)
    {
        let value = Value::decode(&hex::decode(case["hex"].as_str().unwrap()).unwrap()).unwrap();
        assert_eq!(value.to_string().parse(), Ok(value.clone()));
        if let Some(text) = case["text"].as_str() {
            assert_eq!(text.parse(), Ok(value), "{text}");
            texts += 1;
        }
    }
    assert!(texts > 600, "{texts}");
}

/// Adds each contract that is a field of `object`, or of an object inside it.
fn collect_contracts(object: &[u8], contracts: &mut Vec<Bytecode>) {
    contracts.extend(Bytecode::decode(object));
    let Ok(mut fields) = Reader::whole_list(object) else {
        return;
    };
    while !fields.is_empty() {
        let mut as_string = fields;
        if let Ok(field) = as_string.bytes() {
            collect_contracts(field, contracts);
            fields = as_string;
        } else if fields.list().is_err() {
            return;
        }
    }
}

#[test]
fn every_contract_deployed_in_the_vectors_round_trips() {
    let mut contracts = Vec::new();
    for scenario in SCENARIO_FILES.into_iter().flat_map(vectors) {
        let steps = scenario["steps"].as_array().unwrap();
        for step in steps
            .iter()
            .filter(|step| step["expect"]["status"] == "applied")
        {
            let tx = Prefix::Transaction
                .decode(step["tx"].as_str().unwrap())
                .unwrap();
            collect_contracts(&tx, &mut contracts);
        }
    }
    let mut checked = 0;
    for mut contract in contracts {
        let Ok(canonical) = Code::decode(&contract.code).map(|code| code.encode()) else {
            continue;
        };
        contract.code = canonical.unwrap();
        let text = disassemble(&contract).unwrap();
        assert_eq!(assemble(&text), Ok(contract), "{text}");
        checked += 1;
    }
    assert!(checked > 1000, "{checked}");
}

#[test]
fn labels_name_blocks_and_one_inside_a_block_gets_a_jump() {
    let labelled =
        body("PUSH 1\n again: JUMPIF a again\n SWITCH_VN a [end, 0, again]\n end: RETURN");
    let numbered = body("PUSH 1 JUMP 1 JUMPIF a 1 SWITCH_VN a [3, 0, 1] RETURN");
    assert_eq!(labelled, numbered);
}

#[test]
fn a_function_may_be_repeated_unchanged() {
    assert_eq!(body("RETURN FUNCTION f() : any RETURN"), body("RETURN"));
}

#[test]
fn mnemonics_may_be_in_lower_case_even_beside_names_like_them() {
    let lower = code("function balance() : integer\n balance a // mine\n call balance\n return");
    assert_eq!(
        lower,
        code("FUNCTION balance() : integer BALANCE a CALL\nbalance RETURN")
    );
}

#[test]
fn the_disassembly_shows_all_that_the_reference_syntax_lacks() {
    let text = r#"COMPILER "8.0.0"
SOURCE_HASH #AQI=
PAYABLE

FUNCTION payable private({tvar,0}) : {bytes,any}
block0:
  STORE store1 "\"\\\n\x00\xff æ"
  STORE var(true) arg(-1)
  PUSH (#, @ak#AQI=, @map(7), 'contract_bytearray, !<01>)
  CALL `.List.map`
  SWITCH_V2 a block0 9

FUNCTION private "\x00abc"() : any
  CALL_T `a`

SYMBOLS {1 => 2}

ANNOTATIONS [3]
"#;
    assert_eq!(disassemble(&assemble(text).unwrap()).unwrap(), text);
}

#[test]
fn errors_name_the_cause_the_line_and_the_column() {
    let cases = [
        ("  FROB a", "line 2, column 3: unknown instruction `FROB`"),
        ("STR_EQ a a a", "only in the 2019 draft of FATE: use EQ"),
        ("call_tr a f", "use CALL_R and then RETURN"),
        ("ECVERIFY", "use VERIFY_SIG"),
        (
            "ADD a 1\nRETURN",
            "line 2, column 1: ADD takes 3 operands, not 2",
        ),
        (
            "add a 1\nreturn",
            "line 2, column 1: ADD takes 3 operands, not 2",
        ),
        (
            "RETURN 1",
            "column 8: RETURN takes 0 operands, but more follows",
        ),
        (
            "JUMP out",
            "line 2, column 6: this function has no label `out`",
        ),
        (
            "x: RETURN\nx: RETURN",
            "line 3, column 1: this label is already defined",
        ),
        (
            "RETURN\nPUSH 1",
            "line 3, column 1: the function must go on to a return",
        ),
        (
            "RETURN FUNCTION f() : any",
            "column 17: this function is already defined",
        ),
        ("RETURNR \"æ\\q\"", "line 2, column 11: unknown escape"),
        ("RETURNR \"open", "column 9: the closing \" is missing"),
        ("RETURNR [1 2]", "column 12: expected `,` or `]`, found `2`"),
        ("RETURNR {{} => 1}", "column 9: a map key holds a map"),
        ("RETURNR (| [0] | 0 | (1) |)", "tag 0 has 0 fields, not 1"),
        (
            "RETURNR @ak_11111111111111111111111111111111273Ytt",
            "bad checksum",
        ),
        ("RETURNR 'int", "column 10: expected a type"),
    ];
    for (instructions, cause) in cases {
        let error = assemble(&format!("FUNCTION f() : any\n{instructions}")).unwrap_err();
        assert!(
            error.to_string().contains(cause),
            "{cause} is not in: {error}"
        );
    }
}

#[test]
fn values_of_any_depth_are_read_and_printed() {
    let text = "[(".repeat(50_000) + &")]".repeat(50_000);
    assert_eq!(text.parse::<Value>().unwrap().to_string(), text);
}

#[test]
fn types_of_any_depth_are_read_printed_and_compared() {
    use std::hash::{BuildHasher, RandomState};
    use twinvm_fate_bytecode::Type;

    let text = |depth| format!("'{}integer{}", "{list,".repeat(depth), "}".repeat(depth));
    let parse = |depth| text(depth).parse::<Value>().unwrap();
    assert_eq!(parse(100_000).to_string(), text(100_000));

    // These two start to be `Deep` at different levels.
    let of_depth = |depth| parse(depth).as_type().unwrap().clone();
    let (parsed, wrapped) = (of_depth(1_101), Type::List(of_depth(1_100).into()));
    let hasher = RandomState::new();
    assert!(parsed == wrapped && parsed != of_depth(1_100));
    assert_eq!(hasher.hash_one(&parsed), hasher.hash_one(&wrapped));
}

#[test]
fn huge_integers_go_by_hex() {
    let text = format!("-0x{}", "f".repeat(2_000_000));
    assert_eq!(text.parse::<Value>().unwrap().to_string(), text);
    let refusal = "9".repeat(2_000_000).parse::<Value>().unwrap_err();
    assert!(refusal.message.contains("limit of 1000000 digits"));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn the_text_of_a_value_reads_back(value in value()) {
        prop_assert_eq!(value.to_string().parse(), Ok(value));
    }
}
