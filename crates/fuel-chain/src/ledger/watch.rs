//! Tells snapshots and recordings of changes what each commit replaced.
//!
//! They follow the state as the chain shows it. So a commit inside a dry run is a change to them,
//! and the end of the dry run is another.

use foldhash::HashMap;

use super::history::{History, Mark};
use super::{Key, Ledger, StorageError, Stored, weight};
use crate::{Change, Changes};

/// The first and the latest value of each key that was written.
pub(super) type Recording = HashMap<Key, (Option<Stored>, Option<Stored>)>;

impl Ledger {
    /// Marks the present state, for [`restore`](Self::restore).
    pub(crate) fn mark(&mut self) -> Mark {
        self.history.get_or_insert_with(History::default).mark()
    }

    pub(crate) fn made(&self, mark: &Mark) -> bool {
        self.history.as_ref().is_some_and(|it| it.has(mark))
    }

    /// Returns to a mark that this ledger [made](Self::made), in one commit.
    pub(crate) fn restore(&mut self, mark: &Mark) -> Result<(), StorageError> {
        // The history is set aside, because to it these writes are not new changes.
        let history = self.history.take().expect("the ledger made the mark");
        let result = self.restore_from(&history, mark);
        self.history = Some(history);
        result
    }

    fn restore_from(&mut self, history: &History, mark: &Mark) -> Result<(), StorageError> {
        let mut versions = history.versions();
        let path = versions.path_to(mark);
        for (key, value) in versions.writes_along(&path) {
            self.put(*key, value.clone());
        }
        self.read_replaced()
            .and_then(|()| self.publish())
            .inspect_err(|_| self.roll_back())?;
        let written = self.journal[self.committed()..].iter();
        let replaced = written.map(|(_, replaced)| replaced.clone().flatten());
        versions.turn_around(&path, replaced);
        self.close_commit();
        Ok(())
    }

    pub(crate) fn begin_recording(&mut self) {
        self.recordings.push(Recording::default());
    }

    /// Ends the innermost recording.
    pub(crate) fn end_recording(&mut self) -> Changes {
        let bytes = |value: Option<Stored>| value.map(|value| value.bytes().to_vec());
        let written = self.recordings.pop().into_iter().flatten();
        let changed = written.filter(|(_, (before, after))| before != after);
        Changes::new(changed.map(|(key, (before, after))| Change {
            key,
            before: bytes(before),
            after: bytes(after),
        }))
    }

    /// Whether a snapshot or a recording needs to know what changes.
    pub(super) fn is_watched(&mut self) -> bool {
        self.history.take_if(|history| history.is_unused());
        self.history.is_some() || !self.recordings.is_empty()
    }

    /// Asks the backend for the values that uncommitted writes replaced without having read them.
    pub(super) fn read_replaced(&mut self) -> Result<(), StorageError> {
        let start = self.committed();
        let Some(backend) = &self.backend else {
            return Ok(());
        };
        for (key, replaced) in &mut self.journal[start..] {
            if replaced.is_none() {
                let value = backend.get(key)?;
                self.cached_bytes += weight(value.as_deref());
                *replaced = Some(value.map(|bytes| Stored::new(key, &bytes)));
            }
        }
        Ok(())
    }

    /// Tells the watchers of the uncommitted writes, whose replaced values have been read.
    pub(super) fn report_commit(&mut self) {
        for (key, replaced) in self.first_writes() {
            self.report(key, replaced.flatten(), Some(self.in_entries(&key)));
        }
    }

    /// Tells the watchers that the writes of a dry run that has ended are about to be undone.
    pub(super) fn report_undoing(&mut self) {
        for (key, replaced) in self.first_writes() {
            let after = replaced.or(self.backend.is_none().then_some(None));
            self.report(key, self.in_entries(&key), after);
        }
    }

    /// `after` is unknown only for a write that was made before the watching began. A recording
    /// never meets one, since a dry run that ends inside it began inside it too.
    fn report(&mut self, key: Key, before: Option<Stored>, after: Option<Option<Stored>>) {
        if let Some(history) = &self.history {
            history.versions().note(key, &before, after.as_ref());
        }
        let Some(after) = after else { return };
        for recording in &mut self.recordings {
            let first_write = || (before.clone(), None);
            let (_, latest) = recording.entry(key).or_insert_with(first_write);
            latest.clone_from(&after);
        }
    }

    /// The first of each key's uncommitted entries in the journal.
    fn first_writes(&self) -> Vec<(Key, Option<Option<Stored>>)> {
        let mut writes = self.journal[self.committed()..].to_vec();
        writes.sort_by_key(|(key, _)| *key);
        writes.dedup_by_key(|(key, _)| *key);
        writes
    }

    fn in_entries(&self, key: &Key) -> Option<Stored> {
        self.entries.get(key).cloned().flatten()
    }
}
