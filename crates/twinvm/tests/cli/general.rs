//! What holds for every command.

use crate::support::{command, twinvm};

/// The names under "Commands:" in a help text.
fn subcommands(help: &str) -> Vec<&str> {
    help.lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.split_whitespace().next())
        .filter(|name| *name != "help")
        .collect()
}

fn check_help(path: &[&str]) {
    let run = twinvm(&[path, &["--help"]].concat());
    let help = run.exits_with(0);
    assert!(
        help.contains("Example"),
        "no example in the help of {path:?}"
    );
    assert!(
        !help.contains('\x1b'),
        "colour in a pipe, in the help of {path:?}"
    );
    for name in subcommands(help) {
        check_help(&[path, &[name]].concat());
    }
}

#[test]
fn every_help_has_an_example_and_no_colour() {
    check_help(&[]);
}

#[test]
fn bad_usage_exits_with_2() {
    assert!(twinvm(&["fate", "fly"]).exits_with(2).is_empty());
}

#[test]
fn completions_know_the_commands() {
    assert!(
        twinvm(&["completions", "bash"])
            .exits_with(0)
            .contains("fuel")
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = command(&["completions", "bash"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
