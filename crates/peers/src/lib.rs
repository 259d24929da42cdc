//! Seeded generators of FuelVM programs and transactions, for comparing twinvm with fuel-vm.
//!
//! The comparisons are this package's tests, and the timings its benchmark.

mod program;
mod transactions;

pub use program::Program;
pub use transactions::transaction_case;
