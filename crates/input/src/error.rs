use std::io;
use std::path::Path;

/// Why a file could not be read, and where.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct InputError {
    place: String,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("{}", describe(.0))]
    Io(#[from] io::Error),
    #[error("the {what} is longer than the limit of {} MiB", limit / crate::MIB)]
    TooLong { what: &'static str, limit: u64 },
    #[error(transparent)]
    NotText(crate::NotText),
    #[error("not text in UTF-8 or UTF-16; save it as UTF-8")]
    LineNotText,
    #[error(transparent)]
    TooManyValues(#[from] crate::TooManyValues),
}

impl Cause {
    pub(crate) fn in_file(self, path: &Path) -> InputError {
        self.at(path.display().to_string())
    }

    pub(crate) fn at(self, place: String) -> InputError {
        InputError { place, cause: self }
    }
}

fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file".to_owned(),
        io::ErrorKind::IsADirectory => "a folder, not a file".to_owned(),
        io::ErrorKind::UnexpectedEof => "the compressed data is truncated".to_owned(),
        _ => error.to_string(),
    }
}
