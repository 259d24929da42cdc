//! All that the commands print goes through here.
//!
//! Colour shows only on a terminal, and no text can steer one. If nobody reads the output any more,
//! it is dropped, and the command still has its usual effect and exit status.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;
use std::process;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};
use anyhow::{Context, bail};
use twinvm_base::is_unprintable;
use twinvm_server::Outlet;

use crate::exit::Exit;

/// Prints a line on standard output, as `println!` does.
macro_rules! outln {
    ($($argument:tt)*) => {
        $crate::output::line(format_args!($($argument)*))
    };
}

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();

static IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// The queues in front of standard output and standard error, if there are any.
static DIVERTED: OnceLock<[Outlet; 2]> = OnceLock::new();

/// Prints through these two queues from now on. A node does this, since it must not wait for
/// whoever reads its output.
pub fn divert(streams: [Outlet; 2]) {
    DIVERTED.get_or_init(|| streams);
}

static REWRITE: OnceLock<fn(&str) -> String> = OnceLock::new();

/// Passes each line of standard output through `rewrite` from now on.
pub fn rewrite_lines(rewrite: fn(&str) -> String) {
    REWRITE.get_or_init(|| rewrite);
}

pub fn paint(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub fn line(text: fmt::Arguments<'_>) {
    let mut line = harmless(&format!("{text}\n"));
    if let Some(rewrite) = REWRITE.get() {
        line = rewrite(&line);
    }
    match DIVERTED.get() {
        Some([stdout, _]) => stdout.send(line.as_bytes()),
        None => write_stdout(|| anstream::stdout().write_all(line.as_bytes())),
    }
}

/// Writes to standard output with nothing added or stripped.
pub fn bytes(data: &[u8]) {
    if let Some([stdout, _]) = DIVERTED.get() {
        return stdout.send(data);
    }
    let mut stdout = io::stdout().lock();
    write_stdout(|| stdout.write_all(data).and_then(|()| stdout.flush()));
}

/// Whether the reader of standard output has gone.
pub fn is_closed() -> bool {
    IS_CLOSED.load(Ordering::Relaxed)
}

/// A file that may be a pipe. Once that has no reader, what is written to it is dropped.
pub struct MaybeClosed<W>(pub W);

impl<W: Write> Write for MaybeClosed<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(data)).map(|written| written.unwrap_or(data.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush()).map(drop)
    }
}

/// Gives `None` in place of the error for a pipe that has no reader.
fn unless_closed<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(None),
        other => other.map(Some),
    }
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
    let written = unless_closed(std::fs::write(path, data)).map(drop);
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Prints an error and its causes as one line on standard error.
pub fn error(error: &anyhow::Error) {
    let text = printable(&format!("{error:#}"));
    diagnostic(format_args!("{} {text}\n", paint(BAD, "error:")));
}

/// Prints a line on standard error about something that is no error.
pub fn note(text: impl Display) {
    diagnostic(format_args!("note: {}\n", printable(&text.to_string())));
}

/// Prints `text` on standard error.
pub fn diagnostic(text: impl Display) {
    let text = harmless(&text.to_string());
    match DIVERTED.get() {
        Some([_, stderr]) => stderr.send(text.as_bytes()),
        // With standard error gone there is nowhere left to report to.
        None => drop(anstream::stderr().write_all(text.as_bytes())),
    }
}

/// `text` on one line, with its unprintable characters escaped. This is for names and messages
/// that come from a file or a contract.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// `text` with every unprintable character escaped, apart from line ends, tabs and our own colours.
///
/// The escapes are JSON's, so a line of JSON keeps its exact meaning.
fn harmless(text: &str) -> String {
    let must_escape = |c| is_unprintable(c) && c != '\n' && c != '\t';
    let colours = || [format!("{GOOD}"), format!("{BAD}"), format!("{GOOD:#}")];
    let (mut shown, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((at, c)) = rest.char_indices().find(|&(_, c)| must_escape(c)) {
        shown += &rest[..at];
        rest = &rest[at..];
        match colours()
            .into_iter()
            .find(|colour| rest.starts_with(colour))
        {
            Some(colour) => {
                shown += &colour;
                rest = &rest[colour.len()..];
            }
            None => {
                shown += &format!("\\u{:04x}", u32::from(c));
                rest = &rest[c.len_utf8()..];
            }
        }
    }
    shown + rest
}

fn write_stdout(write: impl FnOnce() -> io::Result<()>) {
    if is_closed() {
        return;
    }
    match unless_closed(write()) {
        Ok(Some(())) => {}
        Ok(None) => IS_CLOSED.store(true, Ordering::Relaxed),
        Err(cause) => {
            error(&anyhow::Error::new(cause).context("cannot write to standard output"));
            process::exit(Exit::BadInput as i32)
        }
    }
}
