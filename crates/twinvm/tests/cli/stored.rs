//! Chains that earlier releases stored still open whole. The fixtures never change.

use std::fs::{self, File};
use std::io;

use flate2::read::GzDecoder;
use serde_json::{Value, json};

use crate::support::{Scratch, repository};

struct Stored {
    folder: Scratch,
    machine: &'static str,
}

impl Stored {
    fn unpack(format: u64, machine: &'static str) -> Self {
        let fixture = format!("crates/twinvm/tests/cli/fixtures/format-{format}-{machine}.redb.gz");
        let mut packed = GzDecoder::new(File::open(repository().join(fixture)).unwrap());
        let folder = Scratch::new();
        fs::create_dir(folder.path("chain")).unwrap();
        let mut file = File::create(folder.path(&format!("chain/{machine}.redb"))).unwrap();
        io::copy(&mut packed, &mut file).unwrap();
        Self { folder, machine }
    }

    fn json(&self, arguments: &[&str]) -> Value {
        self.folder
            .on_chain(self.machine, &[arguments, &["--json"]].concat())
            .json(0)
    }

    fn roll_back(&self, snapshot: &str) {
        self.folder
            .on_chain(self.machine, &["rollback", snapshot])
            .exits_with(0);
    }
}

/// A token of 1,000 that paid three accounts 100 each; after the snapshot, 50 were burnt.
#[test]
fn a_fate_chain_of_format_1_opens() {
    let chain = Stored::unpack(1, "fate");
    let state = chain.json(&["state"]);
    assert_eq!(
        (&state["height"], &state["snapshots"]),
        (&json!(9), &json!(["paid"]))
    );
    assert_eq!(
        state["accounts"][0]["balance"],
        "99999999999999999951601080000000"
    );
    assert_eq!(
        chain.json(&["call", "token", "balance", "@dave"])["value"],
        "Some(100)"
    );
    assert_eq!(
        chain.json(&["call", "token", "total_supply"])["value"],
        "950"
    );
    chain.roll_back("paid");
    assert_eq!(
        chain.json(&["call", "token", "total_supply"])["value"],
        "1000"
    );
}

/// A counter at 15 that bob paid 100; after the snapshot, it rose by 7 and time moved.
#[test]
fn a_fuel_chain_of_format_1_opens() {
    let chain = Stored::unpack(1, "fuel");
    let state = chain.json(&["state"]);
    assert_eq!(
        (&state["height"], &state["time_ms"]),
        (&json!(4), &json!(1_800_000_000_000_u64))
    );
    assert_eq!(state["accounts"][1]["balance"], "999999999999900");
    assert_eq!(state["contracts"][0]["balance"], "100");
    assert_eq!(
        chain.json(&["call", "counter", "increment", "1"])["value"],
        "23"
    );
    chain.roll_back("paid");
    assert_eq!(chain.json(&["call", "counter", "count"])["value"], "15");
}
