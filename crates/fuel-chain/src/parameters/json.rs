//! Reads the parameters from fuel-core's chain configuration.

use serde_json::Value;
use twinvm_fuel_bytecode::Edition;
use twinvm_fuel_vm::{Bytes32, Cost, GasCosts};

use super::Parameters;

/// The size of a slot before the parameters could set it.
const FIXED_SLOT_LENGTH: u64 = 32;
const LATEST_GAS_COSTS: u32 = 7;

/// The prices that the first version of the gas costs lacks, and the version that brought each.
const LATER_PRICES: &[(&str, u32)] = &[
    ("bsiz", 4),
    ("bldd", 4),
    ("ecop", 5),
    ("epar", 5),
    ("niop", 6),
    ("storage_read_cold", 7),
    ("storage_read_hot", 7),
    ("storage_write", 7),
    ("storage_clear", 7),
];

/// Why a chain configuration cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParametersError(String);

type Read<T> = Result<T, ParametersError>;

impl Parameters {
    /// Reads fuel-core's `chain_config.json`, or just its `consensus_parameters`.
    ///
    /// A file of January 2023, with `transaction_parameters` or `parameters` beside `gas_costs`,
    /// gives parameters of the 2023 edition.
    pub fn from_json(text: &str) -> Result<Self, ParametersError> {
        let value: Value = serde_json::from_str(text)
            .map_err(|error| ParametersError(format!("not JSON: {error}")))?;
        let root = Node {
            value: &value,
            path: String::new(),
        };
        if let Ok(limits) = root
            .field("transaction_parameters")
            .or_else(|_| root.field("parameters"))
        {
            return edition_2023(&limits, &root);
        }
        let (_, parameters) = root
            .field("consensus_parameters")
            .unwrap_or(root)
            .versioned(2)?;
        mainnet_edition(&parameters)
    }
}

fn mainnet_edition(node: &Node<'_>) -> Read<Parameters> {
    let (_, transactions) = node.field("tx_params")?.versioned(1)?;
    let (_, predicates) = node.field("predicate_params")?.versioned(1)?;
    let (script_version, scripts) = node.field("script_params")?.versioned(2)?;
    let (_, contracts) = node.field("contract_params")?.versioned(1)?;
    let (_, fees) = node.field("fee_params")?.versioned(1)?;
    Ok(Parameters {
        edition: Edition::Mainnet,
        chain_id: node.number("chain_id")?,
        base_asset_id: node.hash("base_asset_id")?,
        privileged_address: node.hash("privileged_address")?,
        gas_costs: gas_costs(&node.field("gas_costs")?)?,
        gas_per_byte: fees.number("gas_per_byte")?,
        gas_price_factor: fees.divisor("gas_price_factor")?,
        max_gas_per_tx: transactions.number("max_gas_per_tx")?,
        max_gas_per_predicate: predicates.number("max_gas_per_predicate")?,
        max_size: transactions.number("max_size")?,
        max_inputs: transactions.number("max_inputs")?,
        max_outputs: transactions.number("max_outputs")?,
        max_witnesses: transactions.number("max_witnesses")?,
        max_bytecode_subsections: transactions.number("max_bytecode_subsections")?,
        max_script_length: scripts.number("max_script_length")?,
        max_script_data_length: scripts.number("max_script_data_length")?,
        max_predicate_length: predicates.number("max_predicate_length")?,
        max_predicate_data_length: predicates.number("max_predicate_data_length")?,
        max_message_data_length: predicates.number("max_message_data_length")?,
        contract_max_size: contracts.number("contract_max_size")?,
        max_storage_slots: contracts.number("max_storage_slots")?,
        max_storage_slot_length: match script_version {
            1 => FIXED_SLOT_LENGTH,
            _ => scripts.number("max_storage_slot_length")?,
        },
    })
}

/// As in fuel-core, a price that the version has and the file leaves out is 1.
fn gas_costs(node: &Node<'_>) -> Read<GasCosts> {
    let (version, prices) = node.versioned(LATEST_GAS_COSTS)?;
    let exists = |name: &str| {
        !LATER_PRICES
            .iter()
            .any(|&(later, since)| later == name && version < since)
    };
    // Until version 3, CFE shares the price of CFEI.
    let spelling = |name| {
        if name == "cfe" && version < 3 {
            "cfei"
        } else {
            name
        }
    };
    let known = GasCosts::mainnet();
    let names = known
        .iter()
        .map(|(name, _)| name)
        .filter(|name| exists(name));
    prices.entries()?;
    names
        .map(|name| match prices.field(spelling(name)) {
            Ok(price) => Ok((name, price.cost()?)),
            Err(_) => Ok((name, Cost::fixed(1))),
        })
        .collect()
}

fn edition_2023(limits: &Node<'_>, root: &Node<'_>) -> Read<Parameters> {
    let defaults = Parameters::for_edition(Edition::Y2023);
    let mut gas_costs = defaults.gas_costs.clone();
    if let Ok(prices) = root.field("gas_costs") {
        for name in prices.entries()?.keys() {
            gas_costs.set(name, prices.field(name)?.cost()?);
        }
    }
    Ok(Parameters {
        gas_costs,
        gas_per_byte: limits.number("gas_per_byte")?,
        gas_price_factor: limits.divisor("gas_price_factor")?,
        max_gas_per_tx: limits.number("max_gas_per_tx")?,
        max_inputs: limits.number("max_inputs")?,
        max_outputs: limits.number("max_outputs")?,
        max_witnesses: limits.number("max_witnesses")?,
        max_script_length: limits.number("max_script_length")?,
        max_script_data_length: limits.number("max_script_data_length")?,
        max_predicate_length: limits.number("max_predicate_length")?,
        max_predicate_data_length: limits.number("max_predicate_data_length")?,
        max_message_data_length: limits.number("max_message_data_length")?,
        contract_max_size: limits.number("contract_max_size")?,
        max_storage_slots: limits.number("max_storage_slots")?,
        ..defaults
    })
}

/// A JSON value that knows its place in the file.
struct Node<'a> {
    value: &'a Value,
    path: String,
}

impl<'a> Node<'a> {
    fn error(&self, cause: impl std::fmt::Display) -> ParametersError {
        let place = if self.path.is_empty() {
            "the parameters"
        } else {
            &self.path
        };
        ParametersError(format!("{place}: {cause}"))
    }

    fn entries(&self) -> Read<&'a serde_json::Map<String, Value>> {
        self.value
            .as_object()
            .ok_or_else(|| self.error("expected an object"))
    }

    fn field(&self, name: &str) -> Read<Self> {
        let value = self
            .entries()?
            .get(name)
            .ok_or_else(|| self.error(format_args!("no `{name}`")))?;
        let dot = if self.path.is_empty() { "" } else { "." };
        Ok(Self {
            value,
            path: format!("{}{dot}{}", self.path, name.escape_debug()),
        })
    }

    /// The version and the contents of an object such as `{"V2": ...}`.
    fn versioned(&self, latest: u32) -> Read<(u32, Self)> {
        let found = (1..=latest)
            .find_map(|version| Some((version, self.field(&format!("V{version}")).ok()?)));
        found.ok_or_else(|| {
            self.error(format_args!(
                "expected an object with a version up to `V{latest}`"
            ))
        })
    }

    fn as_number<T: TryFrom<u64>>(&self) -> Read<T> {
        let number = self
            .value
            .as_u64()
            .and_then(|number| number.try_into().ok());
        number.ok_or_else(|| {
            self.error(format_args!(
                "expected a whole number of {} bits",
                8 * size_of::<T>()
            ))
        })
    }

    fn number<T: TryFrom<u64>>(&self, name: &str) -> Read<T> {
        self.field(name)?.as_number()
    }

    fn divisor(&self, name: &str) -> Read<u64> {
        match self.number(name)? {
            0 => Err(self.field(name)?.error("must not be zero")),
            divisor => Ok(divisor),
        }
    }

    fn hash(&self, name: &str) -> Read<Bytes32> {
        let node = self.field(name)?;
        let text = node.value.as_str().unwrap_or_default();
        twinvm_base::parse_hex(text)
            .ok()
            .and_then(|bytes| bytes.try_into().ok())
            .ok_or_else(|| node.error("expected 64 hex digits"))
    }

    fn cost(&self) -> Read<Cost> {
        if !self.value.is_object() {
            self.as_number().map(Cost::fixed)
        } else if let Ok(light) = self.field("LightOperation") {
            Ok(Cost::light(
                light.number("base")?,
                light.divisor("units_per_gas")?,
            ))
        } else if let Ok(heavy) = self.field("HeavyOperation") {
            Ok(Cost::heavy(
                heavy.number("base")?,
                heavy.number("gas_per_unit")?,
            ))
        } else if let Ok(units) = self.field("dep_per_unit") {
            Ok(Cost::light(self.number("base")?, units.as_number()?))
        } else {
            Err(self.error("expected a number, a `LightOperation` or a `HeavyOperation`"))
        }
    }
}
