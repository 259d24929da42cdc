//! Opens a file as the stream of its contents, gzipped or not.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::text::SNIFFED_BYTES;

/// With the one method of compression that gzip has.
const GZIP_MAGIC: [u8; 3] = [0x1f, 0x8b, 8];

pub(crate) type Stream = Box<dyn Read + Send>;

/// Opens `path`, or standard input for `-`.
pub(crate) fn open(path: &Path) -> io::Result<Stream> {
    if path == Path::new("-") {
        return Ok(Box::new(io::stdin()));
    }
    Ok(Box::new(File::open(path)?))
}

/// The first bytes of `stream`, and the stream with those bytes still to come.
pub(crate) fn peek(mut stream: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    (&mut stream)
        .take(SNIFFED_BYTES as u64)
        .read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

pub(crate) fn decompress(stream: Stream) -> io::Result<Stream> {
    let (head, stream) = peek(stream)?;
    Ok(if head.starts_with(&GZIP_MAGIC) {
        Box::new(MultiGzDecoder::new(stream))
    } else {
        stream
    })
}
