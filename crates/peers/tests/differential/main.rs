//! Compares twinvm, on every engine, with fuel-vm on generated programs and transactions.
//!
//! `TWINVM_CASES` sets how many cases each test runs, and `TWINVM_SEED` the seed of the first.

mod compare;
mod edition_2023;
mod mainnet;
#[path = "../../reference/mod.rs"]
mod reference;
mod regressions;
