//! An outcome's result and logs as Sway values.

use twinvm_fuel_bytecode::{Abi, AbiError, Function, SwayValue};
use twinvm_fuel_chain::{Outcome, Value};
use twinvm_fuel_vm::{ContractId, Receipt, Status};

/// What the ABIs at hand make of an [`Outcome`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded {
    /// The result of a success, or why it does not fit the function's type. It is `None` after a
    /// revert or a panic, and when the function is not known.
    pub value: Option<Result<SwayValue, AbiError>>,
    /// The logs that an ABI describes, in order.
    pub events: Vec<SwayValue>,
}

impl Decoded {
    /// Decodes the outcome of calling `function`. `abis` are those of the contracts that ran; a
    /// script's goes under an id of zeros.
    pub fn new(
        outcome: &Outcome,
        function: Option<&Function>,
        abis: &[(ContractId, &Abi)],
    ) -> Self {
        let returned = outcome.value.as_ref();
        let returned = returned.filter(|_| outcome.status == Status::Success);
        let logs = outcome.receipts.iter();
        Self {
            value: function.zip(returned).map(|(function, value)| match value {
                Value::Word(word) => function.decode_word(*word),
                Value::Data(data) => function.decode_result(data),
            }),
            events: logs.filter_map(|it| decode_log(it, abis)).collect(),
        }
    }
}

/// A log's id is the hash of its type's name. The ABI of the contract that logged it is tried
/// first, and then any other that knows the id.
fn decode_log(receipt: &Receipt, abis: &[(ContractId, &Abi)]) -> Option<SwayValue> {
    let Receipt::LogData { id, rb, data, .. } = receipt else {
        return None;
    };
    let own = abis.iter().find(|(contract, _)| contract == id);
    let mut candidates = own.into_iter().chain(abis);
    candidates.find_map(|(_, abi)| abi.decode_log(*rb, data).ok())
}
