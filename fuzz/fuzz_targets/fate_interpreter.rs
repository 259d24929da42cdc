//! Any code ends in the same way translated as stepped, under each protocol.
#![no_main]

use libfuzzer_sys::fuzz_target;
use twinvm::fate::bytecode::{Bytecode, Code, Type};
use twinvm::fate::{Chain, Options, Outcome, Protocol, Value};
use twinvm_fuzz::Idle;

const PROTOCOLS: [Protocol; 3] = [Protocol::Lima, Protocol::Iris, Protocol::Ceres];
const DEPLOYMENT_GAS: u64 = 100_000;
const CALLED_FUNCTIONS: usize = 4;

fn arguments(types: &[Type], seed: u8) -> Vec<Value> {
    let argument = |ty: &Type| match ty {
        Type::Bool => Value::from(seed.is_multiple_of(2)),
        Type::String => Value::string([b'a', seed]),
        Type::List(_) => Value::NIL,
        Type::Map(..) => Value::map([]),
        Type::Tuple(_) => Value::UNIT,
        _ => Value::int(seed),
    };
    types.iter().map(argument).collect()
}

fn options(gas: u64, tracer: &mut Option<Idle>) -> Options<'_> {
    match tracer {
        Some(tracer) => Options::new().gas_limit(gas).tracer(tracer),
        None => Options::new().gas_limit(gas),
    }
}

/// Deploys and calls the code, and gives the outcomes and the state root.
fn run(
    code: &Code,
    [seed, gas]: [u8; 2],
    mut tracer: Option<Idle>,
) -> Option<(Vec<Option<Outcome>>, [u8; 32])> {
    let mut chain = Chain::new(PROTOCOLS[usize::from(seed) % PROTOCOLS.len()]);
    let named = code
        .functions
        .iter()
        .filter_map(|(id, function)| Some((code.name(*id)?, function)));
    let (_, init) = named.clone().find(|(name, _)| *name == "init")?;
    let contract = Bytecode::new(code).ok()?.encode();
    let deployed = chain.deploy_with(
        &contract,
        &arguments(&init.args, seed),
        options(DEPLOYMENT_GAS, &mut tracer),
    );
    let id = deployed
        .as_ref()
        .map_or([0; 32], |outcome| outcome.contract);
    let mut outcomes = vec![deployed.ok()];
    for (name, function) in named.take(CALLED_FUNCTIONS) {
        let options = options(u64::from(gas).pow(2), &mut tracer);
        outcomes.push(
            chain
                .call_with(&id, name, &arguments(&function.args, seed), options)
                .ok(),
        );
    }
    Some((outcomes, chain.state().root()))
}

fuzz_target!(|input: &[u8]| {
    if let Some((settings, code)) = input.split_first_chunk()
        && let Ok(code) = Code::decode(code)
    {
        assert_eq!(
            run(&code, *settings, None),
            run(&code, *settings, Some(Idle))
        );
    }
});
