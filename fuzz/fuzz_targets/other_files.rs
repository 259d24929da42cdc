//! Text in any encoding, gzip, hex, names, source maps, coverage and chain parameters are read
//! without a panic, and a chain runs under any parameters.
#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use tempfile::TempDir;
use twinvm::fate::chain::name_hash;
use twinvm::fuel::chain::Parameters;
use twinvm::fuel::{Call, Chain, Contract, Predicate, assemble};
use twinvm::inspect::Coverage;
use twinvm::inspect::fuel::SourceMap;
use twinvm_input::{Lines, as_text, parse_hex};

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

fuzz_target!(|input: &[u8]| {
    let file = FOLDER.path().join("input");
    std::fs::write(&file, input).unwrap();
    let _ = Lines::open(&file).map(Iterator::count);
    let _ = Coverage::default().add_to_file(&file);

    let Ok(text) = as_text(input) else {
        return;
    };
    let _ = (
        parse_hex(&text),
        name_hash(&text),
        SourceMap::from_forc_json(&text, &[]),
    );
    if let Ok(parameters) = Parameters::from_json(&text) {
        run_under(parameters);
    }
});

fn run_under(parameters: Parameters) {
    let source = "aloc $one \n add $r16, $one, $one \n ret $one";
    let code = assemble(parameters.edition, source).unwrap();
    let mut chain = Chain::with_parameters(parameters);
    let _ = chain.run_predicate(&Predicate::new(code.clone()));
    if let Ok(contract) = chain.deploy(&Contract::new(code)) {
        let _ = chain.call(&Call::new(contract).method("name", [1]));
    }
}
