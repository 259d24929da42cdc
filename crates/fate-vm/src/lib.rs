//! An interpreter for æternity's FATE with the network's results and gas.

pub mod host;
