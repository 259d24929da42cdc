//! Loads a forc package with its dependency, calls a method by name, prints what changed, and
//! returns to a snapshot.

use std::error::Error;

use twinvm::fuel::{Artifact, Edition, LocalChain};

/// A till, whose manifest names the ledger that it calls.
const PACKAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/sway/till");

fn main() -> Result<(), Box<dyn Error>> {
    let mut chain = LocalChain::in_memory()?;
    chain.deploy(&Artifact::read(Edition::Mainnet, PACKAGE)?)?;
    chain.snapshot("deployed")?;

    let report = chain.call("till", "charge", &["10"])?;
    let left = report.value.ok_or("the call failed")?;
    println!("{left} is left, for {} gas", report.outcome.gas_used);
    print!("{}", report.changes);
    assert_eq!(left.to_string(), "70");
    assert_eq!(report.changes.len(), 1);

    chain.roll_back("deployed")?;
    let funds = chain.call("ledger", "funds", &[])?.value;
    assert_eq!(funds.ok_or("the call failed")?.to_string(), "100");
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn Error>> {
    main()
}
