//! Printing without waiting for whoever reads it.

use std::io::{self, ErrorKind, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, thread};

/// How many bytes may wait to be written before further lines are dropped.
const CAPACITY: usize = 4 << 20;

/// How long the writer lets lines gather. Under load this saves waking it for each one.
const PAUSE: Duration = Duration::from_millis(1);

/// A queue of lines in front of a stream such as standard output, which a thread of its own writes.
///
/// Adding to it never blocks and never fails. While the queue is full, whole lines are dropped,
/// and a line in their place says how many. What a closed stream refuses is lost.
#[derive(Clone)]
pub struct Outlet(Arc<Shared>);

struct Shared {
    queue: Mutex<Queue>,
    changed: Condvar,
}

#[derive(Default)]
struct Queue {
    /// Whole lines that wait for the writer.
    lines: Vec<u8>,
    /// The start of a line whose end has not come yet.
    unfinished: Vec<u8>,
    /// How many lines were dropped after the last of `lines`.
    dropped: usize,
    is_unbounded: bool,
    is_writing: bool,
}

impl Outlet {
    /// Starts the thread that writes to `stream`. It lasts as long as the process.
    pub fn new(stream: impl Write + Send + 'static) -> io::Result<Self> {
        let outlet = Self(Arc::new(Shared {
            queue: Mutex::default(),
            changed: Condvar::new(),
        }));
        let writer = outlet.clone();
        thread::Builder::new().spawn(move || writer.write_for_ever(stream))?;
        Ok(outlet)
    }

    /// Adds `text`, which may hold any number of lines and may end within one.
    pub fn send(&self, text: &[u8]) {
        let last_newline = text.iter().rposition(|byte| *byte == b'\n');
        let (ended, rest) = text.split_at(last_newline.map_or(0, |at| at + 1));
        let mut queue = self.queue();
        if !ended.is_empty() {
            queue.add_lines(ended);
            if !queue.is_writing {
                self.0.changed.notify_all();
            }
        }
        queue.unfinished.extend_from_slice(rest);
    }

    /// Drops nothing from now on. This is for the last words of a process, such as a report.
    pub fn keep_everything(&self) {
        self.queue().is_unbounded = true;
    }

    /// Waits until all whole lines have been written, but no longer than `patience`.
    pub fn flush(&self, patience: Duration) {
        let is_busy = |queue: &mut Queue| queue.is_writing || !queue.lines.is_empty();
        drop((self.0.changed).wait_timeout_while(self.queue(), patience, is_busy));
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write_for_ever(&self, mut stream: impl Write) {
        loop {
            // With the stream gone there is nowhere left to report to.
            let _ = write_patiently(&mut stream, &self.take_lines());
            thread::sleep(PAUSE);
        }
    }

    /// Waits for lines, and takes them all.
    fn take_lines(&self) -> Vec<u8> {
        let mut queue = self.queue();
        while queue.lines.is_empty() {
            queue.is_writing = false;
            self.0.changed.notify_all();
            queue = (self.0.changed.wait(queue)).unwrap_or_else(PoisonError::into_inner);
        }
        queue.is_writing = true;
        queue.note_dropped();
        mem::take(&mut queue.lines)
    }
}

impl Queue {
    /// Ends the unfinished line with `text`, which itself ends with a newline.
    fn add_lines(&mut self, text: &[u8]) {
        if self.lines.len() < CAPACITY || self.is_unbounded {
            self.note_dropped();
            self.lines.append(&mut self.unfinished);
            self.lines.extend_from_slice(text);
        } else {
            self.unfinished.clear();
            self.dropped += text.iter().filter(|byte| **byte == b'\n').count();
        }
    }

    fn note_dropped(&mut self) {
        let lines = match mem::take(&mut self.dropped) {
            0 => return,
            1 => "1 line was".to_owned(),
            count => format!("{count} lines were"),
        };
        let note = format!("note: {lines} dropped here, as this output was not read in time\n");
        self.lines.extend_from_slice(note.as_bytes());
    }
}

/// Writes it all, also to a stream that the parent process has made non-blocking.
fn write_patiently(stream: &mut impl Write, mut bytes: &[u8]) -> io::Result<()> {
    loop {
        let step = match bytes {
            [] => stream.flush().map(|()| None),
            _ => stream.write(bytes).map(Some),
        };
        match step {
            Ok(None) => return Ok(()),
            Ok(Some(0)) => return Err(ErrorKind::WriteZero.into()),
            Ok(Some(count)) => bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => thread::sleep(10 * PAUSE),
            Err(error) => return Err(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};

    use super::*;

    #[test]
    fn lines_that_nobody_reads_are_dropped_whole_and_counted() {
        let (reader, writer) = io::pipe().unwrap();
        let outlet = Outlet::new(writer).unwrap();
        let line = "x".repeat(1000);
        let sent = 3 * CAPACITY / line.len();
        for _ in 0..sent {
            outlet.send(&line.as_bytes()[..400]);
            outlet.send(format!("{}\n", &line[400..]).as_bytes());
        }
        outlet.keep_everything();
        outlet.send(b"report\n");
        let (mut kept, mut dropped) = (0, 0);
        let lines = BufReader::new(reader).lines().map(Result::unwrap);
        for read in lines.take_while(|read| read != "report") {
            match read.strip_prefix("note: ") {
                Some(note) => dropped += note.split(' ').next().unwrap().parse::<usize>().unwrap(),
                None => kept += usize::from(read == line),
            }
        }
        assert!(dropped > 0);
        assert_eq!(kept + dropped, sent);
    }

    #[test]
    fn a_closed_stream_takes_everything() {
        let (_, writer) = io::pipe().unwrap();
        let outlet = Outlet::new(writer).unwrap();
        outlet.send(b"one\ntwo\n");
        outlet.flush(Duration::from_secs(60));
        assert!(outlet.queue().lines.is_empty());
    }
}
