//! What happens to the output changes no command's effect, and text stays text.

use std::io;

use crate::support::{Scratch, command, twinvm};

const COUNT: &str = "crates/twinvm/tests/cli/fixtures/count.fate";

/// The exit status of a command whose standard output has no reader.
fn status_when_unread(arguments: &[&str]) -> i32 {
    let (_, unread) = io::pipe().unwrap();
    let output = command(arguments).stdout(unread).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    output.status.code().unwrap()
}

#[test]
fn a_call_is_committed_though_nobody_reads_its_trace() {
    let traces: &[&str] = if cfg!(unix) {
        &["-", "/dev/stdout"]
    } else {
        &["-"]
    };
    for (machine, file, call, count) in [
        ("fate", COUNT, ["bump", "1000"], &["bump", "1"][..]),
        (
            "fuel",
            "examples/fuel/counter.asm",
            ["increment", "1"],
            &["increment", "1"],
        ),
    ] {
        let scratch = Scratch::new();
        scratch
            .on_chain(machine, &["deploy", file, "--name", "it"])
            .exits_with(0);
        let read = || {
            let arguments = [&["call", "it"], count, &["--dry-run", "--json"]].concat();
            let value = &scratch.on_chain(machine, &arguments).json(0)["value"];
            value.as_str().unwrap().parse::<usize>().unwrap()
        };
        let (before, chain) = (read(), scratch.path("chain"));
        for trace in traces {
            let flags = ["--chain", &chain, "--trace-steps", trace];
            assert_eq!(
                status_when_unread(&[&[machine, "call", "it"], &call[..], &flags].concat()),
                0
            );
        }
        assert_eq!(read(), before + traces.len(), "{machine}");
    }
}

#[test]
fn a_failure_that_nobody_reads_is_still_a_failure() {
    let scratch = Scratch::new();
    let aborts = scratch.file("a.fate", "FUNCTION f() : integer ABORT \"no\"");
    assert_eq!(status_when_unread(&["fate", "run", &aborts, "f"]), 1);
    assert_eq!(
        status_when_unread(&["fuel", "run", &scratch.file("a.asm", "rvrt $one")]),
        1
    );
}

#[test]
fn characters_that_steer_a_terminal_are_escaped_and_json_keeps_them() {
    let scratch = Scratch::new();
    let file = scratch.file(
        "a.fate",
        r#"FUNCTION fail() : integer ABORT "a\x7fb\x{9b}c\x{202e}d\e[32m"
           FUNCTION give() : string RETURNR "e\x{202e}f\x{200f}""#,
    );
    let run = |flags: &[&str]| twinvm(&[&["fate", "run", &file], flags].concat());
    assert_eq!(
        run(&["fail", "--json"]).json(1)["reason"],
        "a\x7fb\u{9b}c\u{202e}d\x1b[32m"
    );
    assert!(
        run(&["fail"])
            .exits_with(1)
            .contains(r"reason: a\u{7f}b\u{9b}c\u{202e}d\u{1b}[32m")
    );
    assert!(
        run(&["give"])
            .exits_with(0)
            .contains(r#"value: "e\x{202e}f\x{200f}""#)
    );
    for printed in [
        run(&["fail", "--json", "--trace"]),
        run(&["fail", "--trace", "--trace-steps", "-"]),
        twinvm(&["fate", "disasm", &file]),
    ] {
        assert!(
            !printed
                .stdout
                .contains(['\x7f', '\u{9b}', '\u{202e}', '\x1b']),
            "{printed:?}"
        );
    }
}

#[test]
fn a_usage_error_escapes_the_argument() {
    let refused = twinvm(&["fate", "state", "x", "y\u{202e}"]);
    assert!(refused.stderr.contains(r"'y\u{202e}'"), "{refused:?}");
}

#[cfg(unix)]
#[test]
fn the_progress_bar_escapes_a_file_name() {
    let scratch = Scratch::new();
    let file = scratch.path("\x1b[7mred.jsonl.gz");
    let vectors = crate::support::repository().join("vectors/fate/chain.jsonl.gz");
    std::fs::copy(vectors, &file).unwrap();
    let mut replay = command(&["fate", "replay", "\x1b[7mred.jsonl.gz"]);
    replay.current_dir(scratch.path("")).env("TERM", "xterm");
    let options = rexpect::reader::Options::new().timeout_ms(Some(60_000));
    let shown = rexpect::spawn_with_options(replay, options)
        .unwrap()
        .exp_eof()
        .unwrap();
    assert!(
        shown.contains(r"\u{1b}[7mred") && !shown.contains("\x1b[7m"),
        "{shown:?}"
    );
}

#[cfg(unix)]
#[test]
fn a_coverage_file_that_cannot_grow_stays_whole() {
    let scratch = Scratch::new();
    let old = format!("TN:\nSF:/z\n{}end_of_record\n", "DA:1,1\n".repeat(1000));
    let file = scratch.file("lcov.info", &old);
    // A limit on the size of files fails a write as a full disk does.
    let script = r#"trap '' XFSZ; ulimit -f 8; exec "$0" fate run "$1" bump 1 --coverage "$2""#;
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", script, env!("CARGO_BIN_EXE_twinvm"), COUNT, &file]);
    let output = limited
        .current_dir(crate::support::repository())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    assert_eq!(std::fs::read_to_string(&file).unwrap(), old);
}
