//! With only the features `fate-lean` and `fuel-lean`, an embedder's own JSON behaves as usual.
//!
//! The default features switch on `serde_json`'s, so under them this file holds no test. Run it with
//! `cargo test -p twinvm --no-default-features --features fate-lean,fuel-lean --test lean`.
#![cfg(not(any(feature = "fate", feature = "fuel")))]

use serde::Deserialize;
use twinvm::{fate, fuel};

#[derive(Deserialize)]
struct Order {
    #[serde(flatten)]
    offer: Offer,
}

#[derive(Deserialize)]
struct Offer {
    price: f64,
}

#[test]
fn a_flattened_number_is_read() {
    let order: Order = serde_json::from_str(r#"{"price":1.5}"#).unwrap();
    assert_eq!(order.offer.price, 1.5);
}

#[test]
fn an_object_keeps_its_keys_sorted() {
    let object = serde_json::json!({"b": 1, "a": 2});
    assert_eq!(object.to_string(), r#"{"a":2,"b":1}"#);
}

#[test]
fn fate_calls_a_contract_by_its_aci() {
    let code = include_str!("../../../examples/token/token.bytecode");
    let code = fate::Prefix::ContractBytes.decode(code.trim()).unwrap();
    let aci =
        fate::Interface::from_aci(include_str!("../../../examples/token/token.aci.json")).unwrap();
    let init = aci
        .entrypoint("init")
        .unwrap()
        .parse_arguments(&["\"Coin\"", "18", "\"CN\"", "1000"]);
    let mut chain = fate::Chain::default();
    let token = chain.deploy(&code, &init.unwrap()).unwrap().contract;
    let value = chain
        .call(&token, "meta_info", &[])
        .unwrap()
        .value()
        .unwrap();
    let shown = aci
        .entrypoint("meta_info")
        .unwrap()
        .returns()
        .format_value(&value);
    assert_eq!(
        shown.unwrap(),
        r#"{name = "Coin", symbol = "CN", decimals = 18}"#
    );
}

#[test]
fn fuel_calls_a_contract_by_its_abi() {
    let code = include_str!("../../../examples/fuel/counter.asm");
    let code = fuel::assemble(fuel::Edition::Mainnet, code).unwrap();
    let abi =
        fuel::Abi::from_json(include_str!("../../../examples/fuel/counter-abi.json")).unwrap();
    let mut chain = fuel::Chain::new();
    let counter = chain.deploy(&fuel::Contract::new(code)).unwrap();
    let arguments = abi
        .function("increment")
        .unwrap()
        .encode_arguments(&["5"])
        .unwrap();
    let outcome = chain.call(&fuel::Call::new(counter).method("increment", arguments));
    assert_eq!(
        outcome.unwrap().value,
        Some(fuel::Value::Data(5_u64.to_be_bytes().into()))
    );
}
