//! Loads a forc folder, calls a method by name, prints what changed, and returns to a snapshot.

use std::error::Error;

use twinvm::fuel::{Artifact, Edition, LocalChain};

/// It holds `out/release/counter.bin`, with the ABI and the storage slots beside it.
const PROJECT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/counter");

fn main() -> Result<(), Box<dyn Error>> {
    let mut chain = LocalChain::in_memory()?;
    chain.deploy(&Artifact::read(Edition::Mainnet, PROJECT)?)?;
    chain.snapshot("deployed")?;

    let report = chain.call("counter", "increment", &["5"])?;
    let count = report.value.ok_or("the call failed")?;
    println!("the count is {count}, for {} gas", report.outcome.gas_used);
    print!("{}", report.changes);
    assert_eq!(count.to_string(), "15");
    assert_eq!(report.changes.len(), 1);

    chain.roll_back("deployed")?;
    let count = chain.call("counter", "count", &[])?.value;
    assert_eq!(count.ok_or("the call failed")?.to_string(), "10");
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn Error>> {
    main()
}
