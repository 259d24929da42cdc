//! Fills `corpus/` with inputs taken from the vectors and the examples.

#[path = "seeds/node.rs"]
mod node;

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
/// Settings with enough gas for most programs, but not for long in an endless loop.
const AMPLE_GAS: [u8; 2] = [0x20, 0xff];

const SOPHIA_LITERALS: [(&str, &str); 7] = [
    (
        "map(string, option(int * bytes(2)))",
        r#"{["a"] = Some((-1, #00ff))}"#,
    ),
    (
        "",
        "[(true, 'c', 0x10, ak_11111111111111111111111111111111273Yts)]",
    ),
    (
        "Shapes.flipped(char, Shapes.either(bits))",
        "{left = One(Bits.set(Bits.none, 3)), right = ['a']}",
    ),
    (
        "Set.set(string)",
        r#"Set.from_list(["\x{4e2d}\n", String.from_bytes(#ff)])"#,
    ),
    (
        "Chain.ttl * bytes()",
        "(FixedTTL(9), Bytes.to_any_size(#beef))",
    ),
    ("", r#"Mixed(true, "a", 7, #0102)"#),
    ("", "(| [0, 2] | 1 | (7, !<10>) |)"),
];

const SWAY_LITERALS: [&str; 7] = [
    "Some(Some(0x1fu8))",
    "[Order { pair: (1_000, Option::None), more: [1, 2] }]",
    r#"{"pair": [1, {"Some": true}], "more": []}"#,
    r#"Error::Named("a\n\u{4e2d}")"#,
    "AssetId(0x0101010101010101010101010101010101010101010101010101010101010101)",
    "[1, 255]",
    "true",
];

const OTHER_TEXTS: [&str; 4] = [
    "bücher-ß.chain",
    "{\n \"a\": \"}\"\n}\n0x01 FF\r\n",
    r#"{"paths": ["a.sw"], "map": {"0": {"path": 0, "range": {"start": {"line": 3, "col": 5}}}}}"#,
    "TN:\nSF:a.sw\nFN:1,f\nFNDA:2,f\nFNF:1\nFNH:1\nDA:1,2\nLF:1\nLH:1\nend_of_record\n",
];

#[derive(Default)]
struct Corpus(HashSet<(&'static str, Vec<u8>)>);

fn main() -> Result {
    let mut corpus = Corpus::default();
    for scenario in scenarios("vectors/fate")? {
        corpus.add_fate(&scenario)?;
        corpus.add_scenario(scenario);
    }
    for scenario in scenarios("vectors/fuel")? {
        corpus.add_fuel(&scenario)?;
        corpus.add_scenario(scenario);
    }
    corpus.add_interfaces()?;
    corpus.add_other_files()?;
    for requests in node::series()? {
        corpus.add("fate_node", requests);
    }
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
            let json = json.unwrap_or_default();
            self.add("fate_transaction", bytes);
            self.add("fate_transaction", json.to_string());
            if let Some(code) = json["tx"]["code"].as_str()
                && let Ok(contract) = Bytecode::decode(&Prefix::ContractBytes.decode(code)?)
            {
                self.add(
                    "fate_assembler",
                    fate::disassemble(&contract).unwrap_or_default(),
                );
                for target in ["fate_interpreter", "fate_native"] {
                    self.add(target, [&AMPLE_GAS[..], &contract.code].concat());
                }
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
            self.add("fuel_interpreter", [&AMPLE_GAS[..], &code].concat());
            self.add("fuel_native", [&AMPLE_GAS[..], &code].concat());
        }
        Ok(())
    }

    fn add_scenario(&mut self, mut scenario: Json) {
        if let Some(steps) = scenario["steps"].as_array_mut() {
            steps.truncate(STEPS_PER_SCENARIO);
            self.add("scenario", scenario.to_string());
        }
    }

    fn add_interfaces(&mut self) -> Result {
        for (target, path) in [
            ("fate_interface", "examples/token/token.aci.json"),
            (
                "fate_interface",
                "crates/fate-bytecode/tests/bytecode/all_types.aci.json",
            ),
            ("fuel_interface", "examples/fuel/counter-abi.json"),
            ("fuel_interface", "examples/fuel/counter-storage_slots.json"),
            ("fuel_interface", "fuzz/seeds/all-types-abi.json"),
        ] {
            self.add(target, minified(path)? + "\u{0}5");
        }
        for (ty, literal) in SOPHIA_LITERALS {
            self.add("fate_interface", format!("{ty}\0{literal}"));
        }
        for literal in SWAY_LITERALS {
            self.add("fuel_interface", format!("\0{literal}"));
        }
        Ok(())
    }

    fn add_other_files(&mut self) -> Result {
        self.add("other_files", minified("fuzz/seeds/parameters.json")?);
        for text in OTHER_TEXTS {
            self.add("other_files", text);
        }
        // Two bytes choose the machine, and whether the messages are framed already.
        self.add("dap_messages", "\0\0{\"command\":\"initialize\"}");
        self.add("dap_messages", "\x01\0{\"command\":\"stepIn\"}");
        self.add("dap_messages", "\0\x01Content-Length: 2\r\n\r\n{}");
        Ok(())
    }
}

fn minified(path: &str) -> Result<String> {
    Ok(serde_json::from_slice::<Json>(&fs::read(in_repository(path))?)?.to_string())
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
