//! SIGINT and SIGTERM end a command, and leave its chain whole.
#![cfg(unix)]

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use crate::support::{Scratch, command};

const SIGNALS: [i32; 2] = [2, 15];

fn send(signal: i32, process: impl ToString) {
    let script = format!("kill -{signal} {}", process.to_string());
    assert!(
        Command::new("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn a_signal_ends_a_long_call_and_keeps_none_of_it() {
    let scratch = Scratch::new();
    scratch
        .on_chain(
            "fate",
            &["deploy", "crates/twinvm/tests/cli/fixtures/slow.fate"],
        )
        .exits_with(0);
    let (before, chain) = (
        scratch.on_chain("fate", &["state"]).stdout,
        scratch.path("chain"),
    );
    for signal in SIGNALS {
        let mut call = command(&[
            "fate",
            "call",
            "slow",
            "spin",
            "--chain",
            &chain,
            "--trace-steps",
            "-",
        ]);
        let mut call = call.stdout(Stdio::piped()).spawn().unwrap();
        call.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        send(signal, call.id());
        assert_eq!(call.wait().unwrap().signal(), Some(signal));
        scratch.on_chain("fate", &["verify"]).exits_with(0);
        assert_eq!(scratch.on_chain("fate", &["state"]).stdout, before);
    }
}

#[test]
fn a_signal_ends_the_debugger_at_its_prompt() {
    for signal in SIGNALS {
        let mut debug = command(&[
            "fate",
            "debug",
            "examples/fate/factorial.fate",
            "factorial",
            "3",
        ]);
        debug.env("TERM", "xterm");
        let mut terminal = rexpect::session::spawn_command(debug, Some(30_000)).unwrap();
        terminal.exp_string("(twinvm)").unwrap();
        terminal
            .process_mut()
            .signal(signal.try_into().unwrap())
            .unwrap();
        terminal.exp_eof().unwrap();
    }
}
