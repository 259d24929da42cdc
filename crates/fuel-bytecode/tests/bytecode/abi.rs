use proptest::prelude::*;
use serde_json::{Value, json};
use twinvm_fuel_bytecode::{Abi, Revert, storage_slots};

fn member(name: &str, id: impl Into<Value>) -> Value {
    json!({"name": name, "typeId": id.into()})
}

fn applied(name: &str, id: u64, argument: impl Into<Value>) -> Value {
    json!({"name": name, "typeId": id, "typeArguments": [member("", argument)]})
}

fn declaration(id: u64, name: &str, parameters: &[u64], components: &[Value]) -> Value {
    json!({"type": name, "metadataTypeId": id, "typeParameters": parameters, "components": components})
}

/// A model-written ABI with one function for each type, which takes and returns that type.
fn description() -> Value {
    let primitives = [
        "()", "bool", "u8", "u16", "u64", "u256", "b256", "str", "str[2]", "f32",
    ];
    let declared = [
        ("option", 1, json!(["u8"])),
        ("nested", 1, json!(["option"])),
        ("vec", 2, json!(["u16"])),
        ("units", 2, json!(["()"])),
        ("bytes", 3, json!(null)),
        ("id", 4, json!(null)),
        ("order", 5, json!(["u8"])),
        ("array", 7, json!(null)),
        ("error", 8, json!(null)),
    ];
    let mut types: Vec<_> = primitives
        .map(|name| json!({"type": name, "concreteTypeId": name}))
        .into();
    types.extend(declared.map(|(name, id, arguments)| {
        json!({"type": name, "concreteTypeId": name, "metadataTypeId": id, "typeArguments": arguments})
    }));
    types.push(json!({"type": "Amount", "concreteTypeId": "alias", "aliasOf": "u16"}));
    let functions: Vec<_> = types
        .iter()
        .map(|of| &of["concreteTypeId"])
        .map(
            |id| json!({"name": id, "inputs": [{"name": "x", "concreteTypeId": id}], "output": id}),
        )
        .collect();
    let at =
        |line| json!({"function": "f", "pkg": "p@1", "file": "a.sw", "line": line, "column": 5});
    json!({
        "programType": "contract", "specVersion": "1.2", "encodingVersion": "1",
        "concreteTypes": types,
        "metadataTypes": [
            declaration(0, "generic T", &[], &[]),
            declaration(1, "enum std::option::Option", &[0], &[member("None", "()"), member("Some", 0)]),
            declaration(2, "struct std::vec::Vec", &[0], &[]),
            declaration(3, "struct std::bytes::Bytes", &[], &[]),
            declaration(4, "struct std::asset_id::AssetId", &[], &[member("bits", "b256")]),
            declaration(5, "struct shop::Order", &[0], &[member("pair", 6), applied("more", 2, 0)]),
            declaration(6, "(_, _)", &[], &[member("", 0), applied("", 1, "bool")]),
            declaration(7, "[_; 2]", &[], &[member("", "u8")]),
            declaration(8, "enum shop::Error", &[], &[
                json!({"name": "Low", "typeId": "u8", "errorMessage": "too little"}),
            ]),
        ],
        "functions": functions,
        "loggedTypes": [{"logId": "18446744073709551615", "concreteTypeId": "error"}],
        "configurables": [
            {"name": "FEE", "concreteTypeId": "u16", "offset": 1},
            {"name": "NAME", "concreteTypeId": "str", "offset": 0},
        ],
        "errorCodes": {"2": {"pos": at(9), "msg": null}, "3": {"pos": at(4), "msg": "closed"}},
        "panickingCalls": {"1": {"pos": at(20)}, "7": {"pos": at(30)}},
    })
}

fn abi() -> Abi {
    Abi::from_json(&description().to_string()).unwrap()
}

fn encode(of: &str, literal: &str) -> Result<String, String> {
    let encoded = abi().function(of).unwrap().encode_arguments(&[literal]);
    encoded.map(hex::encode).map_err(|error| error.to_string())
}

#[test]
fn values_encode_and_print_as_they_were_written() {
    let id = "ab".repeat(32);
    for (of, literal, encoded) in [
        ("()", "()", ""),
        ("bool", "true", "01"),
        ("alias", "258", "0102"),
        ("u64", "18446744073709551615", "ffffffffffffffff"),
        ("u256", "1", &format!("{:064}", 1)),
        ("str", r#""é\n""#, "0000000000000003 c3a90a"),
        ("str[2]", r#""ok""#, "6f6b"),
        ("bytes", "0x", "0000000000000000"),
        ("array", "[1, 2]", "0102"),
        ("vec", "[1, 2]", "0000000000000002 0001 0002"),
        ("nested", "Some(None)", "0000000000000001 0000000000000000"),
        ("id", &format!("AssetId {{ bits: 0x{id} }}"), &id),
        ("error", "Error::Low(3)", "0000000000000000 03"),
        (
            "order",
            "Order { pair: (7, Some(true)), more: [9] }",
            "07 0000000000000001 01 0000000000000001 09",
        ),
    ] {
        let encoded = encoded.replace(' ', "");
        assert_eq!(encode(of, literal).as_ref(), Ok(&encoded));
        let value = abi()
            .function(of)
            .unwrap()
            .decode_result(&hex::decode(&encoded).unwrap())
            .unwrap();
        assert_eq!(value.to_string(), literal);
        assert_eq!(encode(of, &value.to_json().to_string()), Ok(encoded));
    }
}

#[test]
fn short_forms_mean_the_same() {
    let id = "ab".repeat(32);
    for (of, short, long) in [
        ("u16", " 0x1_00u16 ", "256"),
        ("str", "two words", r#""two\u{20}words""#),
        ("bytes", "[1, 255,]", "0x01FF"),
        ("array", "0x0102", "[1, 2]"),
        ("option", "null", "std::option::Option::None"),
        ("id", &id, &format!("AssetId(0x{id})")),
        (
            "order",
            "{more: [], pair: [1, None]}",
            "Order { pair: (1, None), more: [] }",
        ),
    ] {
        assert_eq!(encode(of, short).unwrap(), encode(of, long).unwrap());
    }
}

#[test]
fn an_ill_typed_literal_names_the_cause_and_the_place() {
    for (of, literal, expected) in [
        ("u8", "256", "argument 1 (x: u8): 256 is too large for a u8"),
        ("u8", "-1", "expected a u8, found `-1`"),
        ("u8", "1.5", "at character 2, expected nothing more"),
        ("bool", "", "expected true or false, found nothing"),
        ("id", "ak_2a1j", "`ak_2a1j` is an æternity account"),
        ("b256", "0x12", "b256 takes 32 bytes, not 1"),
        ("str[2]", "abc", "str[2] takes 2 bytes, not 3"),
        ("array", "[1]", "[u8; 2] takes 2 elements, not 1"),
        (
            "vec",
            "[1, x]",
            "(x: Vec<u16>): at character 5, expected a u16",
        ),
        ("vec", "[1", "expected `,` or `]`, found nothing"),
        ("option", "7", "expected a variant of Option (None, Some)"),
        (
            "order",
            "{ more: [] }",
            "the field pair of Order is missing",
        ),
        (
            "order",
            "{ more: [], more: [] }",
            "the field more is given twice",
        ),
        (
            "order",
            "{ pair: (1, None, 2) }",
            "expected the end of (u8, Option<bool>)",
        ),
        ("f32", "1", "the type f32 has no known encoding"),
    ] {
        let error = encode(of, literal).unwrap_err();
        assert!(error.contains(expected), "{literal}: {error}");
    }
    let error = abi()
        .function("option")
        .unwrap()
        .encode_arguments(&["1", "2"])
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "`option(x: Option<u8>) -> Option<u8>` takes 1 argument, not 2"
    );
}

#[test]
fn data_that_does_not_fit_the_type_is_refused() {
    for (of, data, expected) in [
        ("u16", "01", "ends 1 byte early"),
        ("u8", "0102", "at byte 1, 1 byte too many"),
        ("bool", "02", "2 is not a bool"),
        ("option", "0000000000000002", "Option has no variant 2"),
        ("bytes", "ffffffffffffffff", "early"),
        ("units", "ffffffffffffffff", "the limit of 64 MiB"),
    ] {
        let error = abi()
            .function(of)
            .unwrap()
            .decode_result(&hex::decode(data).unwrap());
        assert!(error.unwrap_err().to_string().contains(expected), "{of}");
    }
}

#[test]
fn a_register_holds_a_narrow_result() {
    let decode = |of, word| {
        abi()
            .function(of)
            .unwrap()
            .decode_word(word)
            .map(|value| value.to_string())
    };
    assert_eq!(decode("bool", 1).unwrap(), "true");
    assert_eq!(decode("u16", 0x102).unwrap(), "258");
    assert_eq!(decode("()", 1).unwrap(), "()");
    assert!(decode("u8", 0x102).is_err());
}

#[test]
fn a_configurable_is_set_in_place() {
    let mut code = [9; 4];
    abi().configure(&mut code, "FEE", "258").unwrap();
    assert_eq!(code, [9, 1, 2, 9]);
    let error = |length, name| {
        abi()
            .configure(&mut vec![0; length], name, "1")
            .unwrap_err()
            .to_string()
    };
    assert!(error(2, "FEE").contains("outside the code's 2 bytes"));
    assert!(error(64, "NAME").contains("no fixed size"));
    assert!(error(64, "TAX").contains("the ABI has FEE, NAME"));
}

#[test]
fn revert_codes_are_explained() {
    let abi = abi();
    let logs = [abi
        .decode_log(u64::MAX, &[0, 0, 0, 0, 0, 0, 0, 0, 3])
        .unwrap()];
    let explain = |code| Revert::explain(code, Some(&abi), &logs);
    let required = explain(0xffff_ffff_ffff_0000).unwrap();
    assert_eq!(
        required.message,
        "require failed: Error::Low(3) (too little)"
    );
    assert_eq!(
        explain(0xffff_ffff_ffff_0004).unwrap().message,
        "assert failed"
    );
    assert_eq!(explain(1 << 63 | 3 << 55).unwrap().message, "panic: closed");
    let panic = explain(1 << 63 | 2 << 55 | 7 << 11 | 1).unwrap();
    assert_eq!(panic.message, "panic: Error::Low(3) (too little)");
    assert_eq!(
        panic.backtrace,
        [
            "f in p@1, a.sw:9:5",
            "f in p@1, a.sw:20:5",
            "f in p@1, a.sw:30:5"
        ]
    );
    assert_eq!(explain(3), None);
}

#[test]
fn in_version_1_1_the_revert_code_is_the_error_code() {
    let mut description = description();
    description["specVersion"] = json!("1.1");
    let abi = Abi::from_json(&description.to_string()).unwrap();
    assert_eq!(
        Revert::explain(3, Some(&abi), &[]).unwrap().message,
        "panic: closed"
    );
}

fn refusal(change: impl FnOnce(&mut Value)) -> String {
    let mut description = description();
    change(&mut description);
    Abi::from_json(&description.to_string())
        .unwrap_err()
        .to_string()
}

#[test]
fn other_files_are_named_for_what_they_are() {
    assert!(refusal(|abi| *abi = json!([{"contract": {}}])).contains("Sophia ACI"));
    assert!(refusal(|abi| *abi = json!({"types": [], "functions": []})).contains("former format"));
    assert!(refusal(|abi| abi["encodingVersion"] = json!("0")).contains("encodingVersion is `0`"));
    assert!(refusal(|abi| abi["functions"][0]["output"] = json!("x")).contains("does not define"));
    let cut = Abi::from_json(&description().to_string()[..100]).unwrap_err();
    assert!(cut.to_string().contains("truncated"));
}

#[test]
fn types_without_end_are_refused() {
    let endless = refusal(|abi| abi["metadataTypes"][7]["components"][0]["typeId"] = json!(7));
    assert!(endless.contains("deeper than the limit"), "{endless}");
    let doubling = refusal(|abi| {
        abi["metadataTypes"][7]["components"][0]["typeId"] = json!(100);
        let declarations = abi["metadataTypes"].as_array_mut().unwrap();
        declarations.extend((100..160).map(|id| {
            declaration(
                id,
                "struct S",
                &[],
                &[member("a", id + 1), member("b", id + 1)],
            )
        }));
        declarations.push(declaration(160, "u8", &[], &[]));
    });
    assert!(doubling.contains("the limit of 64 MiB"), "{doubling}");
}

#[test]
fn storage_slots_are_read_with_or_without_0x() {
    let slots = json!([{"key": format!("0x{}", "0A".repeat(32)), "value": "0b".repeat(32)}]);
    let slots = storage_slots(&slots.to_string()).unwrap();
    assert_eq!((slots[0].key, slots[0].value), ([10; 32], [11; 32]));
    let error = storage_slots(r#"[{"key": "00", "value": ""}]"#).unwrap_err();
    assert_eq!(
        error.to_string(),
        "slot 1: the key `00` is not 32 bytes in hex"
    );
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn whatever_encodes_also_decodes(text in r#"(Some|None|pair|more|0x|[\[\](){}:, "\\é0-9]){0,10}"#) {
        for function in abi().functions() {
            if let Ok(encoded) = function.encode_arguments(&[&text]) {
                prop_assert!(function.decode_result(&encoded).is_ok(), "{function}");
            }
        }
    }
}
