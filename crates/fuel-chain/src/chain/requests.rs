//! What to deploy or run, without the transaction around it.

use std::collections::{BTreeMap, BTreeSet};

use twinvm_fuel_vm::{AssetId, Bytes32, ContractId};

/// A contract for [`Chain::deploy`](crate::Chain::deploy).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Contract {
    pub(super) code: Vec<u8>,
    pub(super) salt: Bytes32,
    pub(super) slots: BTreeMap<Bytes32, Bytes32>,
    pub(super) static_contracts: BTreeSet<ContractId>,
}

impl Contract {
    /// A contract with empty storage and a salt of zeros.
    pub fn new(code: impl Into<Vec<u8>>) -> Self {
        Self {
            code: code.into(),
            ..Self::default()
        }
    }

    /// Gives it another id than that of other contracts with the same code and storage.
    pub fn salt(self, salt: Bytes32) -> Self {
        Self { salt, ..self }
    }

    /// Fills one slot of its storage. Not in the 2021 edition.
    pub fn slot(mut self, key: Bytes32, value: Bytes32) -> Self {
        self.slots.insert(key, value);
        self
    }

    /// Adds a contract for `SLDC`, which numbers them in ascending order. Only in the 2021 edition.
    pub fn static_contract(mut self, id: ContractId) -> Self {
        self.static_contracts.insert(id);
        self
    }
}

/// A script for [`Chain::run`](crate::Chain::run).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Script {
    pub(super) code: Vec<u8>,
    pub(super) data: Vec<u8>,
    pub(super) coins: BTreeMap<AssetId, u64>,
    pub(super) contracts: Vec<ContractId>,
    pub(super) variable_outputs: Option<u16>,
    pub(super) witnesses: Vec<Vec<u8>>,
}

impl Script {
    /// A script with no data, 10^15 base coins, and four variable outputs (two in the 2021
    /// edition), which come first among the outputs.
    pub fn new(code: impl Into<Vec<u8>>) -> Self {
        Self {
            code: code.into(),
            ..Self::default()
        }
    }

    /// Sets its arguments.
    pub fn data(self, data: impl Into<Vec<u8>>) -> Self {
        Self {
            data: data.into(),
            ..self
        }
    }

    /// Gives it exactly `amount` of `asset` to spend.
    pub fn coin(mut self, asset: AssetId, amount: u64) -> Self {
        self.coins.insert(asset, amount);
        self
    }

    /// Lists a contract among its inputs. One that it turns out to need is added anyway, at the
    /// price of running it again.
    pub fn contract(mut self, id: ContractId) -> Self {
        if !self.contracts.contains(&id) {
            self.contracts.push(id);
        }
        self
    }

    /// Adds a witness. The first one added has index 0.
    pub fn witness(mut self, witness: impl Into<Vec<u8>>) -> Self {
        self.witnesses.push(witness.into());
        self
    }

    /// Sets how many outputs `TRO` can fill.
    pub fn variable_outputs(self, count: u16) -> Self {
        Self {
            variable_outputs: Some(count),
            ..self
        }
    }
}

/// A call of a contract for [`Chain::call`](crate::Chain::call).
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Call {
    pub(super) contract: ContractId,
    pub(super) arguments: Arguments,
    pub(super) forwarded: Option<(AssetId, u64)>,
    pub(super) witnesses: Vec<Vec<u8>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Arguments {
    Words([u64; 2]),
    Method { name: String, encoded: Vec<u8> },
}

impl Call {
    /// A call with parameters of zero and no coins.
    pub fn new(contract: ContractId) -> Self {
        Self {
            contract,
            arguments: Arguments::Words([0; 2]),
            forwarded: None,
            witnesses: Vec::new(),
        }
    }

    /// Calls a Sway method by name, with arguments in version 1 of Sway's encoding.
    pub fn method(self, name: impl Into<String>, arguments: impl Into<Vec<u8>>) -> Self {
        Self {
            arguments: Arguments::Method {
                name: name.into(),
                encoded: arguments.into(),
            },
            ..self
        }
    }

    /// Sets the two parameters of the call frame directly.
    pub fn words(self, first: u64, second: u64) -> Self {
        Self {
            arguments: Arguments::Words([first, second]),
            ..self
        }
    }

    /// Adds a witness. The first one added has index 0.
    pub fn witness(mut self, witness: impl Into<Vec<u8>>) -> Self {
        self.witnesses.push(witness.into());
        self
    }

    /// Forwards `amount` of `asset` with the call, which can carry one asset only.
    pub fn coin(self, asset: AssetId, amount: u64) -> Self {
        Self {
            forwarded: Some((asset, amount)),
            ..self
        }
    }
}

/// A predicate for [`Chain::run_predicate`](crate::Chain::run_predicate).
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Predicate {
    pub(super) code: Vec<u8>,
    pub(super) data: Vec<u8>,
    pub(super) coin: Option<(AssetId, u64)>,
    pub(super) witnesses: Vec<Vec<u8>>,
}

impl Predicate {
    /// A predicate with no data.
    pub fn new(code: impl Into<Vec<u8>>) -> Self {
        Self {
            code: code.into(),
            ..Self::default()
        }
    }

    /// Sets its arguments.
    pub fn data(self, data: impl Into<Vec<u8>>) -> Self {
        Self {
            data: data.into(),
            ..self
        }
    }

    /// Makes the coin that it guards `amount` of `asset`, in place of 10^15 base coins.
    /// At a gas price above zero, a coin of the base asset also holds the transaction's maximum fee.
    pub fn coin(self, asset: AssetId, amount: u64) -> Self {
        let coin = Some((asset, amount));
        Self { coin, ..self }
    }

    /// Adds a witness. The first one added has index 0.
    pub fn witness(mut self, witness: impl Into<Vec<u8>>) -> Self {
        self.witnesses.push(witness.into());
        self
    }
}
