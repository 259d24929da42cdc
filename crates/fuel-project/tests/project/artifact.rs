//! Programs from files and from bytes.

use std::fs;

use twinvm_fuel_bytecode::{Edition, ProgramKind};
use twinvm_fuel_project::{Artifact, ArtifactFiles, NotCode};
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
    let mut files = ArtifactFiles::default();
    files.storage_slots = Some(in_repository("examples/fuel/counter-storage_slots.json"));
    let artifact = Artifact::read_with(MAINNET, forc_project(), &files).unwrap();
    assert_eq!(artifact.storage_slots().len(), 1);
}

#[test]
fn a_configurable_needs_an_abi() {
    let error = Artifact::new([0; 8]).configure("LIMIT", "1").unwrap_err();
    assert!(error.to_string().ends_with("needs the program's ABI"));
}

/// To renew it: `twinvm fuel asm examples/fuel/counter.asm -o FOLDER/counter.bin`.
#[test]
fn the_folder_of_the_embedding_example_holds_the_example_counter() {
    let [built, source] = [
        "crates/twinvm/examples/counter",
        "examples/fuel/counter.asm",
    ]
    .map(|path| Artifact::read(MAINNET, in_repository(path)).unwrap());
    assert_eq!(built.to_contract(), source.to_contract());
    assert_eq!(built.abi_json(), source.abi_json());
}
