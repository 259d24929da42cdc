//! All that the commands print goes through here, so that colour shows only on a terminal and a
//! closed pipe ends the process quietly.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;
use std::process;

use anstyle::{AnsiColor, Style};
use anyhow::{Context, bail};

use crate::exit::Exit;

/// Prints a line on standard output, as `println!` does.
macro_rules! outln {
    ($($argument:tt)*) => {
        $crate::output::line(format_args!($($argument)*))
    };
}

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub fn line(text: fmt::Arguments<'_>) {
    exit_if_unwritten(anstream::stdout().write_all(format!("{text}\n").as_bytes()));
}

/// Writes to standard output with nothing added or stripped.
pub fn bytes(data: &[u8]) {
    let mut stdout = io::stdout().lock();
    exit_if_unwritten(stdout.write_all(data).and_then(|()| stdout.flush()));
}

/// Refuses an `--output` that is the file being read, which would be lost.
pub fn check_differs(output: Option<&Path>, input: &Path) -> anyhow::Result<()> {
    if let Some(Ok(output)) = output.map(Path::canonicalize)
        && input.canonicalize().is_ok_and(|input| input == output)
    {
        bail!("{}: --output would overwrite the input", input.display());
    }
    Ok(())
}

/// Writes to the file that the user named, or else to standard output.
pub fn file_or_stdout(path: Option<&Path>, data: &[u8]) -> anyhow::Result<()> {
    let Some(path) = path else {
        bytes(data);
        return Ok(());
    };
    std::fs::write(path, data).with_context(|| format!("cannot write {}", path.display()))
}

/// Prints an error and its causes as one line on standard error.
pub fn error(error: &anyhow::Error) {
    let text = printable(&format!("{error:#}"));
    // With standard error gone there is nowhere left to report to.
    let _ = writeln!(anstream::stderr(), "{} {text}", paint(BAD, "error:"));
}

/// `text` with its control characters escaped, for names and messages that come from a file.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

fn exit_if_unwritten(written: io::Result<()>) {
    match written {
        Ok(()) => {}
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
            process::exit(Exit::Success as i32)
        }
        Err(cause) => {
            error(&anyhow::Error::new(cause).context("cannot write to standard output"));
            process::exit(Exit::BadInput as i32)
        }
    }
}
