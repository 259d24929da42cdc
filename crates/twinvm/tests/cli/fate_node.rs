//! `fate node -- COMMAND`.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use crate::support::{command, twinvm};

const NODE: [&str; 6] = ["fate", "node", "--port", "0", "--compiler-port", "0"];

fn arguments<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&NODE, more].concat()
}

#[test]
fn the_node_ends_with_the_commands_status_after_its_reports() {
    let script = "echo at $TWINVM_NODE_URL $TWINVM_COMPILER_URL; exit 7";
    let run = twinvm(&arguments(&["--gas-report", "--", "sh", "-c", script]));
    let lines: Vec<_> = run.exits_with(7).lines().collect();
    let (_, urls) = lines[0].split_once("listening on ").unwrap();
    assert_eq!(
        lines[1..],
        [&format!("at {urls}"), "", "No code used any gas."]
    );

    twinvm(&arguments(&["--engine", "interpreter", "--", "true"])).exits_with(0);
    twinvm(&arguments(&["--", "sh", "-c", "kill -9 $$"])).exits_with(137);
    twinvm(&arguments(&["--", "no-such-program"])).refuses("cannot run no-such-program");
}

#[test]
fn a_signal_to_the_node_ends_the_command_too() {
    let mut node = command(&arguments(&[
        "--",
        "sh",
        "-c",
        "sleep 1000 & echo started; wait",
    ]));
    let mut node = node
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut output = BufReader::new(node.stdout.take().unwrap());
    assert!((&mut output).lines().any(|line| line.unwrap() == "started"));
    let kill = format!("kill -TERM {}", node.id());
    Command::new("sh").args(["-c", &kill]).status().unwrap();
    // The pipe ends only when the command's child, which holds it too, has ended.
    output.read_to_end(&mut Vec::new()).unwrap();
    assert!(!node.wait().unwrap().success());
}
