//! Reading a FATE chain's folder only reads, and damage to it is an error.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{fs, thread};

use crate::support::Scratch;

fn counted_once() -> Scratch {
    let scratch = Scratch::new();
    scratch
        .on_chain(
            "fate",
            &["deploy", "crates/twinvm/tests/cli/fixtures/count.fate"],
        )
        .exits_with(0);
    scratch
        .on_chain("fate", &["call", "count", "bump", "1"])
        .exits_with(0);
    scratch
}

fn contents(scratch: &Scratch) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(scratch.path("chain"))
        .unwrap()
        .map(|it| it.unwrap().path());
    paths
        .map(|it| (it.clone(), fs::read(it).unwrap()))
        .collect()
}

#[test]
fn reading_commands_run_side_by_side_and_change_no_byte() {
    let scratch = counted_once();
    let before = contents(&scratch);
    let commands: [(&[&str], &str); 4] = [
        (&["state"], "height: 3"),
        (&["state", "count"], "store1 = 1"),
        (&["call", "count", "bump", "1", "--dry-run"], "value: 2"),
        (&["verify"], "status: whole"),
    ];
    thread::scope(|scope| {
        for (arguments, line) in commands.iter().chain(&commands) {
            scope.spawn(|| {
                assert!(
                    scratch
                        .on_chain("fate", arguments)
                        .exits_with(0)
                        .contains(*line)
                )
            });
        }
    });
    assert!(contents(&scratch) == before);
}

#[test]
fn a_dry_deployment_starts_no_chain() {
    let scratch = Scratch::new();
    scratch
        .on_chain(
            "fate",
            &["deploy", "examples/fate/factorial.fate", "--dry-run"],
        )
        .exits_with(0);
    assert!(!fs::exists(scratch.path("chain")).unwrap());
    scratch
        .on_chain("fate", &["verify"])
        .refuses("there is no chain here");
}

#[test]
fn verify_finds_a_flipped_bit_in_a_call_record() {
    let scratch = counted_once();
    let path = scratch.path("chain/fate.redb");
    let (mut bytes, marker) = (fs::read(&path).unwrap(), b"\"gas_used\":");
    for start in 0..bytes.len() - marker.len() {
        if bytes[start..].starts_with(marker) {
            bytes[start + marker.len()] ^= 1;
        }
    }
    fs::write(&path, bytes).unwrap();
    scratch
        .on_chain("fate", &["verify"])
        .refuses("the chain's file is damaged");
}
