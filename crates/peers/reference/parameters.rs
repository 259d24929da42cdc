//! twinvm's parameters in the JSON that fuel-vm reads.

use serde_json::{Value, json};
use twinvm_fuel_chain::Parameters;
use twinvm_fuel_vm::Cost;

/// No price of mainnet's grows more slowly than one gas for this many units.
const SLOWEST_RATE: u64 = 4096;

pub fn to_json(p: &Parameters) -> Value {
    let prices: Value = p
        .gas_costs
        .iter()
        .map(|(name, cost)| (name, cost_json(cost)))
        .collect();
    json!({"V2": {
        "tx_params": {"V1": {
            "max_inputs": p.max_inputs,
            "max_outputs": p.max_outputs,
            "max_witnesses": p.max_witnesses,
            "max_gas_per_tx": p.max_gas_per_tx,
            "max_size": p.max_size,
            "max_bytecode_subsections": p.max_bytecode_subsections,
        }},
        "predicate_params": {"V1": {
            "max_predicate_length": p.max_predicate_length,
            "max_predicate_data_length": p.max_predicate_data_length,
            "max_message_data_length": p.max_message_data_length,
            "max_gas_per_predicate": p.max_gas_per_predicate,
        }},
        "script_params": {"V2": {
            "max_script_length": p.max_script_length,
            "max_script_data_length": p.max_script_data_length,
            "max_storage_slot_length": p.max_storage_slot_length,
        }},
        "contract_params": {"V1": {
            "contract_max_size": p.contract_max_size,
            "max_storage_slots": p.max_storage_slots,
        }},
        "fee_params": {"V1": {"gas_price_factor": p.gas_price_factor, "gas_per_byte": p.gas_per_byte}},
        "chain_id": p.chain_id,
        "gas_costs": {"V7": prices},
        "base_asset_id": hex::encode(p.base_asset_id),
        "block_gas_limit": u64::MAX,
        "block_transaction_size_limit": u64::MAX,
        "privileged_address": hex::encode(p.privileged_address),
    }})
}

fn cost_json(cost: Cost) -> Value {
    match (1..=SLOWEST_RATE).find(|&units| cost.for_units(units) > 0) {
        None => cost.base().into(),
        Some(1) => {
            json!({"HeavyOperation": {"base": cost.base(), "gas_per_unit": cost.for_units(1)}})
        }
        Some(units) => json!({"LightOperation": {"base": cost.base(), "units_per_gas": units}}),
    }
}
