use std::fs;
use std::path::Path;

use tempfile::TempDir;
use twinvm_fate_bytecode::Value;
use twinvm_inspect::{Coverage, CoverageError};

use crate::support::{DEBUG_BUILD, Fate, SOPHIA, script_report};

fn tagged(file: &Path, tag: &str) -> Vec<String> {
    let text = fs::read_to_string(file).unwrap();
    text.lines()
        .filter_map(|line| Some(line.strip_prefix(tag)?.to_owned()))
        .collect()
}

#[test]
fn source_lines_are_summed_over_runs() {
    let (folder, mut fate) = (TempDir::new().unwrap(), Fate::new());
    fs::write(folder.path().join("sum.aes"), SOPHIA).unwrap();
    fate.symbols.add_source_folder(folder.path());
    let (contract, file) = (
        fate.deploy("Sum", DEBUG_BUILD),
        folder.path().join("lcov.info"),
    );
    for n in [5, 6] {
        let report = fate.report(&contract, "add", &[Value::int(n)]);
        report.coverage.add_to_file(&file).unwrap();
    }
    assert_eq!(
        tagged(&file, "DA:"),
        ["2,2", "3,2", "4,2", "5,2", "6,0", "7,2", "8,2"]
    );
    assert_eq!(tagged(&file, "FNDA:"), ["2,add", "2,double"]);
    assert_eq!(
        fs::read_to_string(&tagged(&file, "SF:")[0]).unwrap(),
        SOPHIA
    );
}

#[test]
fn code_whose_source_is_not_found_is_counted_against_its_disassembly() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("lcov.info");
    let report = script_report("ji end\nnoop\nend: ret $one");
    report.coverage.add_to_file(&file).unwrap();
    let listing = fs::read_to_string(&tagged(&file, "SF:")[0]).unwrap();
    let counted: Vec<_> = tagged(&file, "DA:")
        .iter()
        .map(|entry| {
            let (line, count) = entry.split_once(',').unwrap();
            let text = listing
                .lines()
                .nth(line.parse::<usize>().unwrap() - 1)
                .unwrap();
            format!("{} {count}", text.split_whitespace().next().unwrap())
        })
        .collect();
    assert_eq!(counted, ["ji 1", "noop 0", "ret 1"]);
}

#[test]
fn a_file_of_another_kind_is_left_alone() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("sum.aes");
    fs::write(&file, SOPHIA).unwrap();
    let error = Coverage::default().add_to_file(&file).unwrap_err();
    assert!(matches!(error, CoverageError::NotLcov { line: 1, .. }));
    assert_eq!(fs::read_to_string(&file).unwrap(), SOPHIA);
}
