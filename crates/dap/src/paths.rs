//! Files as the client names them: by path, or by `file:` URI.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum PathFormat {
    Path,
    Uri,
}

impl PathFormat {
    pub fn write(self, path: &Path) -> String {
        let path = path.to_string_lossy();
        match self {
            Self::Path => path.into_owned(),
            Self::Uri if cfg!(windows) => {
                let path = path.trim_start_matches(r"\\?\").replace('\\', "/");
                format!("file:///{}", utf8_percent_encode(&path, ESCAPED))
            }
            Self::Uri => format!("file://{}", utf8_percent_encode(&path, ESCAPED)),
        }
    }

    pub fn read(self, text: &str) -> String {
        let Some(rest) = text.strip_prefix("file://").filter(|_| self == Self::Uri) else {
            return text.to_owned();
        };
        let path = rest.strip_prefix("localhost").unwrap_or(rest);
        let path = path
            .strip_prefix('/')
            .filter(|_| cfg!(windows))
            .unwrap_or(path);
        percent_decode_str(path).decode_utf8_lossy().into_owned()
    }
}
