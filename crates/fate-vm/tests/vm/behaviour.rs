//! Cases that the network's vectors do not reach.

use twinvm_fate_bytecode::Protocol::{Ceres, Iris, Lima};
use twinvm_fate_bytecode::{Code, Prefix, Protocol, assemble};
use twinvm_fate_vm::Vm;
use twinvm_fate_vm::host::Context;

use crate::host::{TestHost, address, ending, run};

const GAS: u64 = 1_000_000;

fn main_gives(protocol: Protocol, body: &str) -> String {
    ending(&run(
        protocol,
        &[&format!("FUNCTION main() : any\n{body}")],
        GAS,
    ))
}

/// An instruction that calls `f()` of the second contract; `rest` is the gas cap and the flag.
fn call_second(opcode: &str, rest: &str) -> String {
    format!(
        "{opcode} @{} f '{{tuple, []}} 'any 0 {rest}",
        Prefix::Contract.encode(&address(1))
    )
}

fn host_of(source: &str) -> TestHost {
    TestHost::new(
        Ceres,
        &[Code::decode(&assemble(source).unwrap().code).unwrap()],
    )
}

#[test]
fn a_tail_call_keeps_what_lies_under_its_arguments() {
    let body = "PUSH 1 PUSH 2 CALL_T f FUNCTION f(any) : any PUSH arg0 TUPLE a 2 RETURN";
    assert_eq!(main_gives(Ceres, body), "(1, 2)");
}

#[test]
fn a_function_may_have_any_number_of_variables() {
    let stores: String = (0..500)
        .map(|number| format!("STORE var{number} {number} "))
        .collect();
    let body =
        format!("{stores} CALL f ADD a a var499 RETURN FUNCTION f() : any {stores} RETURNR var300");
    assert_eq!(main_gives(Ceres, &body), "799");
}

#[test]
fn a_loop_may_grow_the_stack() {
    let body = "STORE var0 1000 push: PUSH var0 DEC var0 GT a var0 0 JUMPIF a push
        STORE var0 999 add: ADD a a a DEC var0 GT a var0 0 JUMPIF a add RETURN";
    assert_eq!(main_gives(Ceres, body), "500500");
}

#[test]
fn one_call_site_may_reach_functions_of_several_arities() {
    let body = "PUSH one CALL via PUSH two CALL via PUSH one CALL via TUPLE a 3 RETURN
        FUNCTION via(any) : any PUSH 5 PUSH 6 CALL arg0 RETURN
        FUNCTION one(any) : any RETURNR arg0 FUNCTION two(any, any) : any RETURNR arg1";
    assert_eq!(main_gives(Ceres, body), "(6, 5, 6)");
}

#[test]
fn a_variable_does_not_outlive_its_call() {
    let body = "PUSH true CALL f PUSH false CALL f RETURN
        FUNCTION f(any) : any JUMPIF arg0 set read: RETURNR var0 set: STORE var0 1 JUMP read";
    assert_eq!(main_gives(Ceres, body), "Undefined var: {var,0}");
}

#[test]
fn a_protected_call_does_not_catch_a_jump_to_no_block() {
    let caller = format!(
        "FUNCTION main() : any {} RETURN",
        call_second("CALL_PGR", "9000 true")
    );
    let with = |callee| ending(&run(Ceres, &[&caller, callee], GAS));
    assert_eq!(
        with("FUNCTION f() : any EXIT \"no\""),
        "(| [0, 1] | 0 | () |)"
    );
    assert_eq!(
        with("FUNCTION f() : any JUMP 7"),
        "Trying to jump to non existing bb: 7"
    );
}

#[test]
fn comparing_a_map_that_holds_a_type_rejects_the_transaction_from_iris() {
    let body = "STORE var0 {1 => 'integer} EQ a var0 var0 RETURN";
    assert_eq!(main_gives(Lima, body), "true");
    assert_eq!(
        main_gives(Iris, body),
        "rejected: types cannot be compared (EQ in block 0 of main)"
    );
}

#[test]
fn a_context_refuses_its_instructions() {
    let mut host = host_of(
        "FUNCTION main() : any IS_ORACLE a 0 RETURN FUNCTION revoke() : any AENS_REVOKE 0 0 0 RETURN",
    );
    let mut refusal = |context, function| {
        host.environment.context = context;
        ending(&host.call(&mut Vm::new(), (function, &[]), GAS, None))
    };
    assert_eq!(
        refusal(Context::Auth([0; 32]), "main"),
        "Operation 'IS_ORACLE' not allowed in GA Authentication context"
    );
    assert_eq!(
        refusal(Context::OffChain, "revoke"),
        "Operation 'AENS_REVOKE' not allowed off chain"
    );
    assert_eq!(
        refusal(Context::OffChain, "main"),
        "Type error on call: 0 is not of type address"
    );
}

#[test]
fn debug_instructions_run_only_when_allowed_and_cost_nothing() {
    let mut host =
        host_of("FUNCTION main() : any DBG_LOC \"a.aes\" 1 DBG_DEF \"x\" var0 RETURNR 1");
    let mut vm = Vm::new();
    assert!(ending(&host.call(&mut vm, ("main", &[]), GAS, None)).contains("debug information"));
    vm.allow_debug_instructions(true);
    assert_eq!(
        host.call(&mut vm, ("main", &[]), GAS, None),
        run(Ceres, &["FUNCTION main() : any RETURNR 1"], GAS)
    );
}
