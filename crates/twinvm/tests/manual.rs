//! The Rust code in the README and in the embedding tutorial.
//!
//! Each block of those pages stands in a test here, and one more test checks that it does.

use std::error::Error;
use std::fs;

type Outcome = Result<(), Box<dyn Error>>;

/// The pages name files from the repository's root.
fn enter_repository() -> Outcome {
    Ok(std::env::set_current_dir(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../.."
    ))?)
}

#[test]
fn each_block_of_the_pages_is_tested() -> Outcome {
    enter_repository()?;
    let without_spaces = |text: &str| text.split_whitespace().collect::<String>();
    let tested = without_spaces(include_str!("manual.rs"));
    for page in ["README.md", "docs/embedding.md"] {
        let text = fs::read_to_string(page)?;
        let blocks: Vec<_> = text.split("```rust").skip(1).collect();
        assert!(!blocks.is_empty(), "{page} has no code");
        for block in blocks {
            let (code, _) = block.split_once("```").ok_or("a block has no end")?;
            assert!(tested.contains(&without_spaces(code)), "{page}: {code}");
        }
    }
    Ok(())
}

#[test]
fn a_local_chain() -> Outcome {
    enter_repository()?;
    use twinvm::fate::{Artifact, LocalChain};

    let token = Artifact::read("examples/token/token.bytecode")?;
    let mut chain = LocalChain::in_memory()?;
    chain.deploy("token", &token, &["\"Coin\"", "18", "\"CN\"", "1000"])?;
    chain.call("token", "transfer", &["@bob", "250"])?;
    let balance = chain.call("token", "balance", &["@bob"])?;
    assert_eq!(balance.value.as_deref(), Some("Some(250)"));

    let report = chain.call("token", "transfer", &["@bob", "5000"])?;
    assert!(!report.succeeded());
    assert_eq!(report.reason.as_deref(), Some("BALANCE_TOO_LOW"));

    let error = chain.call("token", "steal", &[]).unwrap_err();
    assert_eq!(error.kind(), twinvm::project::ErrorKind::NotFound);
    Ok(())
}

#[test]
fn a_plain_chain() -> Outcome {
    enter_repository()?;
    use twinvm::fuel::{Call, Chain, Contract, Edition, Value, assemble};

    let source = std::fs::read_to_string("examples/fuel/counter.asm")?;
    let mut chain = Chain::new();
    let counter = chain.deploy(&Contract::new(assemble(Edition::Mainnet, &source)?))?;
    let add_five = Call::new(counter).method("increment", 5_u64.to_be_bytes().to_vec());
    let five = Some(Value::Data(5_u64.to_be_bytes().into()));

    let before = chain.snapshot();
    let (outcome, changes) = chain.record_changes(|chain| chain.call(&add_five));
    assert_eq!(outcome?.value, five);
    assert_eq!(changes.len(), 1);

    chain.restore(&before)?;
    assert_eq!(chain.call(&add_five)?.value, five);

    use twinvm::fuel::{ChainError, Options};
    use twinvm::{CancelToken, Stopped};

    let token = CancelToken::new();
    let options = Options::new().cancel_on(&token);
    token.cancel(); // Any thread can do this, at any time.
    let stopped = chain.call_with(&add_five, options).unwrap_err();
    assert!(matches!(stopped, ChainError::Stopped(Stopped::Cancelled)));
    Ok(())
}

#[test]
fn a_chain_on_its_own_thread() -> Outcome {
    use twinvm::fate::chain::{Chain, ChainHandle};

    let handle = ChainHandle::spawn(Chain::default)?;
    handle.run(|chain| chain.advance(9)).wait()??;
    assert_eq!(handle.run(|chain| chain.block().height).wait()?, 10);
    Ok(())
}
