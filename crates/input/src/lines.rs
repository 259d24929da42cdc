//! Streams the lines of a text file that may be gzipped.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Cause, InputError};
use crate::json::outside_strings;
use crate::line_feeds::LineFeeds;
use crate::stream::{Stream, decompress, open, peek};
use crate::text::{SNIFFED_BYTES, encoding_of};

/// The longest line after decompression, counting the blank lines before it.
pub const MAX_LINE_BYTES: u64 = 128 * crate::MIB;

/// A line that is not blank, or all the lines of an indented JSON object.
#[derive(Debug, Clone)]
pub struct Line {
    /// The file and line number, as `FILE:LINE`.
    pub place: String,
    /// The line, with its ending if it has one.
    pub text: String,
}

/// The lines of a file, blank ones left out. It ends after the first error.
pub struct Lines {
    file: String,
    reader: BufReader<LineFeeds<Stream>>,
    /// The first line of what was last read.
    number: u64,
    lines_read: u64,
    limit: u64,
    failed: bool,
}

impl Lines {
    /// Opens the file at `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        open(path)
            .and_then(|stream| Self::new(path.display().to_string(), stream, MAX_LINE_BYTES))
            .map_err(|error| Cause::from(error).in_file(path))
    }

    fn new(file: String, stream: Stream, limit: u64) -> io::Result<Self> {
        let reader = BufReader::new(LineFeeds::over(to_utf8(decompress(stream)?)?));
        Ok(Self {
            file,
            reader,
            number: 0,
            lines_read: 0,
            limit,
            failed: false,
        })
    }

    fn next_text(&mut self) -> Result<Option<String>, Cause> {
        // Blank lines share the limit, or a small gzip file of them could run for minutes.
        let mut allowed = (&mut self.reader).take(self.limit + 1);
        let mut append_line = |bytes: &mut Vec<u8>| {
            let length = allowed.read_until(b'\n', bytes)?;
            match allowed.limit() {
                0 => Err(Cause::TooLong {
                    what: "line",
                    limit: self.limit,
                }),
                _ => Ok(length),
            }
        };
        let mut bytes = Vec::new();
        while bytes.trim_ascii().is_empty() {
            bytes.clear();
            self.lines_read += 1;
            self.number = self.lines_read;
            if append_line(&mut bytes)? == 0 {
                return Ok(None);
            }
        }
        let mut open_braces = isize::from(bytes.trim_ascii() == b"{");
        while open_braces > 0
            && let length @ 1.. = append_line(&mut bytes)?
        {
            self.lines_read += 1;
            open_braces += brace_balance(&bytes[bytes.len() - length..]);
        }
        String::from_utf8(bytes)
            .map(Some)
            .map_err(|_| Cause::LineNotText)
    }
}

impl Iterator for Lines {
    type Item = Result<Line, InputError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let text = self.next_text().transpose()?;
        self.failed = text.is_err();
        let place = format!("{}:{}", self.file, self.number);
        Some(match text {
            Ok(text) => Ok(Line { place, text }),
            Err(cause) => Err(cause.at(place)),
        })
    }
}

/// How many more objects a line of JSON opens than it closes. No string goes on to another line.
fn brace_balance(line: &[u8]) -> isize {
    let change = |byte| isize::from(byte == b'{') - isize::from(byte == b'}');
    outside_strings(line).map(change).sum()
}

fn to_utf8(stream: Stream) -> io::Result<Stream> {
    let (head, mut stream) = peek(stream)?;
    let (encoding, mark) = encoding_of(&head);
    stream.read_exact(&mut [0; SNIFFED_BYTES][..mark])?;
    if encoding == UTF_8 {
        return Ok(stream);
    }
    Ok(Box::new(
        DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .build(stream),
    ))
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};

    use flate2::{Compression, write::GzEncoder};

    use super::*;

    const TEXT: &str = "\u{feff}one\r\n\r  \ntwo";

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    fn read(bytes: Vec<u8>) -> Vec<String> {
        Lines::new("f".to_owned(), Box::new(Cursor::new(bytes)), crate::MIB)
            .unwrap()
            .map(|line| match line {
                Ok(line) => format!("{} {}", line.place, line.text.trim()),
                Err(error) => error.to_string(),
            })
            .collect()
    }

    #[test]
    fn reads_plain_gzipped_and_utf16_alike() {
        let utf16: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [TEXT.into(), gzip(TEXT.as_bytes()), gzip(&utf16), utf16] {
            assert_eq!(read(bytes), ["f:1 one", "f:4 two"]);
        }
    }

    #[test]
    fn keeps_an_indented_object_together() {
        let object = "{\n \"a\": {\n\n  \"}\\\"}\": 1\n }\n}";
        assert_eq!(
            read(format!("{object}\n{{}}\n{{\n cut").into()),
            [&format!("f:1 {object}"), "f:7 {}", "f:8 {\n cut"]
        );
    }

    #[test]
    fn refuses_gzip_that_expands_past_the_limit() {
        for filler in [b'x', b'\n'] {
            let lines = read(gzip(&vec![filler; 2 << 20]));
            assert_eq!(lines.len(), 1);
            assert!(lines[0].ends_with("the line is longer than the limit of 1 MiB"));
        }
    }

    #[test]
    fn names_a_truncated_archive() {
        let mut bytes = gzip(b"first\nsecond\n");
        bytes.truncate(bytes.len() - 4);
        assert_eq!(
            read(bytes).last().unwrap(),
            "f:3: the compressed data is truncated"
        );
    }
}
