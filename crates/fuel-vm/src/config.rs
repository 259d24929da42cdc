//! The chain's parameters that the machine itself reads.

use twinvm_fuel_bytecode::Edition;

use crate::{AssetId, GasCosts};

const MAINNET_BASE_ASSET: AssetId = [
    0xf8, 0xf8, 0xb6, 0x28, 0x3d, 0x7f, 0xa5, 0xb6, 0x72, 0xb5, 0x30, 0xcb, 0xb8, 0x4f, 0xcc, 0xcb,
    0x4f, 0xf8, 0xdc, 0x40, 0xf8, 0x17, 0x6e, 0xf4, 0x54, 0x4d, 0xdb, 0x1f, 0x19, 0x52, 0xad, 0x07,
];

/// The parameters of a [`Vm`](crate::Vm). The default is mainnet's.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The instruction set and its rules.
    pub edition: Edition,
    /// The prices.
    pub gas_costs: GasCosts,
    /// The chain's id, which `GM` reports.
    pub chain_id: u64,
    /// The asset of fees and messages.
    pub base_asset_id: AssetId,
    /// The most inputs of a transaction, which sizes the table of free balances in memory.
    pub max_inputs: u16,
    /// The most bytes that `LDC` loads from a contract.
    pub contract_max_size: u64,
    /// The most bytes of data in a message.
    pub max_message_data_length: u64,
    /// The most bytes in a storage slot.
    pub max_storage_slot_length: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            edition: Edition::Mainnet,
            gas_costs: GasCosts::mainnet(),
            chain_id: 9889,
            base_asset_id: MAINNET_BASE_ASSET,
            max_inputs: 255,
            contract_max_size: 112_640,
            max_message_data_length: 102_400,
            max_storage_slot_length: 1 << 20,
        }
    }
}

impl Config {
    /// Mainnet's parameters, or the defaults of an early edition.
    pub fn for_edition(edition: Edition) -> Self {
        let early = |gas_costs, max_inputs, contract_max_size| Self {
            edition,
            gas_costs,
            chain_id: 0,
            base_asset_id: AssetId::default(),
            max_inputs,
            contract_max_size,
            max_message_data_length: 1 << 20,
            max_storage_slot_length: 32,
        };
        match edition {
            Edition::Y2023 => early(GasCosts::of_2023(), 255, 16 << 20),
            Edition::Y2021 => early(GasCosts::of_2021(), 8, 1 << 20),
            _ => Self::default(),
        }
    }

    /// The address at which the transaction's bytes lie in memory.
    pub fn transaction_address(&self) -> u64 {
        crate::layout::transaction_address(self)
    }
}
