//! Everything in which the protocols differ for a running contract, but for base gas and the
//! instructions of each machine version, which are in the instruction table.

use twinvm_fate_bytecode::{Protocol, VmVersion};

use crate::fault::Fault;

/// Gas for each byte written to a store or deployed by `CREATE`.
pub(crate) const STORE_BYTE_GAS: u64 = 5;

#[derive(Clone, Copy)]
pub(crate) struct Rules {
    pub(crate) protocol: Protocol,
    /// Some faults fail the call that Lima's node let pass, or threw on.
    pub(crate) checks_operands: bool,
    pub(crate) charges_traversals: bool,
    /// Comparisons and `MAP_TO_LIST` follow Erlang's order rather than FATE's.
    pub(crate) uses_erlang_order: bool,
    /// A negative number of cells earns gas.
    pub(crate) refunds_negative_cells: bool,
    /// Finding the store maps to update in place repeats until nothing changes.
    pub(crate) settles_map_reuse: bool,
    /// A store map in an oracle's query or response is replaced by its entries.
    pub(crate) unfolds_oracle_messages: bool,
    /// For the first use of another contract's code.
    pub(crate) load_gas: u64,
    /// For the first read of a store register.
    pub(crate) register_gas: u64,
    /// For each read of an entry of a store map.
    pub(crate) store_entry_gas: u64,
}

impl Rules {
    pub(crate) fn of(protocol: Protocol) -> Self {
        let from_iris = protocol >= Protocol::Iris;
        Self {
            protocol,
            checks_operands: from_iris,
            charges_traversals: from_iris,
            uses_erlang_order: !from_iris,
            refunds_negative_cells: !from_iris,
            settles_map_reuse: from_iris,
            unfolds_oracle_messages: from_iris,
            load_gas: if from_iris { 4_900 } else { 0 },
            register_gas: if from_iris { 2_000 } else { 0 },
            store_entry_gas: if protocol >= Protocol::Ceres {
                5_000
            } else {
                0
            },
        }
    }

    /// A fault that fails the call from Iris on, and rejects the transaction before.
    pub(crate) fn checked(self, fault: Fault) -> Fault {
        if self.checks_operands {
            fault
        } else {
            fault.thrown()
        }
    }
}

/// What depends on the machine version that a contract was deployed with.
pub(crate) trait VersionRules {
    fn may_call_init(self) -> bool;
    /// Strings are measured and reversed by code points rather than bytes.
    fn has_unicode(self) -> bool;
    fn has_unsized_bytes(self) -> bool;
    /// A failure in `init` still tries to turn the top of the stack into the new contract.
    fn finishes_failed_creation(self) -> bool;
    /// `BYTECODE_HASH` can be taken of the contract.
    fn has_bytecode_hash(self) -> bool;
    /// `BLOCKHASH` gives the hash of the current generation, and not only of earlier ones.
    fn sees_current_block_hash(self) -> bool;
    /// `AENS_RESOLVE` finds nothing under a name that is not valid. Before, the node threw.
    fn forgives_invalid_names(self) -> bool;
    /// A commitment lasts its usual term. Before, it ran out before it could be claimed.
    fn has_lasting_preclaims(self) -> bool;
    /// A name can point to raw bytes.
    fn has_data_pointers(self) -> bool;
    /// The message of a delegation signature has a tag for its purpose.
    fn has_typed_delegations(self) -> bool;
    /// `AUTH_TX` can show a call that addresses its contract by a name.
    fn shows_calls_by_name(self) -> bool;
}

impl VersionRules for VmVersion {
    fn may_call_init(self) -> bool {
        self == Self::Fate1
    }

    fn has_unicode(self) -> bool {
        self >= Self::Fate2
    }

    fn has_unsized_bytes(self) -> bool {
        self >= Self::Fate3
    }

    fn finishes_failed_creation(self) -> bool {
        self < Self::Fate3
    }

    fn has_bytecode_hash(self) -> bool {
        self >= Self::Fate2
    }

    fn sees_current_block_hash(self) -> bool {
        self >= Self::Fate2
    }

    fn forgives_invalid_names(self) -> bool {
        self >= Self::Fate2
    }

    fn has_lasting_preclaims(self) -> bool {
        self >= Self::Fate2
    }

    fn has_data_pointers(self) -> bool {
        self >= Self::Fate3
    }

    fn has_typed_delegations(self) -> bool {
        self >= Self::Fate3
    }

    fn shows_calls_by_name(self) -> bool {
        self >= Self::Fate3
    }
}

/// At these heights the node throws if a failure leaves a remote call and then a local one.
pub(crate) fn loses_track_when_unwinding(height: u64) -> bool {
    (237_000..=245_000).contains(&height)
}
