//! Interfaces, Sophia literals, call data and events.

use proptest::prelude::*;
use serde_json::json;
use twinvm_fate_bytecode::{Code, Interface, Prefix, SophiaType, Value, assemble};

use crate::support::{key, seeded};

const ACI: &str = include_str!("all_types.aci.json");
const ACCOUNT: &str = "ak_11111111111111111111111111111111273Yts";

fn interface() -> Interface {
    Interface::from_aci(ACI).unwrap()
}

/// Writes `@` for the key of `ACCOUNT` after any prefix, to keep the tables short.
fn expanded(text: &str) -> String {
    text.replace("_@", &ACCOUNT[2..])
}

fn read(ty: &str, literal: &str) -> Result<Value, String> {
    let value = interface()
        .parse_type(ty)
        .and_then(|ty| ty.parse_value(&expanded(literal)));
    value.map_err(|error| error.to_string())
}

#[test]
fn every_type_is_read_and_printed() {
    let cases = [
        ("int", "-18446744073709551616", "-18446744073709551616"),
        ("bool * unit", "(true, ())", "(true, ())"),
        ("char", r"'\''", "39"),
        ("string", r#""æ\n\"\x01""#, r#""æ\n\"\x01""#),
        ("string", "String.from_bytes(#ff)", r#""\xff""#),
        ("bits", "Bits.set(Bits.set(Bits.none, 2), 0)", "<101>"),
        ("bits", "Bits.clear(Bits.all, 1)", "!<01>"),
        ("bytes(2)", "#00ff", "#AP8="),
        ("bytes()", "Bytes.to_any_size(#01)", "#AQ=="),
        ("address * Remote", "(ak_@, ct_@)", "(@ak_@, @ct_@)"),
        (
            "oracle(int, int) * oracle_query(int, int)",
            "(ok_@, oq_@)",
            "(@ok_@, @oq_@)",
        ),
        (
            "list(option(amount))",
            "[None, Some(1)]",
            "[(| [0, 1] | 0 | () |), (| [0, 1] | 1 | (1) |)]",
        ),
        (
            "map(int, string)",
            r#"{[-1] = "a", [2] = ""}"#,
            r#"{-1 => "a", 2 => ""}"#,
        ),
        (
            "Set.set(int)",
            "Set.from_list([1, 2])",
            "{1 => (), 2 => ()}",
        ),
        (
            "Shapes.flipped(int, bool)",
            "{left = true, right = [1]}",
            "(true, [1])",
        ),
        (
            "Shapes.either(char)",
            "Two('a', 'b')",
            "(| [0, 1, 2] | 2 | (97, 98) |)",
        ),
        ("Shapes.boxed", "{content = 5}", "5"),
        ("Chain.ttl", "FixedTTL(9)", "(| [1, 1] | 1 | (9) |)"),
        (
            "AENS.pointee",
            "AENS.ChannelPt(ak_@)",
            "(| [1, 1, 1, 1] | 3 | (@ak_@) |)",
        ),
        (
            "AENSv2.name",
            "AENSv2.Name(ak_@, RelativeTTL(1), {})",
            "(| [3] | 0 | (@ak_@, (| [1, 1] | 0 | (1) |), {}) |)",
        ),
        (
            "'a",
            r#"[(1, "s", #01, Some(ct_@))]"#,
            r#"[(1, "s", #AQ==, (| [0, 1] | 1 | (@ct_@) |))]"#,
        ),
    ];
    for (ty, literal, assembly) in cases {
        let value = expanded(assembly).parse().unwrap();
        let printed = interface().parse_type(ty).unwrap().format_value(&value);
        assert_eq!(printed, Ok(expanded(literal)));
        assert_eq!(read(ty, literal), Ok(value));
    }
}

#[test]
fn other_spellings_give_the_same_value() {
    let signature = Prefix::Signature.encode(&[0; 64]);
    let cases = [
        ("int", " (0xFF_ff) ", "65_535"),
        ("string", r#""\xe6\x{4e2d}""#, r#""æ中""#),
        ("bits", "5", "<101>"),
        ("bytes(2)", "#A_BC", "#0abc"),
        ("signature", &signature, &format!("#{}", "00".repeat(64))),
        ("Set.set(int)", "{to_map = {[1] = ()}}", "[1]"),
        (
            "Shapes.pair(int, int)",
            "{right = 2, left = 1,}",
            "{left = 1, right = 2}",
        ),
        (
            "Shapes.either(int)",
            "Shapes.One(1)",
            "(| [0, 1, 2] | 1 | (1) |)",
        ),
    ];
    for (ty, one, other) in cases {
        assert_eq!(read(ty, one).unwrap(), read(ty, other).unwrap());
    }
}

#[test]
fn an_ill_typed_literal_is_refused_with_its_cause() {
    let deep = "Some(".repeat(100_000);
    let cases = [
        (
            "list(int)",
            "[1, true]",
            "column 5: expected int, found `true`",
        ),
        (
            "string",
            "two words",
            r#"expected a string in double quotes, as in '"two words"'"#,
        ),
        (
            "address",
            "ct_@",
            "wrong prefix: expected an account address (ak_)",
        ),
        ("address", "ak_@1", "bad checksum"),
        ("hash", "#00", "expected bytes(32), found 1 byte"),
        ("int * int", "(1, 2, 3)", "expected (int * int)"),
        (
            "Shapes.boxed",
            "{contents = 1}",
            "the record has no field `contents`",
        ),
        (
            "Shapes.pair(int, int)",
            "{left = 1}",
            "field `right` is missing",
        ),
        ("Shapes.boxed", "{content = 1, content = 1}", "given twice"),
        (
            "Shapes.either(int)",
            "Three",
            "expected one of Nothing, One, Two, found `Three`",
        ),
        ("option(int)", "Some", "Some takes 1 argument, not 0"),
        ("'a", "{[{}] = 1}", "a map key holds a map"),
        ("'a", &deep, "deeper than the limit of 256"),
        ("Shapes.pair(int)", "1", "takes 2 parameters, not 1"),
        ("integer", "1", "unknown type `integer`"),
    ];
    for (ty, literal, cause) in cases {
        let error = read(ty, literal).unwrap_err();
        assert!(error.contains(cause), "{cause} is not in: {error}");
    }
}

#[test]
fn a_value_of_another_type_is_not_printed() {
    let ty: SophiaType = "list(option(int))".parse().unwrap();
    let error = ty
        .format_value(&"[(| [1] | 0 | (1) |)]".parse().unwrap())
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "expected a value of type option(int), found (| [1] | 0 | (1) |)"
    );
}

#[test]
fn every_wrapper_of_an_aci_gives_the_same_interface() {
    let list: serde_json::Value = serde_json::from_str(ACI).unwrap();
    let wrapped = [
        format!("\u{feff}ACI generated successfully!\r\n\r\n{ACI}"),
        json!({"bytecode": "cb_", "aci": list}).to_string(),
        json!({"encoded_aci": list[2], "external_encoded_aci": [list[0], list[1]]}).to_string(),
        json!([list[2], list[1]]).to_string(),
        list[2].to_string().replace("typedefs", "type_defs"),
        list[2]["contract"].to_string(),
    ];
    for text in wrapped {
        assert_eq!(
            Interface::from_aci(&text).unwrap().entrypoint("pay"),
            interface().entrypoint("pay")
        );
    }
    for (text, cause) in [
        (&ACI[..90], "truncated"),
        ("[]", "no contract"),
        (r#"{"concreteTypes": []}"#, "Sway ABI"),
    ] {
        assert!(
            Interface::from_aci(text)
                .unwrap_err()
                .to_string()
                .contains(cause)
        );
    }
}

#[test]
fn types_that_never_end_or_explode_are_refused() {
    let alias = |name: String, body| json!({"name": name, "typedef": body});
    let doubling = (0..60).map(|n| {
        alias(
            format!("t{}", n + 1),
            json!({"tuple": vec![format!("t{n}"); 2]}),
        )
    });
    let ends = [
        alias("t0".into(), json!("int")),
        alias("endless".into(), json!({"list": ["endless"]})),
    ];
    let typedefs: Vec<_> = doubling.chain(ends).collect();
    let aci = json!({"name": "C", "functions": [], "typedefs": typedefs});
    let interface = Interface::from_aci(&aci.to_string()).unwrap();
    for (ty, cause) in [("t60", "limit of 100000 parts"), ("endless", "recursive")] {
        assert!(
            interface
                .parse_type(ty)
                .unwrap_err()
                .to_string()
                .contains(cause)
        );
    }
}

#[test]
fn calls_are_encoded_decoded_and_checked() {
    let pay = interface().entrypoint("pay").unwrap();
    let call_data = pay.encode_call(&[ACCOUNT, "5"]).unwrap();
    assert_eq!(
        interface().decode_call(&call_data),
        Ok(format!("pay({ACCOUNT}, 5)"))
    );
    let refusal = |arguments: &[&str]| pay.encode_call(arguments).unwrap_err().to_string();
    assert_eq!(
        refusal(&[]),
        "pay(to : address, amount : int) takes 2 arguments, not 0"
    );
    assert!(
        refusal(&[ACCOUNT, "x"]).starts_with("argument 2 of pay(to : address, amount : int): ")
    );
    let unknown = interface().entrypoint("play").unwrap_err();
    assert_eq!(
        unknown.to_string(),
        "unknown function `play`: the contract has pay"
    );
}

#[test]
fn without_an_aci_the_signatures_give_the_types() {
    let source = "FUNCTION f({variant, [{tuple, []}, {tuple, [bits]}]}, {variant, [{tuple, [string]}]}) : any
                  FUNCTION private hidden() : any";
    let interface = Interface::from_code(&Code::decode(&assemble(source).unwrap().code).unwrap());
    let arguments = ["Some(Bits.all)", r#"(| [1] | 0 | ("x") |)"#];
    let call_data = interface
        .entrypoint("f")
        .unwrap()
        .encode_call(&arguments)
        .unwrap();
    assert_eq!(
        interface.decode_call(&call_data),
        Ok(format!("f({})", arguments.join(", ")))
    );
    assert!(interface.entrypoint("hidden").is_err());
}

#[test]
fn events_put_words_in_topics_and_the_rest_in_the_data() {
    let (topics, data) = interface()
        .encode_event(r#"Mixed(true, "text", 258, #0102)"#)
        .unwrap();
    let tails: Vec<_> = topics[1..]
        .iter()
        .map(|topic| hex::encode(&topic[29..]))
        .collect();
    assert_eq!(tails, ["000001", "000102", "000102"]);
    assert_eq!(data, b"text");
    let signed = format!(
        "Signed({}, ct_@, Bits.none)",
        Prefix::Signature.encode(&[9; 64])
    );
    for event in ["Bare", r#"Mixed(false, "", 0, #ffff)"#, &expanded(&signed)] {
        let (topics, data) = interface().encode_event(event).unwrap();
        assert_eq!(interface().decode_event(&topics, &data).unwrap(), event);
    }
    assert!(interface().decode_event(&topics[..3], &data).is_err());
    assert!(
        interface()
            .encode_event(r#"Mixed(true, "", -1, #0000)"#)
            .is_err()
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn an_untyped_literal_reads_back(value in key()) {
        let literal = SophiaType::ANY.format_value(&value).unwrap();
        prop_assert_eq!(SophiaType::ANY.parse_value(&literal), Ok(value), "{}", literal);
    }
}
