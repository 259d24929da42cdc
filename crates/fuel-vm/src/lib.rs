//! A FuelVM with the network's receipts and gas.

#[doc(hidden)]
pub mod crypto;
mod wide;
