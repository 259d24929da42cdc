//! Programs from files and from bytes.

use std::fs;

use twinvm_fuel_bytecode::{Edition, ProgramKind};
use twinvm_fuel_project::{Artifact, Loader, NotCode, read_source_map};
use twinvm_inspect::fuel::SourceRow;
use twinvm_project::ErrorKind;

use crate::{forc_project, in_repository};

const MAINNET: Edition = Edition::Mainnet;

#[test]
fn a_forc_project_its_output_and_its_code_are_one_program() {
    let code = fs::read(forc_project().join("out/debug/inner.bin")).unwrap();
    for path in ["", "out", "out/debug", "out/debug/inner.bin"] {
        let artifact = Artifact::read(MAINNET, forc_project().join(path)).unwrap();
        assert_eq!((artifact.name(), artifact.code()), ("inner", &code[..]));
        assert_eq!(artifact.kind(), Some(ProgramKind::Contract));
        assert!(artifact.source_map().is_some());
    }
}

#[test]
fn bytes_may_be_raw_hex_or_assembly() {
    let raw = [0x24, 0x04, 0x00, 0x00];
    for contents in [&raw[..], b"0x24040000\n", b"ret $one"] {
        let artifact = Artifact::from_bytes(MAINNET, contents).unwrap();
        assert_eq!((artifact.code(), artifact.kind()), (&raw[..], None));
        assert_eq!(artifact.source_map().is_some(), contents == b"ret $one");
    }
}

#[test]
fn what_is_not_whole_code_is_refused_with_its_cause() {
    let refusal = |contents: &[u8]| Artifact::from_bytes(MAINNET, contents).unwrap_err();
    assert_eq!(refusal(b"{}").cause(), Some(&NotCode::Json));
    assert_eq!(refusal(b"cb_+QE=").cause(), Some(&NotCode::FateCode));
    let code = fs::read(forc_project().join("out/debug/inner.bin")).unwrap();
    assert!(refusal(&code[..100]).to_string().contains("truncated"));

    let source = forc_project().join("src/main.sw");
    let error = Artifact::read(MAINNET, &source).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BadInput);
    assert_eq!(error.cause(), Some(&NotCode::SwaySource));
    assert!(error.to_string().starts_with(source.to_str().unwrap()));
}

#[test]
fn a_named_file_replaces_the_one_beside_the_code() {
    let slots = in_repository("examples/fuel/counter-storage_slots.json");
    let artifact = Loader::new(MAINNET)
        .storage_slots(slots)
        .read(forc_project())
        .unwrap();
    assert_eq!(artifact.storage_slots().len(), 1);
}

#[test]
fn a_configurable_needs_an_abi() {
    let error = Artifact::new([0; 8]).configure("LIMIT", "1").unwrap_err();
    assert!(error.to_string().ends_with("needs the program's ABI"));
}

#[test]
fn dwarf_has_every_row_of_the_json_but_the_last() {
    let [dwarf, json] = ["debug_symbols.obj", "inner-source_map.json"].map(|name| {
        let map = read_source_map(MAINNET, forc_project().join("out/debug").join(name)).unwrap();
        let place = |row: &SourceRow| {
            let path = map.files()[row.file].path.clone().unwrap();
            (row.instruction, path, row.line, row.column)
        };
        map.rows().iter().map(place).collect::<Vec<_>>()
    });
    assert_eq!(dwarf, json[..json.len() - 1]);
}

#[test]
fn damaged_dwarf_is_an_error_or_a_map_and_never_a_panic() {
    let whole = fs::read(forc_project().join("out/debug/debug_symbols.obj")).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut refusals = 0;
    for index in 4..whole.len() {
        let mut bytes = whole.clone();
        bytes[index] ^= 0x85;
        fs::write(&file, bytes).unwrap();
        refusals += usize::from(read_source_map(MAINNET, &file).is_err());
    }
    assert!(refusals > 0);
}

#[test]
fn a_package_brings_the_dependencies_whose_ids_it_holds() {
    let till = Artifact::read(MAINNET, in_repository("examples/sway/till")).unwrap();
    let [ledger] = till.dependencies() else {
        panic!("{:?}", till.dependencies());
    };
    assert_eq!(ledger.artifact.name(), "ledger");
    assert!(till.code().windows(32).any(|bytes| bytes == ledger.id));
}
