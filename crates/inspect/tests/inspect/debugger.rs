use twinvm_fate_bytecode::Value;
use twinvm_inspect::Direction::{Backwards, Forwards};
use twinvm_inspect::{Breakpoint, Cause, DebugError, Debugger, Direction, Stride};

use crate::support::{DEBUG_BUILD, Fate, record_script};

fn debug_sum(n: i64) -> Debugger<'static> {
    let mut fate = Fate::new();
    let contract = fate.deploy("Sum", DEBUG_BUILD);
    let debugger = Debugger::new(move |recorder| {
        fate.record(&contract, "add", &[Value::int(n)], recorder);
        Ok(())
    });
    debugger.unwrap()
}

fn debug_script(source: &'static str) -> Debugger<'static> {
    let debugger = Debugger::new(|recorder| {
        record_script(source, recorder);
        Ok(())
    });
    debugger.unwrap()
}

fn line(debugger: &Debugger<'_>) -> Option<usize> {
    Some(
        debugger.stop()?.backtrace.frames()[0]
            .source
            .as_ref()?
            .number,
    )
}

/// The lines at which the same move stops, until the call's start or end.
fn walk(debugger: &mut Debugger<'_>, direction: Direction, stride: Stride) -> Vec<usize> {
    let mut lines = Vec::new();
    while !matches!(
        debugger.resume(direction, stride).unwrap(),
        Cause::Start | Cause::End
    ) {
        lines.extend(line(debugger));
    }
    lines
}

fn value(debugger: &mut Debugger<'_>, level: usize, name: &str) -> Option<String> {
    Some(debugger.lookup(level, name).unwrap().pop()?.value)
}

fn at_line(file: &str, number: usize) -> Breakpoint {
    let file = file.to_owned();
    Breakpoint::Line { file, number }
}

#[test]
fn lines_are_the_same_forwards_and_backwards() {
    let mut debugger = debug_sum(1);
    assert_eq!(line(&debugger), Some(2));
    assert_eq!(
        walk(&mut debugger, Forwards, Stride::Line),
        [3, 7, 8, 4, 5, 6]
    );
    assert_eq!(
        walk(&mut debugger, Backwards, Stride::Line),
        [6, 5, 4, 8, 7, 3, 2]
    );
    assert_eq!(walk(&mut debugger, Forwards, Stride::Over), [3, 4, 5, 6]);
    assert_eq!(
        walk(&mut debugger, Backwards, Stride::Over),
        [6, 5, 4, 3, 2]
    );
}

#[test]
fn each_frame_has_its_own_variables() {
    let mut debugger = debug_sum(3);
    let id = debugger
        .add_breakpoint(Breakpoint::Function("double".into()))
        .unwrap();
    assert_eq!(
        debugger.resume(Forwards, Stride::Over).unwrap(),
        Cause::Step
    );
    assert_eq!(
        debugger.resume(Forwards, Stride::Over).unwrap(),
        Cause::Breakpoint(id)
    );
    assert_eq!(value(&mut debugger, 0, "x").unwrap(), "3");
    assert_eq!(value(&mut debugger, 0, "n"), None);
    assert_eq!(value(&mut debugger, 1, "n").unwrap(), "3");
    debugger.resume(Forwards, Stride::Out).unwrap();
    assert_eq!(debugger.stop().unwrap().instruction, "POP var0");
    assert_eq!(debugger.stop().unwrap().backtrace.frames().len(), 1);
}

#[test]
fn it_halts_before_the_failure_with_the_variables_still_there() {
    let mut debugger = debug_sum(5);
    assert_eq!(
        debugger.resume(Forwards, Stride::Continue).unwrap(),
        Cause::Failure
    );
    assert_eq!(value(&mut debugger, 0, "twice").unwrap(), "10");
    assert_eq!(
        debugger.resume(Forwards, Stride::Continue).unwrap(),
        Cause::End
    );
    assert!(matches!(debugger.scopes(0), Err(DebugError::Ended)));
}

#[test]
fn a_watch_stops_after_the_write_and_a_step_back_undoes_it() {
    let mut debugger = debug_sum(2);
    debugger
        .add_breakpoint(Breakpoint::Write(Some("store2".into())))
        .unwrap();
    let id = debugger
        .add_breakpoint(Breakpoint::Write(Some("store1".into())))
        .unwrap();
    let written = Cause::Write(id, "store1 = 4".into());
    assert_eq!(
        debugger.resume(Forwards, Stride::Continue).unwrap(),
        written
    );
    assert_eq!(
        debugger.resume(Forwards, Stride::Continue).unwrap(),
        Cause::End
    );
    assert_eq!(
        debugger.resume(Backwards, Stride::Continue).unwrap(),
        written
    );
    assert_eq!(value(&mut debugger, 0, "store1").unwrap(), "4");
    debugger.resume(Backwards, Stride::Instruction).unwrap();
    assert_eq!(value(&mut debugger, 0, "store1"), None);
}

#[test]
fn a_breakpoint_moves_to_a_line_with_code_or_is_refused() {
    let mut debugger = debug_sum(1);
    let id = debugger.add_breakpoint(at_line("sum.aes", 1)).unwrap();
    assert_eq!(
        debugger.breakpoints().collect::<Vec<_>>(),
        [(id, &at_line("sum.aes", 2))]
    );
    assert_eq!(debugger.cause_at_start().unwrap(), Cause::Breakpoint(id));
    for absent in [
        at_line("sum.aes", 9),
        at_line("um.aes", 2),
        Breakpoint::Function("init".into()),
    ] {
        assert!(matches!(
            debugger.add_breakpoint(absent),
            Err(DebugError::NoSuchPlace(_))
        ));
    }
}

#[test]
fn registers_and_memory_go_back_through_a_loop() {
    let mut debugger = debug_script(
        "move $r17, $sp\ncfei 8\nagain: addi $r16, $r16, 1\nsw $r17, $r16, 0\nmodi $r18, $r16, 3\njnzi $r18, again\nret $r16",
    );
    debugger.add_breakpoint(Breakpoint::Offset(16)).unwrap();
    assert_eq!(walk(&mut debugger, Forwards, Stride::Continue), [5, 5, 5]);
    for count in [3_u64, 2, 1] {
        debugger.resume(Backwards, Stride::Continue).unwrap();
        assert_eq!(value(&mut debugger, 0, "r16").unwrap(), count.to_string());
        let address = value(&mut debugger, 0, "$r17").unwrap().parse().unwrap();
        assert_eq!(debugger.memory(address, 8).unwrap(), count.to_be_bytes());
    }
    assert!(matches!(
        debugger.memory(u64::MAX, 2),
        Err(DebugError::NoMemory)
    ));
}

#[test]
fn a_call_that_changes_between_runs_is_refused() {
    let mut sources = ["noop\nnoop\nret $one"; 2].into_iter();
    let debugger = Debugger::new(|recorder| {
        record_script(sources.next().unwrap_or("ret $one"), recorder);
        Ok(())
    });
    assert!(matches!(
        debugger.unwrap().go_to(2),
        Err(DebugError::NotRepeatable)
    ));
}
