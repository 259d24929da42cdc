//! Gas prices.

mod early;
mod mainnet;

use std::collections::BTreeMap;
use std::num::NonZeroU64;

use twinvm_fuel_bytecode::Opcode;

/// A price: a base, and a part that grows with a size such as a count of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    base: u64,
    rate: Rate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rate {
    UnitsPerGas(NonZeroU64),
    GasPerUnit(u64),
}

impl Cost {
    /// A price that does not depend on a size.
    pub const fn fixed(gas: u64) -> Self {
        Self::heavy(gas, 0)
    }

    /// `base`, and one gas for each whole `units_per_gas`; nothing more if that is zero.
    pub const fn light(base: u64, units_per_gas: u64) -> Self {
        match NonZeroU64::new(units_per_gas) {
            Some(units) => Self {
                base,
                rate: Rate::UnitsPerGas(units),
            },
            None => Self::fixed(base),
        }
    }

    /// `base`, and `gas_per_unit` for each unit.
    pub const fn heavy(base: u64, gas_per_unit: u64) -> Self {
        Self {
            base,
            rate: Rate::GasPerUnit(gas_per_unit),
        }
    }

    /// The part that is paid whatever the size.
    pub const fn base(self) -> u64 {
        self.base
    }

    /// The part that is paid for `units`, beyond the base.
    #[inline]
    pub const fn for_units(self, units: u64) -> u64 {
        match self.rate {
            // Most sizes are small, and this spares them a division.
            Rate::UnitsPerGas(per_gas) if units < per_gas.get() => 0,
            Rate::UnitsPerGas(per_gas) => units / per_gas.get(),
            Rate::GasPerUnit(per_unit) => units.saturating_mul(per_unit),
        }
    }

    /// The whole price of `units`.
    #[inline]
    pub const fn total(self, units: u64) -> u64 {
        self.base.saturating_add(self.for_units(units))
    }

    /// The smallest size that costs more than the base.
    pub(crate) const fn first_charged_size(self) -> u64 {
        match self.rate {
            Rate::UnitsPerGas(per_gas) => per_gas.get(),
            Rate::GasPerUnit(0) => u64::MAX,
            Rate::GasPerUnit(_) => 1,
        }
    }
}

/// A chain's prices, under the names that its configuration gives them, such as `add`,
/// `ret_contract` or `storage_read_cold`.
///
/// An instruction whose price is missing panics with `GasCostNotDefined`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GasCosts(BTreeMap<String, Cost>);

impl GasCosts {
    /// The prices of Fuel's mainnet.
    pub fn mainnet() -> Self {
        mainnet::PRICES.iter().copied().collect()
    }

    /// The price called `name`.
    pub fn get(&self, name: &str) -> Option<Cost> {
        self.0.get(name).copied()
    }

    /// Sets the price called `name`.
    pub fn set(&mut self, name: &str, cost: Cost) {
        self.0.insert(name.to_owned(), cost);
    }

    /// Every price, ordered by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Cost)> {
        self.0.iter().map(|(name, &cost)| (name.as_str(), cost))
    }
}

impl<Name: Into<String>> FromIterator<(Name, Cost)> for GasCosts {
    fn from_iter<I: IntoIterator<Item = (Name, Cost)>>(prices: I) -> Self {
        Self(
            prices
                .into_iter()
                .map(|(name, cost)| (name.into(), cost))
                .collect(),
        )
    }
}

/// [`GasCosts`] arranged for running code, so that no name is looked up.
pub(crate) struct Prices {
    instructions: [Option<Cost>; Opcode::ALL.len()],
    pub cold_read: Option<Cost>,
    pub hot_read: Option<Cost>,
    pub write: Option<Cost>,
    pub clear: Option<Cost>,
    pub new_byte: u64,
}

impl Prices {
    pub fn new(costs: &GasCosts) -> Self {
        Self {
            instructions: std::array::from_fn(|row| match Opcode::ALL[row].price_name() {
                "" => Some(Cost::fixed(0)),
                name => costs.get(name),
            }),
            cold_read: costs.get("storage_read_cold"),
            hot_read: costs.get("storage_read_hot"),
            write: costs.get("storage_write"),
            clear: costs.get("storage_clear"),
            new_byte: costs.get("new_storage_per_byte").map_or(0, Cost::base),
        }
    }

    #[inline]
    pub fn of(&self, opcode: Opcode) -> Option<Cost> {
        self.instructions[opcode as usize]
    }
}
