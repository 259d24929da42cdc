//! Scenarios of either machine are read and replayed without a panic.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fuel::chain::Parameters;
use twinvm_fuel_chain::ReplayOptions;
use twinvm_input::Line;
use twinvm_scenario::{Runner, Scenario};

/// Keeps each Fuel step short.
const MAX_GAS: u64 = 2_000_000;

fuzz_target!(|text: &str| {
    let line = Line {
        place: String::new(),
        text: text.to_owned(),
    };
    let mut parameters = Parameters::mainnet();
    parameters.max_gas_per_tx = MAX_GAS;
    let options = ReplayOptions {
        parameters: Some(parameters),
        ..ReplayOptions::default()
    };
    replay::<twinvm_fate_chain::Replay>(&line, &Default::default());
    replay::<twinvm_fuel_chain::Replay>(&line, &options);
});

fn replay<R: Runner>(line: &Line, options: &R::Options) {
    if let Ok(scenario) = Scenario::<R>::parse(line) {
        let _ = scenario.replay(options, |index, actual| {
            drop(scenario.compare(index, &actual))
        });
    }
}
