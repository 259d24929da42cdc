//! Reading a chain's configuration, and running under it.

use serde_json::{Value, json};
use twinvm_fuel_bytecode::{Edition, PanicReason};
use twinvm_fuel_chain::{Chain, Parameters, Script};

use crate::support::code;

fn configuration() -> Value {
    json!({"chain_name": "local", "consensus_parameters": {"V1": {
        "tx_params": {"V1": {
            "max_inputs": 8, "max_outputs": 8, "max_witnesses": 8, "max_gas_per_tx": 5000,
            "max_size": 2000, "max_bytecode_subsections": 1,
        }},
        "predicate_params": {"V1": {
            "max_predicate_length": 1, "max_predicate_data_length": 2, "max_message_data_length": 3,
            "max_gas_per_predicate": 4,
        }},
        "script_params": {"V1": {"max_script_length": 100, "max_script_data_length": 6}},
        "contract_params": {"V1": {"contract_max_size": 7, "max_storage_slots": 8}},
        "fee_params": {"V1": {"gas_price_factor": 9, "gas_per_byte": 0}},
        "chain_id": 77,
        "gas_costs": {"V4": {"gm": 100, "aloc": {"HeavyOperation": {"base": 10, "gas_per_unit": 2}}}},
        "base_asset_id": format!("0x{}", "AB".repeat(32)),
        "block_gas_limit": 1,
        "privileged_address": "cd".repeat(32),
    }}})
}

#[test]
fn a_chain_runs_under_the_parameters_of_its_file() {
    let mut chain =
        Chain::with_parameters(Parameters::from_json(&configuration().to_string()).unwrap());
    assert_eq!(chain.parameters().base_asset_id, [0xab; 32]);
    assert_eq!(chain.parameters().max_storage_slot_length, 32);
    let outcome = chain
        .run(&Script::new(code("gm $r16, 4 \n aloc $r16 \n ret $r16")))
        .unwrap();
    assert_eq!(outcome.value, Some(twinvm_fuel_chain::Value::Word(77)));
    assert_eq!(outcome.gas_used, 100 + (10 + 2 * 77) + 1);
    let later_instruction = chain
        .run(&Script::new(code("niop $r16, $one, $one, 0")))
        .unwrap();
    assert_eq!(
        later_instruction.panic,
        Some(PanicReason::GasCostNotDefined)
    );
}

#[test]
fn a_fault_is_named_with_its_place() {
    let zero_rate = json!({"LightOperation": {"base": 1, "units_per_gas": 0}});
    for (pointer, value, expected) in [
        (
            "/tx_params/V1/max_inputs",
            json!(65_536),
            "tx_params.V1.max_inputs: expected a whole number of 16 bits",
        ),
        (
            "/fee_params/V1/gas_price_factor",
            json!(0),
            "fee_params.V1.gas_price_factor: must not be zero",
        ),
        (
            "/gas_costs/V4/aloc",
            zero_rate,
            "gas_costs.V4.aloc.LightOperation.units_per_gas: must not be zero",
        ),
        (
            "/gas_costs",
            json!({"V8": {}}),
            "gas_costs: expected an object with a version up to `V7`",
        ),
        (
            "/contract_params/V1",
            json!({}),
            "contract_params.V1: no `contract_max_size`",
        ),
        (
            "/base_asset_id",
            json!("ab"),
            "base_asset_id: expected 64 hex digits",
        ),
    ] {
        let mut damaged = configuration();
        *damaged
            .pointer_mut(&format!("/consensus_parameters/V1{pointer}"))
            .unwrap() = value;
        let error = Parameters::from_json(&damaged.to_string()).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("consensus_parameters.V1.{expected}")
        );
    }
    assert!(
        Parameters::from_json("{")
            .unwrap_err()
            .to_string()
            .starts_with("not JSON: ")
    );
}

#[test]
fn a_file_of_2023_chooses_that_edition() {
    let text = json!({
        "transaction_parameters": {
            "contract_max_size": 1, "max_inputs": 2, "max_outputs": 3, "max_witnesses": 4, "max_gas_per_tx": 5,
            "max_script_length": 6, "max_script_data_length": 7, "max_storage_slots": 8, "max_predicate_length": 9,
            "max_predicate_data_length": 10, "gas_price_factor": 11, "gas_per_byte": 12, "max_message_data_length": 13,
        },
        "gas_costs": {"call": {"base": 5, "dep_per_unit": 10}},
    });
    let parameters = Parameters::from_json(&text.to_string()).unwrap();
    assert_eq!(
        (parameters.edition, parameters.max_outputs),
        (Edition::Y2023, 3)
    );
    assert_eq!(parameters.gas_costs.get("call").unwrap().total(25), 7);
}
