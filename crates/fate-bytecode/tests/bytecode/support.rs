//! Vector files and seeded generators.

use std::io::{BufRead, BufReader};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use twinvm_fate_bytecode::{AddressKind, IBig, Type, Value};

/// The lines of a file in `vectors/fate`.
pub fn vectors(name: &str) -> Vec<serde_json::Value> {
    let path = format!(
        "{}/../../vectors/fate/{name}.jsonl.gz",
        env!("CARGO_MANIFEST_DIR")
    );
    let file = flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap());
    let lines = BufReader::new(file).lines();
    lines
        .map(|line| serde_json::from_str(&line.unwrap()).unwrap())
        .collect()
}

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}

/// Numbers near the powers of two, where representations change.
pub fn number() -> impl Strategy<Value = IBig> {
    (0..260usize, -2..3i64, any::<bool>()).prop_map(|(power, offset, negative)| {
        let number = (IBig::ONE << power) + offset;
        if negative { -number } else { number }
    })
}

fn address_kind() -> impl Strategy<Value = AddressKind> {
    use AddressKind::*;
    select(&[Account, Channel, Contract, Oracle, OracleQuery])
}

fn scalar() -> BoxedStrategy<Value> {
    let bytes = || prop_oneof![vec(0..2u8, 0..9), vec(any::<u8>(), 60..70)];
    prop_oneof![
        (-3..300i64).prop_map(Value::from),
        number().prop_map(Value::from),
        number().prop_map(Value::bits),
        any::<bool>().prop_map(Value::from),
        bytes().prop_map(Value::string),
        bytes().prop_map(Value::bytes),
        bytes().prop_map(Value::bytecode),
        (address_kind(), bytes()).prop_map(|(kind, key)| Value::address(kind, key)),
    ]
    .boxed()
}

fn containers(inner: BoxedStrategy<Value>) -> impl Strategy<Value = Value> {
    prop_oneof![
        vec(inner.clone(), 0..4).prop_map(Value::tuple),
        vec(inner.clone(), 0..18).prop_map(Value::tuple),
        vec(inner.clone(), 0..18).prop_map(Value::list),
        vec(inner, 0..3)
            .prop_map(|fields| { Value::variant(&[0, 1, 2], fields.len() as u8, fields).unwrap() }),
    ]
}

/// Values that may be map keys.
pub fn key() -> BoxedStrategy<Value> {
    scalar().prop_recursive(2, 12, 3, containers).boxed()
}

/// Values that have an encoding.
pub fn value() -> BoxedStrategy<Value> {
    let leaf = prop_oneof![8 => scalar(), 1 => ty().prop_map(Value::from)];
    let nest = |inner: BoxedStrategy<Value>| {
        prop_oneof![
            containers(inner.clone()),
            vec((key(), inner), 0..5).prop_map(Value::map)
        ]
    };
    leaf.prop_recursive(3, 24, 4, nest).boxed()
}

pub fn ty() -> BoxedStrategy<Type> {
    let leaf = prop_oneof![
        select(vec![
            Type::Int,
            Type::Bool,
            Type::Bits,
            Type::String,
            Type::Bytecode,
            Type::Any
        ]),
        address_kind().prop_map(Type::Address),
        any::<u8>().prop_map(Type::Var),
        any::<Option<u8>>().prop_map(|len| Type::Bytes(len.map(Into::into))),
    ];
    let nest = |inner: BoxedStrategy<Type>| {
        prop_oneof![
            inner.clone().prop_map(|element| Type::List(element.into())),
            (inner.clone(), inner.clone()).prop_map(|(k, v)| Type::Map(k.into(), v.into())),
            vec(inner.clone(), 0..4).prop_map(Type::Tuple),
            vec(vec(inner, 0..3).prop_map(Type::Tuple), 1..3).prop_map(Type::Variant),
        ]
    };
    leaf.prop_recursive(3, 8, 3, nest).boxed()
}
