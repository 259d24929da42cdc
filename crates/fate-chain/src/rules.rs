//! The chain's rules that differ by protocol, and its fixed prices and terms.

use twinvm_fate_bytecode::{Protocol, VmVersion};

/// The least price of a unit of gas, in aettos.
pub const MIN_GAS_PRICE: u64 = 1_000_000;

/// The gas that fits in a block.
pub const BLOCK_GAS_LIMIT: u64 = 6_000_000;

/// The ABI version of FATE contracts.
pub(crate) const FATE_ABI: u16 = 3;

/// The ABI version of AEVM contracts and their oracles.
pub(crate) const AEVM_ABI: u16 = 1;

/// The VM version of the last AEVM.
pub(crate) const LAST_AEVM: u16 = 6;

const BLOCKS_PER_DAY: u64 = 480;

/// What one protocol allows.
pub(crate) struct Rules {
    /// Whether a deployment drops `init` and the compiler's version from the stored code.
    pub strips_code: bool,
    /// Whether AEVM contracts and oracles can still be made.
    pub creates_aevm: bool,
    /// Whether a deployment decides if an account that had coins already is payable.
    pub resets_payable: bool,
    pub allows_paying_for: bool,
    /// Whether a meta transaction has a ttl, and pays for the bytes of the one inside it.
    pub has_first_meta_format: bool,
    /// Whether the hash that a generalized account signs covers the fee and the gas price.
    pub authenticates_fee: bool,
    /// Whether only an account's first transaction can attach a contract.
    pub attaches_only_first: bool,
    pub queries_by_name: bool,
    pub calls_by_name: bool,
    /// Whether the number of a name's pointers and their keys are limited.
    pub limits_pointers: bool,
    pub allows_data_pointers: bool,
    /// Whether a claim with the salt 0 needs no preclaim.
    pub claims_without_preclaim: bool,
    /// The longest term of a name, in blocks.
    pub name_term: u64,
    /// The blocks that an auction lasts, for labels of up to 4, 8 and 12 characters.
    pub auction_terms: [u64; 3],
    /// The blocks that an auction lasts after a bid, if not its whole term again.
    pub bid_extension: Option<u64>,
}

const LIMA: Rules = Rules {
    strips_code: true,
    creates_aevm: true,
    resets_payable: false,
    allows_paying_for: false,
    has_first_meta_format: true,
    authenticates_fee: false,
    attaches_only_first: false,
    queries_by_name: false,
    calls_by_name: false,
    limits_pointers: false,
    allows_data_pointers: false,
    claims_without_preclaim: false,
    name_term: 50_000,
    auction_terms: [62 * BLOCKS_PER_DAY, 31 * BLOCKS_PER_DAY, BLOCKS_PER_DAY],
    bid_extension: None,
};

const IRIS: Rules = Rules {
    strips_code: false,
    creates_aevm: false,
    resets_payable: true,
    allows_paying_for: true,
    has_first_meta_format: false,
    queries_by_name: true,
    limits_pointers: true,
    name_term: 180_000,
    ..LIMA
};

const CERES: Rules = Rules {
    authenticates_fee: true,
    attaches_only_first: true,
    calls_by_name: true,
    allows_data_pointers: true,
    claims_without_preclaim: true,
    auction_terms: [5 * BLOCKS_PER_DAY, 2 * BLOCKS_PER_DAY, BLOCKS_PER_DAY],
    bid_extension: Some(BLOCKS_PER_DAY / 2),
    ..IRIS
};

impl Rules {
    pub fn of(protocol: Protocol) -> &'static Self {
        match protocol {
            Protocol::Lima => &LIMA,
            Protocol::Iris => &IRIS,
            _ => &CERES,
        }
    }
}

/// Whether a contract of this VM version is stored in the format from before there were clones.
pub(crate) fn has_first_contract_format(vm: u16) -> bool {
    vm == VmVersion::Fate1.number()
}
