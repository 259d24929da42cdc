//! A chain's consensus parameters.

mod json;
pub(crate) mod postcard;

use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::{Address, AssetId, Config, GasCosts};

pub use json::ParametersError;

const MAINNET_PRIVILEGED_ADDRESS: Address = [
    0xeb, 0x42, 0xc9, 0x79, 0x04, 0x6d, 0x09, 0x1f, 0x4f, 0x52, 0x4e, 0x1e, 0xfd, 0x8d, 0x4f, 0xfa,
    0xd9, 0x26, 0x29, 0xb9, 0xa5, 0x06, 0xb2, 0x68, 0xa5, 0x11, 0x86, 0x1b, 0x0d, 0xbf, 0x23, 0x66,
];
const KIB: u64 = 1 << 10;
const MIB: u64 = 1 << 20;

/// The limits and prices of a chain, under the names that fuel-core's configuration gives them.
/// Lengths and sizes are in bytes. The default is mainnet's.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// The instruction set and the transaction format.
    pub edition: Edition,
    /// Goes into each transaction's id.
    pub chain_id: u64,
    /// The asset of fees and messages.
    pub base_asset_id: AssetId,
    /// Who may send Upgrade transactions.
    pub privileged_address: Address,
    /// The prices of instructions and of checking a transaction.
    pub gas_costs: GasCosts,
    /// The gas for each byte of a transaction.
    pub gas_per_byte: u64,
    /// A fee is gas times the gas price, divided by this; zero counts as one.
    pub gas_price_factor: u64,
    /// The most gas of a transaction.
    pub max_gas_per_tx: u64,
    /// The most gas that estimation gives one predicate.
    pub max_gas_per_predicate: u64,
    /// The most bytes of a transaction.
    pub max_size: u64,
    /// The most inputs.
    pub max_inputs: u16,
    /// The most outputs.
    pub max_outputs: u16,
    /// The most witnesses.
    pub max_witnesses: u32,
    /// The most parts of an upload.
    pub max_bytecode_subsections: u16,
    /// The longest script.
    pub max_script_length: u64,
    /// The longest script data.
    pub max_script_data_length: u64,
    /// The longest predicate.
    pub max_predicate_length: u64,
    /// The longest predicate data.
    pub max_predicate_data_length: u64,
    /// The longest message data.
    pub max_message_data_length: u64,
    /// The longest contract.
    pub contract_max_size: u64,
    /// The most storage slots with which a contract is created.
    pub max_storage_slots: u64,
    /// The longest value in a storage slot.
    pub max_storage_slot_length: u64,
}

impl Parameters {
    /// Version 10 of the parameters of Fuel's mainnet, Ignition.
    pub fn mainnet() -> Self {
        Self::around(Config::default())
    }

    /// Mainnet's parameters, or the defaults of an older edition.
    pub fn for_edition(edition: Edition) -> Self {
        let mainnet = Self::around(Config::for_edition(edition));
        match edition {
            Edition::Y2023 => mainnet.into_2023(),
            // The 2021 specification leaves the other limits open.
            Edition::Y2021 => Self {
                gas_price_factor: 1,
                max_outputs: 8,
                max_witnesses: 16,
                ..mainnet.into_2023()
            },
            _ => mainnet,
        }
    }

    /// The machine's parameters, and mainnet's for the rest.
    fn around(machine: Config) -> Self {
        Self {
            edition: machine.edition,
            chain_id: machine.chain_id,
            base_asset_id: machine.base_asset_id,
            privileged_address: MAINNET_PRIVILEGED_ADDRESS,
            gas_costs: machine.gas_costs,
            gas_per_byte: 1,
            gas_price_factor: 1_150_000,
            max_gas_per_tx: 30_000_000,
            max_gas_per_predicate: 1_000_000,
            max_size: 110 * KIB,
            max_inputs: machine.max_inputs,
            max_outputs: 255,
            max_witnesses: 255,
            max_bytecode_subsections: 256,
            max_script_length: 100 * KIB,
            max_script_data_length: 100 * KIB,
            max_predicate_length: 24 * KIB,
            max_predicate_data_length: 24 * KIB,
            max_message_data_length: machine.max_message_data_length,
            contract_max_size: machine.contract_max_size,
            max_storage_slots: 1760,
            max_storage_slot_length: machine.max_storage_slot_length,
        }
    }

    fn into_2023(self) -> Self {
        Self {
            gas_per_byte: 4,
            gas_price_factor: 1_000_000_000,
            max_gas_per_tx: 100_000_000,
            max_gas_per_predicate: 100_000_000,
            max_size: u64::MAX,
            max_script_length: MIB,
            max_script_data_length: MIB,
            max_predicate_length: MIB,
            max_predicate_data_length: MIB,
            max_storage_slots: 255,
            ..self
        }
    }

    /// The part that the machine itself reads.
    pub fn machine(&self) -> Config {
        let mut config = Config::default();
        config.edition = self.edition;
        config.gas_costs = self.gas_costs.clone();
        config.chain_id = self.chain_id;
        config.base_asset_id = self.base_asset_id;
        config.max_inputs = self.max_inputs;
        config.contract_max_size = self.contract_max_size;
        config.max_message_data_length = self.max_message_data_length;
        config.max_storage_slot_length = self.max_storage_slot_length;
        config
    }
}

impl Default for Parameters {
    fn default() -> Self {
        Self::mainnet()
    }
}
