//! Fuel's transactions, validity rules and ledger around the FuelVM.
