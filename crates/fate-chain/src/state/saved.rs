//! Saving a state to a [`Backend`], and opening it again.

use std::rc::Rc;

use twinvm_fate_bytecode::Protocol;
use twinvm_fate_bytecode::rlp::{Reader, RlpError, Writer};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::Hash;

use super::{Block, State};
use crate::backend::{Backend, StorageError, read_record};
use crate::trie::Trie;

/// Marks the record that names a state's block and trees: "tv" in ASCII.
const TAG: u64 = 0x7476;
const FORMAT: u64 = 1;

impl State {
    /// An empty state that [`save`](Self::save) writes to `backend`.
    pub fn with_backend(network_id: &str, block: Block, backend: Rc<dyn Backend>) -> Self {
        let mut state = Self::new(network_id, block);
        state.trees.storage = Some(backend);
        state
    }

    /// Writes what its backend lacks, in one batch, and gives the id to [`load`](Self::load) it by.
    ///
    /// Nothing is overwritten, so every id stays valid.
    pub fn save(&self) -> Result<Hash, StorageError> {
        let storage = self.trees.storage.as_ref().ok_or(StorageError::Absent)?;
        let mut records = Vec::new();
        for trie in &self.trees.tries {
            trie.collect_unsaved(&mut records);
        }
        let head = Writer::object(TAG, FORMAT, |fields| self.write_head(fields));
        let id = blake2b_256(&head);
        records.push((id, head));
        storage.commit(records).map_err(StorageError::Backend)?;
        self.trees.tries.iter().for_each(Trie::mark_saved);
        Ok(id)
    }

    /// Opens the state that was saved as `id`. It reads one record now, and others as they are
    /// needed.
    pub fn load(backend: Rc<dyn Backend>, id: &Hash) -> Result<Self, StorageError> {
        let head = read_record(Some(&*backend), id)?;
        match Reader::object(&head) {
            Ok((TAG, FORMAT, mut fields)) => {
                Self::read_head(&mut fields, backend).map_err(|_| StorageError::Damaged(*id))
            }
            Ok((TAG, format, _)) => Err(StorageError::NewerFormat(format)),
            _ => Err(StorageError::Damaged(*id)),
        }
    }

    fn write_head(&self, fields: &mut Writer) {
        let block = &self.block;
        fields.bytes(self.network_id.as_bytes());
        fields.u64(block.height).u64(block.time);
        fields.bytes(block.protocol.name().as_bytes());
        fields.u64(block.difficulty).bytes(&block.beneficiary);
        for trie in &self.trees.tries {
            fields.bytes(&trie.root());
        }
    }

    fn read_head(fields: &mut Reader<'_>, storage: Rc<dyn Backend>) -> Result<Self, RlpError> {
        let network_id = read_text(fields)?;
        let block = Block {
            height: fields.u64()?,
            time: fields.u64()?,
            protocol: Protocol::from_name(read_text(fields)?)
                .ok_or(RlpError::Expected("a protocol"))?,
            difficulty: fields.u64()?,
            beneficiary: fields.array()?,
        };
        let mut state = Self::with_backend(network_id, block, storage);
        for trie in &mut state.trees.tries {
            *trie = Trie::stored(fields.array()?);
        }
        Ok(state)
    }
}

fn read_text<'a>(fields: &mut Reader<'a>) -> Result<&'a str, RlpError> {
    str::from_utf8(fields.bytes()?).map_err(|_| RlpError::Expected("text"))
}
