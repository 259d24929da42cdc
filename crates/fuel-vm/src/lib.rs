//! A FuelVM with the network's receipts and gas.
