//! No contract overflows the native stack, runs without end or takes all memory.

use twinvm_fate_bytecode::Protocol::{Ceres, Lima};
use twinvm_fate_bytecode::{Code, Value, assemble};
use twinvm_fate_vm::{Status, Vm};

use crate::host::{TestHost, ending, run};

const BLOCK_GAS: u64 = 6_000_000;

fn with_argument(source: &str, argument: Value) -> String {
    let code = Code::decode(&assemble(source).unwrap().code).unwrap();
    ending(&TestHost::new(Ceres, &[code]).call(
        &mut Vm::new(),
        ("main", &[argument]),
        BLOCK_GAS,
        None,
    ))
}

#[test]
fn recursion_ends_with_the_gas_however_large_the_frames() {
    let variables: String = (0..100)
        .map(|number| format!("STORE var{number} 0 "))
        .collect();
    let source = format!("FUNCTION main() : any CALL main {variables} RETURNR 0");
    assert_eq!(ending(&run(Ceres, &[&source], BLOCK_GAS)), "Out of gas");
}

#[test]
fn calls_nest_only_so_deep() {
    let result = run(
        Ceres,
        &["FUNCTION main() : any CALL main RETURN"],
        100 * BLOCK_GAS,
    );
    assert!(ending(&result).starts_with("rejected: calls nest more than 4194304 deep"));
}

#[test]
fn a_deep_value_is_checked_stored_compared_and_hashed() {
    let deep = (0..100_000).fold(Value::from(0), |inner, level| match level % 2 {
        0 => Value::list([inner]),
        _ => Value::tuple([inner]),
    });
    let source =
        "FUNCTION main({tvar, 0}) : any STORE store1 arg0 BLAKE2B a arg0 EQ a arg0 store1 RETURN";
    assert_eq!(with_argument(source, deep), "true");
}

#[test]
fn a_vast_shared_value_runs_out_of_gas_or_meets_the_limit_on_work() {
    let source = "FUNCTION main() : any STORE var0 1 STORE var1 100
        double: PUSH var0 PUSH var0 TUPLE var0 2 DEC var1 GT a var1 0 JUMPIF a double RETURNR var0";
    let code = [Code::decode(&assemble(source).unwrap().code).unwrap()];
    let call = |protocol| {
        TestHost::new(protocol, &code).call(&mut Vm::new(), ("main", &[]), 100_000, None)
    };
    assert_eq!(call(Ceres).unwrap().status, Status::Error);
    assert!(ending(&call(Lima)).starts_with("rejected: the call visits too many parts"));
}

#[test]
fn copies_that_gas_does_not_pay_for_meet_the_limit_on_memory() {
    let source = "FUNCTION main(any) : any again: INC arg0 PUSH arg0 JUMP again";
    let number = Value::from(twinvm_fate_bytecode::UBig::ONE << 8_000_000);
    assert!(
        with_argument(source, number)
            .starts_with("rejected: the call's values take more than 1024 MiB")
    );
}

#[test]
fn splitting_long_bytes_copies_nothing() {
    let source = "FUNCTION main(any) : any again: BYTES_SPLIT a arg0 1 JUMP again";
    assert_eq!(
        with_argument(source, Value::bytes(vec![0; 1 << 20])),
        "Out of gas"
    );
}
