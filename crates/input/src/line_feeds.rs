//! Gives a stream one kind of line ending.

use std::io::{self, Read};

/// Reads each `\r\n`, and each `\r` alone, as `\n`.
pub(crate) struct LineFeeds<R> {
    inner: R,
    after_return: bool,
}

impl<R> LineFeeds<R> {
    pub(crate) fn over(inner: R) -> Self {
        Self {
            inner,
            after_return: false,
        }
    }
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let length = self.inner.read(buffer)?;
            if length == 0 || !(self.after_return || buffer[..length].contains(&b'\r')) {
                return Ok(length);
            }
            let mut kept = 0;
            for index in 0..length {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            // Giving nothing would mean the end.
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::LineFeeds;

    #[test]
    fn an_ending_may_be_split_between_reads() {
        let pieces = b"a\r".chain(&b"\n"[..]).chain(&b"\nb\r\rc\r\n"[..]);
        let read = std::io::read_to_string(LineFeeds::over(pieces)).unwrap();
        assert_eq!(read, "a\n\nb\n\nc\n");
    }
}
