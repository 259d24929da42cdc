//! Witnesses, scripts on a local chain, and the limits and prices that code runs under.

use serde_json::json;

use crate::support::{Scratch, twinvm};

#[test]
fn witnesses_start_at_index_zero_for_every_kind_of_program() {
    let scratch = Scratch::new();
    // The selector of a witness's data.
    let source = "gtf $r16, $one, 0x401 \n lb $r16, $r16, 0 \n ret $r16";
    let file = scratch.file("second.asm", source);
    for kind in ["script", "contract", "predicate"] {
        let witnesses = ["--witness", "07", "--witness", "01"];
        let run = twinvm(
            &[
                &["fuel", "run", &file, "--as", kind, "--json"],
                &witnesses[..],
            ]
            .concat(),
        );
        assert_eq!(run.json(0)["value"], "1", "{kind}");
    }
}

#[test]
fn a_script_changes_a_local_chain() {
    let scratch = Scratch::new();
    let source = "gtf $r16, $zero, 0x00a \n gtf $r17, $zero, 0x205 \n movi $r18, 25
                  tr $r16, $r18, $r17 \n ret $one";
    let script = scratch.file("pay.asm", source);
    let deployed = scratch.on_chain("fuel", &["deploy", "examples/fuel/counter.asm", "--json"]);
    let id = deployed.json(0)["contract"].take();
    let pay = [
        "run",
        &script,
        "--data",
        id.as_str().unwrap(),
        "--contract",
        "@counter",
    ];
    scratch.on_chain("fuel", &pay).exits_with(0);
    scratch
        .on_chain("fuel", &[&pay[..], &["--dry-run"]].concat())
        .exits_with(0);
    let state = scratch.on_chain("fuel", &["state", "counter", "--json"]);
    assert_eq!(state.json(0)["balance"], "25");
}

#[test]
fn code_over_the_size_limit_says_how_to_run_it() {
    let scratch = Scratch::new();
    let file = scratch.file("large.asm", "ret $one \n .zero 600000");
    for kind in ["script", "contract", "predicate"] {
        let run = ["fuel", "run", &file, "--as", kind];
        twinvm(&run).refuses("--no-size-limit runs it anyway");
        twinvm(&[&run[..], &["--no-size-limit"]].concat()).exits_with(0);
    }
    scratch
        .on_chain("fuel", &["deploy", &file])
        .refuses("--no-size-limit");
    scratch
        .on_chain("fuel", &["deploy", &file, "--no-size-limit"])
        .exits_with(0);
    scratch.on_chain("fuel", &["call", "large"]).exits_with(0);
}

#[test]
fn parameters_from_before_storage_prices_are_named_as_the_cause() {
    let (large, zeros) = (100_000_000, "00".repeat(32));
    let parameters = json!({"V2": {
        "chain_id": 0, "base_asset_id": zeros, "privileged_address": zeros, "gas_costs": {"V6": {}},
        "fee_params": {"V1": {"gas_per_byte": 1, "gas_price_factor": 1}},
        "contract_params": {"V1": {"contract_max_size": large, "max_storage_slots": 9}},
        "script_params": {"V1": {"max_script_length": large, "max_script_data_length": large}},
        "predicate_params": {"V1": {
            "max_gas_per_predicate": large, "max_predicate_length": large,
            "max_predicate_data_length": large, "max_message_data_length": large,
        }},
        "tx_params": {"V1": {
            "max_gas_per_tx": large, "max_size": large, "max_inputs": 255, "max_outputs": 255,
            "max_witnesses": 255, "max_bytecode_subsections": 255,
        }},
    }});
    let scratch = Scratch::new();
    let file = scratch.file("chain_config.json", parameters.to_string());
    let run = [
        "fuel",
        "run",
        "examples/fuel/counter.asm",
        "count",
        "--json",
    ];
    let outcome = twinvm(&[&run[..], &["--parameters", &file]].concat()).json(1);
    assert_eq!(outcome["panic"], "GasCostNotDefined");
    let reason = outcome["reason"].as_str().unwrap();
    assert!(
        reason.contains("older than storage prices") && reason.contains("`V7`"),
        "{reason}"
    );
}
