//! Fills `corpus/` with inputs taken from the vectors and the examples.

use std::collections::HashSet;
use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value as Json;
use twinvm::fate::bytecode::Bytecode;
use twinvm::fate::chain::tx::SignedTransaction;
use twinvm::fate::{self, Prefix};
use twinvm::fuel::chain::Transaction;
use twinvm::fuel::{self, Edition};
use twinvm_input::Lines;

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const MAX_SEED_BYTES: usize = 8192;
/// The steps of a scenario resemble each other, so only its first are taken.
const STEPS_PER_SCENARIO: usize = 3;
/// Settings that give the engines' targets all their gas.
const FULL_GAS: [u8; 2] = [0xfe, 0xff];

#[derive(Default)]
struct Corpus(HashSet<(&'static str, Vec<u8>)>);

fn main() -> Result {
    let mut corpus = Corpus::default();
    for scenario in scenarios("vectors/fate")? {
        corpus.add_fate(&scenario)?;
    }
    for scenario in scenarios("vectors/fuel")? {
        corpus.add_fuel(&scenario)?;
    }
    corpus.add_interfaces()?;
    for (number, (target, seed)) in corpus.0.iter().enumerate() {
        let folder = in_repository("fuzz/corpus").join(target);
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("seed-{number}")), seed)?;
    }
    println!("wrote {} seeds", corpus.0.len());
    Ok(())
}

impl Corpus {
    fn add(&mut self, target: &'static str, seed: impl Into<Vec<u8>>) {
        let seed = Some(seed.into()).filter(|seed| seed.len() <= MAX_SEED_BYTES);
        self.0.extend(seed.map(|seed| (target, seed)));
    }

    fn add_fate(&mut self, scenario: &Json) -> Result {
        if let Some(value) = scenario["hex"].as_str() {
            self.add("fate_bytecode", hex::decode(value)?);
        }
        for text in texts(&scenario["steps"], "tx") {
            let bytes = Prefix::Transaction.decode(text)?;
            let json = SignedTransaction::decode(&bytes).map(|signed| signed.to_json());
            self.add("fate_transaction", bytes);
            if let Some(code) = json.unwrap_or_default()["tx"]["code"].as_str()
                && let Ok(contract) = Bytecode::decode(&Prefix::ContractBytes.decode(code)?)
            {
                self.add(
                    "fate_assembler",
                    fate::disassemble(&contract).unwrap_or_default(),
                );
                self.add("fate_interpreter", [&FULL_GAS[..], &contract.code].concat());
                self.add("fate_bytecode", contract.code);
            }
        }
        Ok(())
    }

    fn add_fuel(&mut self, scenario: &Json) -> Result {
        let mut programs: Vec<String> = texts(&scenario["contracts"], "code")
            .map(String::from)
            .collect();
        for text in texts(&scenario["steps"], "tx") {
            let bytes = hex::decode(text)?;
            if let Ok(transaction) = Transaction::decode(Edition::Mainnet, &bytes) {
                programs.extend(transaction.to_json()["script"].as_str().map(String::from));
            }
            self.add("fuel_transaction", bytes);
        }
        for program in programs {
            let code = hex::decode(program)?;
            self.add("fuel_assembler", fuel::disassemble(Edition::Mainnet, &code));
            self.add("fuel_interpreter", [&FULL_GAS[..], &code].concat());
            self.add("fuel_native", [&FULL_GAS[..], &code].concat());
        }
        Ok(())
    }

    fn add_interfaces(&mut self) -> Result {
        let minified = |path| -> Result<String> {
            Ok(serde_json::from_slice::<Json>(&fs::read(in_repository(path))?)?.to_string())
        };
        self.add(
            "fate_interface",
            minified("examples/token/token.aci.json")? + "\0{owner = 1}",
        );
        self.add(
            "fate_interface",
            "map(string, option(int * bytes(2)))\0{[\"a\"] = Some((-1, #00ff))}",
        );
        self.add(
            "fate_interface",
            "\0[(true, 'c', 0x10, ak_11111111111111111111111111111111273Yts)]",
        );
        self.add(
            "fuel_interface",
            minified("examples/fuel/counter-abi.json")? + "\0 5",
        );
        self.add(
            "fuel_interface",
            minified("examples/fuel/counter-storage_slots.json")?,
        );
        Ok(())
    }
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn scenarios(folder: &str) -> Result<Vec<Json>> {
    let mut scenarios = Vec::new();
    for entry in fs::read_dir(in_repository(folder))? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "gz") {
            for line in Lines::open(&path)? {
                scenarios.push(serde_json::from_str(&line?.text)?);
            }
        }
    }
    Ok(scenarios)
}

fn texts<'a>(list: &'a Json, field: &'a str) -> impl Iterator<Item = &'a str> {
    let items = list
        .as_array()
        .into_iter()
        .flatten()
        .take(STEPS_PER_SCENARIO);
    items.filter_map(move |item| item[field].as_str())
}
