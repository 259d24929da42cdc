use proptest::prelude::*;
use twinvm_fate_bytecode::{EncodeError, Type, Value};

use crate::support::{seeded, value, vectors};

#[test]
fn accepts_and_refuses_what_the_network_does() {
    let vectors = vectors("encoding");
    assert_eq!(vectors.len(), 745);
    for vector in vectors {
        let bytes = hex::decode(vector["hex"].as_str().unwrap()).unwrap();
        let again = Value::decode(&bytes)
            .ok()
            .map(|value| value.encode().unwrap());
        assert_eq!(
            again,
            (vector["invalid"] != true).then_some(bytes),
            "{vector}"
        );
    }
}

#[test]
fn errors_name_the_cause_and_the_place() {
    let error = |bytes: &[u8]| Value::decode(bytes).unwrap_err().to_string();
    assert_eq!(error(&[0x2b, 0x02]), "truncated input: it ends at byte 2");
    assert_eq!(error(&[0x2b, 0x02, 0x0f]), "unknown tag 0x0f at byte 2");
    assert_eq!(
        error(&[0x13, 0x2f, 2, 4, 0, 2, 0]),
        "map keys that are repeated or out of order at byte 1"
    );
}

#[test]
fn a_million_levels_need_no_native_stack() {
    let levels: [&[u8]; 4] = [&[0x13], &[0x1b], &[0x2f, 1, 0], &[0xaf, 1, 0, 0x1b]];
    let mut bytes = levels.concat().repeat(250_000);
    bytes.push(0);
    let (one, other) = (
        Value::decode(&bytes).unwrap(),
        Value::decode(&bytes).unwrap(),
    );
    assert!(one == other && one.erlang_cmp(&other).is_eq());
    assert!(one.encode().unwrap() == bytes);
    assert!(format!("{one:?}").len() < 2_000);
}

#[test]
fn types_nest_to_any_depth_without_the_native_stack() {
    // A list, a map's value, a tuple's first part and a variant's last constructor, in turn.
    let levels: [&[u8]; 4] = [&[0x27], &[0x67, 0x07], &[0x37, 2], &[0x87, 2, 0x37, 0]];
    let nested = |rounds, leaf| {
        [
            levels.concat().repeat(rounds),
            vec![leaf],
            vec![0x17; rounds],
        ]
        .concat()
    };
    for rounds in [255, 256, 257, 30_000] {
        let bytes = nested(rounds, 0x07);
        let ty = Type::decode(&bytes).unwrap();
        assert!(ty.encode().unwrap() == bytes && ty.clone() == ty);
        let (integer, string) = (
            Value::from(ty),
            Value::decode(&nested(rounds, 0x77)).unwrap(),
        );
        assert!(integer < string);
        assert!(integer.to_string().parse::<Value>().unwrap() == integer);
        assert!(
            Type::decode(&bytes[..bytes.len() / 2])
                .unwrap_err()
                .is_truncated()
        );
    }
}

#[test]
fn a_heavily_shared_value_is_refused_rather_than_expanded() {
    let leaf = Value::string([0; 4096]);
    let shared = (0..100).fold(leaf, |part, _| Value::tuple([part.clone(), part]));
    assert_eq!(shared.encode(), Err(EncodeError::TooLong));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn values_round_trip(value in value()) {
        prop_assert_eq!(Value::decode(&value.encode()?)?, value);
    }

    #[test]
    fn every_truncation_is_refused(value in value(), cut: prop::sample::Index) {
        let bytes = value.encode()?;
        prop_assert!(Value::decode(&bytes[..cut.index(bytes.len())]).unwrap_err().is_truncated());
    }
}
