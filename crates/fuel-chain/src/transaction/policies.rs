//! The optional conditions of a mainnet transaction.

use super::layout::{Field, WORD};
use super::record::{Record, word_at};

/// The conditions under which a mainnet transaction may enter a block.
///
/// The older editions have only `maturity`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Policies {
    /// What the block producer gets on top of the price of the gas.
    pub tip: Option<u64>,
    /// The most bytes that the witnesses may take.
    pub witness_limit: Option<u64>,
    /// The first block height at which the transaction is valid.
    pub maturity: Option<u64>,
    /// The most that the transaction may cost. Mainnet requires it.
    pub max_fee: Option<u64>,
    /// The last block height at which the transaction is valid.
    pub expiration: Option<u64>,
    /// The index of the input whose owner `GM` reports as the transaction's.
    pub owner: Option<u64>,
}

impl Policies {
    /// The policies' names, in the order of their bits.
    pub(crate) const NAMES: [&str; 6] = [
        "tip",
        "witness_limit",
        "maturity",
        "max_fee",
        "expiration",
        "owner",
    ];

    pub(crate) fn of(head: Record<'_>) -> Self {
        if head.layout.offset(Field::Maturity).is_some() {
            return Self {
                maturity: Some(head.number(Field::Maturity)),
                ..Self::default()
            };
        }
        let (types, values) = (head.number(Field::PolicyTypes), head.tail(Field::Policies));
        let [tip, witness_limit, maturity, max_fee, expiration, owner] =
            std::array::from_fn(|bit| {
                let earlier = (types & ((1 << bit) - 1)).count_ones() as usize;
                (types >> bit & 1 == 1).then(|| word_at(values, earlier * WORD))
            });
        Self {
            tip,
            witness_limit,
            maturity,
            max_fee,
            expiration,
            owner,
        }
    }

    /// The values, in the order of their bits.
    pub(crate) fn values(&self) -> [Option<u64>; 6] {
        [
            self.tip,
            self.witness_limit,
            self.maturity,
            self.max_fee,
            self.expiration,
            self.owner,
        ]
    }
}
