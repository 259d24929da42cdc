//! The assembler and the Sway ABI, through the public interface.

mod abi;
mod assembly;
mod reference;

/// Property tests are seeded, and keep no files.
fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
