//! A stopped call has no outcome and changes nothing, wherever the stop finds it.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::time::Instant;

use twinvm_fate_bytecode::Protocol::{self, Ceres, Lima};
use twinvm_fate_bytecode::{Instruction, Opcode, Value};
use twinvm_fate_vm::{CancelToken, Stop, Stopped, Tracer, View, Vm};

use crate::host::{TestHost, ending, machines, protected_caller};

const MOST_GAS: u64 = 1 << 52;

/// Leaves a value of 2^100 parts in `var0`.
const VAST: &str = "STORE var0 1 STORE var1 100
    double: PUSH var0 PUSH var0 TUPLE var0 2 DEC var1 GT a var1 0 JUMPIF a double";

fn cancellable(protocol: Protocol, sources: &[&str]) -> (TestHost, CancelToken) {
    let (mut host, token) = (TestHost::assembled(protocol, sources), CancelToken::new());
    host.stop = Stop::never().cancel_on(&token);
    (host, token)
}

/// Calls `main`, which must be stopped and must leave the stores alone.
fn stopped(host: &mut TestHost, vm: &mut Vm, tracer: Option<&mut dyn Tracer>) -> Stopped {
    let before = host.entries.clone();
    let rejection = host.call(vm, ("main", &[]), MOST_GAS, tracer).unwrap_err();
    assert!(!rejection.is_limit(), "{rejection}");
    assert_eq!(host.entries, before);
    rejection.stopped().unwrap_or_else(|| panic!("{rejection}"))
}

/// Stops the call as it reaches an instruction.
struct CancelAt(Opcode, CancelToken);

impl Tracer for CancelAt {
    fn step(&mut self, _: &View<'_>, instruction: &Instruction) {
        if instruction.opcode == self.0 {
            self.1.cancel();
        }
    }
}

#[test]
fn a_call_that_is_stopped_already_does_not_start() {
    let (mut host, token) = cancellable(Ceres, &["FUNCTION main() : any RETURNR 0"]);
    token.cancel();
    assert_eq!(stopped(&mut host, &mut Vm::new(), None), Stopped::Cancelled);
    host.stop = Stop::never().deadline(Instant::now());
    assert_eq!(
        stopped(&mut host, &mut Vm::new(), None),
        Stopped::DeadlinePassed
    );
}

#[test]
fn a_stop_that_never_comes_changes_no_outcome() {
    let source = "FUNCTION main() : any STORE var0 0
        again: INC var0 LT a var0 5000 JUMPIF a again RETURNR var0";
    let call = |mut host: TestHost| host.call(&mut Vm::new(), ("main", &[]), 1_000_000, None);
    let outcome = call(cancellable(Ceres, &[source]).0);
    assert_eq!(ending(&outcome), "5000");
    assert_eq!(outcome, call(TestHost::assembled(Ceres, &[source])));
}

#[test]
fn another_thread_stops_endless_work() {
    // `BALANCE` tells the other thread that the call has come to its endless part.
    for body in [
        "BALANCE var9 again: JUMP again".to_owned(),
        "BALANCE var9 CALL_T spin FUNCTION spin() : any CALL_T spin".to_owned(),
        "BSL var0 1 9000 BALANCE var9 again: MOD var1 var0 var0 JUMP again".to_owned(),
        format!("{VAST} BALANCE var9 EQ a var0 var0 RETURN"),
        format!("{VAST} STORE store1 var0 BALANCE var9 RETURNR 0"),
    ] {
        for mut vm in machines() {
            let source = format!("FUNCTION main() : any {body}");
            let (mut host, token) = cancellable(Ceres, &[&source]);
            let (started, has_started) = std::sync::mpsc::channel();
            host.on_account = Some(Rc::new(move || started.send(()).unwrap()));
            std::thread::spawn(move || has_started.recv().map(|()| token.cancel()));
            assert_eq!(
                stopped(&mut host, &mut vm, None),
                Stopped::Cancelled,
                "{body}"
            );
        }
    }
}

#[test]
fn a_loop_that_earns_gas_in_lima_is_stopped() {
    let source = "FUNCTION main() : any again: BITS_ALL_N var0 -64000 BALANCE var1 JUMP again";
    let (mut host, token) = cancellable(Lima, &[source]);
    host.on_account = Some(Rc::new(move || token.cancel()));
    assert_eq!(stopped(&mut host, &mut Vm::new(), None), Stopped::Cancelled);
}

#[test]
fn a_stop_is_seen_inside_the_commit() {
    const ENTRIES: usize = 20_000;
    let source = format!(
        "FUNCTION main() : any MAP_EMPTY var0 STORE var1 {ENTRIES}
        again: MAP_UPDATE var0 var0 var1 0 DEC var1 GT a var1 0 JUMPIF a again
        STORE store1 var0 RETURNR 0"
    );
    for protocol in [Lima, Ceres] {
        let (mut host, token) = cancellable(protocol, &[&source]);
        let writes = Rc::new(Cell::new(0));
        let counter = Rc::clone(&writes);
        host.on_store_set = Some(Rc::new(move || {
            counter.update(|count| count + 1);
            token.cancel();
        }));
        assert_eq!(stopped(&mut host, &mut Vm::new(), None), Stopped::Cancelled);
        assert!((1..ENTRIES / 2).contains(&writes.get()), "{writes:?}");
    }
}

#[test]
fn a_protected_call_does_not_catch_a_stop() {
    let callee = "FUNCTION run() : any STORE store1 2 NOP RETURNR 0";
    let (mut host, token) = cancellable(Ceres, &[&protected_caller(), callee]);
    let tracer = &mut CancelAt(Opcode::Nop, token);
    assert_eq!(
        stopped(&mut host, &mut Vm::new(), Some(tracer)),
        Stopped::Cancelled
    );
}

#[test]
fn a_panic_in_the_host_or_the_tracer_unwinds_and_leaves_the_engine_usable() {
    struct Panics;
    impl Tracer for Panics {
        fn exit(&mut self, _: Option<&Value>) {
            panic!("in the tracer");
        }
    }
    let source = "FUNCTION main() : any PUSH [1, 2] CALL inner RETURN
        FUNCTION inner(any) : any BALANCE var0 HD a arg0 RETURN";
    let (host, mut vm) = (TestHost::assembled(Ceres, &[source]), Vm::new());
    let mut call = |mut host: TestHost, tracer: Option<&mut dyn Tracer>| {
        catch_unwind(AssertUnwindSafe(|| {
            host.call(&mut vm, ("main", &[]), 1_000, tracer)
        }))
    };
    let mut panicking = host.clone();
    panicking.on_account = Some(Rc::new(|| panic!("in the host")));
    assert!(call(panicking, None).is_err());
    assert!(call(host.clone(), Some(&mut Panics)).is_err());
    assert_eq!(ending(&call(host, None).unwrap()), "1");
}
