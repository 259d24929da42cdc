//! An outcome's result as a Sway value.

use twinvm_fuel_bytecode::{AbiError, Function, SwayValue};
use twinvm_fuel_chain::{Outcome, Value};
use twinvm_fuel_vm::Status;

/// What `function` returned, or why that does not fit its type. It is `None` after a failure.
pub fn decode_result(
    outcome: &Outcome,
    function: &Function,
) -> Option<Result<SwayValue, AbiError>> {
    let returned = outcome.value.as_ref();
    Some(
        match returned.filter(|_| outcome.status == Status::Success)? {
            Value::Word(word) => function.decode_word(*word),
            Value::Data(data) => function.decode_result(data),
        },
    )
}
