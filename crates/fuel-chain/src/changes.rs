//! The state that a transaction changed.

use std::fmt;

use crate::Key;

/// The pieces of state that differ after some work, ascending by key. One that was written and
/// then put back is not among them. It displays as one line for each.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Changes(Vec<Change>);

/// One piece of state, before and after. [`Key`] says what the bytes of each kind mean.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What changed.
    pub key: Key,
    /// Its value before; `None` if it did not exist.
    pub before: Option<Vec<u8>>,
    /// Its value after; `None` if it was removed.
    pub after: Option<Vec<u8>>,
}

impl Changes {
    pub(crate) fn new(changes: impl Iterator<Item = Change>) -> Self {
        let mut changes: Vec<_> = changes.collect();
        changes.sort_unstable_by_key(|change| change.key);
        Self(changes)
    }

    /// Each change, ascending by key.
    pub fn iter(&self) -> std::slice::Iter<'_, Change> {
        self.0.iter()
    }

    /// The change of `key`, if it changed.
    pub fn get(&self, key: &Key) -> Option<&Change> {
        let index = self.0.binary_search_by(|change| change.key.cmp(key));
        index.ok().map(|index| &self.0[index])
    }

    /// How many pieces of state changed.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether the state is as it was.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl IntoIterator for Changes {
    type Item = Change;
    type IntoIter = std::vec::IntoIter<Change>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a> IntoIterator for &'a Changes {
    type Item = &'a Change;
    type IntoIter = std::slice::Iter<'a, Change>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Display for Changes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|change| writeln!(out, "{change}"))
    }
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, after] = [&self.before, &self.after].map(|value| match value {
            Some(value) => show_value(&self.key, value),
            None => "none".to_owned(),
        });
        write!(out, "{}: {before} -> {after}", self.key)
    }
}

fn show_value(key: &Key, value: &[u8]) -> String {
    match (key, value.try_into()) {
        (Key::Balance(..), Ok(amount)) => u64::from_be_bytes(amount).to_string(),
        (Key::Code(_) | Key::Blob(_) | Key::UploadedPart(..), _) => {
            format!("{} bytes", value.len())
        }
        _ => format!("0x{}", hex::encode(value)),
    }
}
