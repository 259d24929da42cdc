//! No contract overflows the native stack, runs without end or takes all memory.

use twinvm_fate_bytecode::Protocol::{Ceres, Lima};
use twinvm_fate_bytecode::{Code, IBig, Protocol, Value, assemble};
use twinvm_fate_vm::{Call, Status, Vm};

use crate::host::{TestHost, ending, protected_caller, run};

const BLOCK_GAS: u64 = 6_000_000;
const MOST_GAS: u64 = 1 << 52;

/// How a `main` with these instructions ends.
fn ending_of(protocol: Protocol, gas: u64, body: &str) -> String {
    let source = format!("FUNCTION main() : any {body}");
    ending(&run(protocol, &[&source], gas))
}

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
    assert!(ending(&result).starts_with("limit: calls nest more than 4194304 deep"));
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
fn a_vast_shared_value_runs_out_of_gas_or_meets_the_limit_on_size() {
    let source = "FUNCTION main() : any STORE var0 1 STORE var1 100
        double: PUSH var0 PUSH var0 TUPLE var0 2 DEC var1 GT a var1 0 JUMPIF a double RETURNR var0";
    let code = [Code::decode(&assemble(source).unwrap().code).unwrap()];
    let call = |protocol| {
        TestHost::new(protocol, &code).call(&mut Vm::new(), ("main", &[]), 100_000, None)
    };
    assert_eq!(call(Ceres).unwrap().status, Status::Error);
    assert!(ending(&call(Lima)).starts_with("limit: a value has more than 33554432 parts"));
}

#[test]
fn copies_that_gas_does_not_pay_for_meet_the_limit_on_memory() {
    let source = "FUNCTION main(any) : any again: INC arg0 PUSH arg0 JUMP again";
    let number = Value::from(twinvm_fate_bytecode::UBig::ONE << 8_000_000);
    assert!(with_argument(source, number).starts_with("limit: the call takes more than 1024 MiB"));
}

#[test]
fn splitting_long_bytes_copies_nothing() {
    let source = "FUNCTION main(any) : any again: BYTES_SPLIT a arg0 1 JUMP again";
    assert_eq!(
        with_argument(source, Value::bytes(vec![0; 1 << 20])),
        "Out of gas"
    );
}

#[test]
fn a_result_too_long_for_memory_runs_out_of_gas_or_meets_a_limit() {
    let padded =
        |gas, len: u64| ending_of(Ceres, gas, &format!("INT_TO_BYTES var0 1 {len} RETURNR 0"));
    for len in [1 << 31, 1 << 32, (1 << 56) - 1] {
        assert_eq!(padded(BLOCK_GAS, len), "Out of gas");
    }
    assert!(padded(MOST_GAS, 1 << 31).starts_with("limit: a string or byte array of 2147483648"));
    assert!(padded(BLOCK_GAS, 1 << 56).starts_with("rejected: "));
    for doubling in [
        "STORE var0 \"ab\" again: STR_JOIN var0 var0 var0 JUMP again",
        "STR_TO_BYTES var0 \"ab\" again: BYTES_CONCAT var0 var0 var0 JUMP again",
    ] {
        let ending = ending_of(Ceres, MOST_GAS, doubling);
        assert!(ending.starts_with("limit: a string or byte"), "{ending}");
    }
}

#[test]
fn events_count_towards_the_limit_on_memory() {
    let body = "STORE var0 \"ab\" STORE var1 23
        double: STR_JOIN var0 var0 var0 DEC var1 GT a var1 0 JUMPIF a double
        again: LOG0 var0 JUMP again";
    assert!(ending_of(Ceres, MOST_GAS, body).starts_with("limit: the call takes more than"));
}

#[test]
fn an_integer_longer_than_the_nodes_longest_is_the_nodes_rejection() {
    let after_longest = |rest| {
        ending_of(
            Ceres,
            MOST_GAS,
            &format!("BSL var0 1 33554367 {rest} RETURNR 0"),
        )
    };
    assert_eq!(after_longest("MUL var1 var0 1"), "0");
    for rest in [
        "ADD var1 var0 var0",
        "MUL var1 var0 2",
        "MULMOD var1 var0 var0 7",
    ] {
        let ending = after_longest(rest);
        assert!(ending.starts_with("rejected: an integer would"), "{ending}");
    }
}

#[test]
fn numbers_that_are_divided_and_printed_in_pieces_keep_their_signs() {
    let number = -((IBig::ONE << 1_100_000) + IBig::from(12_345));
    let divisor = IBig::from(3).pow(200);
    let source = "FUNCTION main(any, any) : any
        DIV a arg0 arg1 MOD a arg0 arg1 INT_TO_STR a arg0 TUPLE a 3 RETURN";
    let args = [number.clone().into(), divisor.clone().into()];
    let mut host = TestHost::assembled(Ceres, &[source]);
    let outcome = host.call(&mut Vm::new(), ("main", &args), MOST_GAS, None);
    let expected = Value::tuple([
        (&number / &divisor).into(),
        (&number % &divisor).into(),
        Value::string(number.to_string()),
    ]);
    assert!(Value::decode(&outcome.unwrap().return_value).unwrap() == expected);
}

#[test]
fn a_vast_key_is_found_where_the_node_finds_it_at_once() {
    let body = "STORE var0 1 STORE var1 100
        double: PUSH var0 PUSH var0 TUPLE var0 2 DEC var1 GT a var1 0 JUMPIF a double
        MAP_UPDATE var2 {1 => 2} var0 7 STORE var1 10000
        again: MAP_LOOKUP var3 var2 var0 DEC var1 GT a var1 0 JUMPIF a again
        PUSH var3 MAP_DELETE var2 var2 var0 MAP_MEMBER a var2 var0 PUSH var2 TUPLE a 3 RETURN";
    let expected = Value::tuple([7.into(), false.into(), Value::map([(1.into(), 2.into())])]);
    assert_eq!(ending_of(Ceres, BLOCK_GAS, body), expected.to_string());
}

#[test]
fn gas_earned_in_lima_is_no_limit_by_itself() {
    let body = "BITS_ALL_N var0 -64000000000000 EXIT \"done\"";
    assert_eq!(ending_of(Lima, BLOCK_GAS, body), "done");
}

#[test]
fn a_protected_call_does_not_catch_a_limit() {
    let callee = "FUNCTION run() : any INT_TO_BYTES var0 1 2147483648 RETURNR 0";
    let result = run(Ceres, &[&protected_caller(), callee], MOST_GAS);
    assert!(result.unwrap_err().is_limit());
}

#[test]
fn a_map_too_long_to_sort_quickly_meets_a_limit() {
    let source = "FUNCTION main() : any MAP_EMPTY var0 STORE var1 1048577
        again: MAP_UPDATE var0 var0 var1 0 DEC var1 GT a var1 0 JUMPIF a again
        MAP_TO_LIST a var0 RETURN";
    let mut host = TestHost::assembled(Lima, &[source]);
    let result = host.call(&mut Vm::new(), ("main", &[]), MOST_GAS, None);
    assert!(ending(&result).starts_with("limit: a map to walk or list"));
}

/// Replaces `var0` by a pair of itself, so many times.
fn doubling(times: u32) -> String {
    format!(
        "STORE var1 {times} double: PUSH var0 PUSH var0 TUPLE var0 2
        DEC var1 GT a var1 0 JUMPIF a double"
    )
}

#[test]
fn deleted_keys_count_towards_the_limit_on_memory() {
    let source = format!(
        "FUNCTION fill() : any STORE store1 {{1 => \"{}\"}} RETURNR 0
        FUNCTION main() : any STORE var0 \"{}\" {} STORE var1 100
        again: PUSH var1 PUSH var0 TUPLE var2 2 MAP_DELETE store1 store1 var2
        DEC var1 GT a var1 0 JUMPIF a again RETURNR 0",
        "x".repeat(100),
        "x".repeat(1 << 16),
        doubling(9)
    );
    let (mut host, mut vm) = (TestHost::assembled(Lima, &[&source]), Vm::new());
    let mut call = |name| ending(&host.call(&mut vm, (name, &[]), BLOCK_GAS, None));
    assert_eq!(call("fill"), "0");
    assert!(call("main").starts_with("limit: the call takes more than 1024 MiB"));
}

#[test]
fn keys_are_hashed_only_for_the_store_and_only_within_the_limit() {
    // The map has 33 keys, of which one holds 4 GiB.
    let large_map = "INT_TO_STR var0 1 STORE var1 16
        long: STR_JOIN var0 var0 var0 DEC var1 GT a var1 0 JUMPIF a long STORE var1 16
        wide: CONS var2 var0 [] CONS var0 var0 var2 DEC var1 GT a var1 0 JUMPIF a wide
        MAP_UPDATE var3 {} var0 [1] STORE var1 32
        more: MAP_UPDATE var3 var3 var1 [1] DEC var1 GT a var1 0 JUMPIF a more";
    let source = format!(
        "FUNCTION fill() : any STORE store1 {{1 => \"{}\"}} RETURNR 0
        FUNCTION unfold() : any {large_map} PUSH var3 PUSH store1 TUPLE a 2 EQ a a 0 RETURN
        FUNCTION keep() : any {large_map} STORE store2 var3 RETURNR 0",
        "x".repeat(100)
    );
    let (mut host, mut vm) = (TestHost::assembled(Lima, &[&source]), Vm::new());
    let mut call = |name| ending(&host.call(&mut vm, (name, &[]), BLOCK_GAS, None));
    assert_eq!([call("fill"), call("unfold")], ["0", "false"]);
    assert!(call("keep").starts_with("limit: a value has more than"));
}

#[test]
fn constructors_count_only_where_they_are_read() {
    let arities = vec!["0"; 65_536].join(",");
    let wide = format!("STORE var0 (| [{arities}] | 0 | () |) {}", doubling(15));
    let compared = format!("{wide} EQ a var0 0 EQ a var0 var0 TUPLE a 2 RETURN");
    assert_eq!(ending_of(Ceres, BLOCK_GAS, &compared), "(false, true)");
    let callee = format!("FUNCTION run() : any {wide} RETURNR var0");
    let checked = run(Ceres, &[&protected_caller(), &callee], BLOCK_GAS);
    assert!(ending(&checked).starts_with("limit: a value has more than"));
}

#[test]
fn lima_counts_keys_only_where_they_are_read() {
    let arities = vec!["0"; 65_536].join(",");
    let key = format!("STORE var0 (| [{arities}] | 0 | () |) {}", doubling(100));
    let with_map = |rest| {
        let body = format!("{key} MAP_UPDATE var2 {{}} var0 7 {rest} RETURN");
        ending_of(Lima, BLOCK_GAS, &body)
    };
    assert_eq!(with_map("EQ a var2 0"), "false");
    assert!(with_map("EQ a var2 {1 => 2}").starts_with("limit: a value has more than"));
}

#[test]
fn call_data_is_limited() {
    let of_len = |len| {
        with_argument(
            "FUNCTION main(any) : any RETURNR 0",
            Value::bytes(vec![0; len]),
        )
    };
    assert_eq!(of_len(Call::MAX_DATA_LEN - 20), "0");
    assert!(of_len(Call::MAX_DATA_LEN).starts_with("limit: call data of"));
}
