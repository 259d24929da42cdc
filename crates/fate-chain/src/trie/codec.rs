//! Trie nodes in the node's encoding, which fixes the state root.

use twinvm_fate_bytecode::rlp::{Reader, Writer};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::Hash;

use super::node::{Link, Node, RADIX};
use super::{push_nibbles, to_bytes};
use crate::storage::{Source, StorageError, read_record};

const HASH_SIZE: usize = size_of::<Hash>();

/// The flags in the first nibble of an encoded path.
const ODD: u8 = 1;
const LEAF: u8 = 2;

/// How a parent refers to a node: by its encoding if that is shorter than a hash, else by its hash.
#[derive(Clone, Copy)]
pub(super) struct Digest {
    size: u8,
    bytes: Hash,
}

impl Digest {
    fn new(short: &[u8]) -> Option<Self> {
        let mut bytes = Hash::default();
        bytes.get_mut(..short.len())?.copy_from_slice(short);
        let size = short.len() as u8;
        Some(Self { size, bytes })
    }

    pub fn of_hash(bytes: Hash) -> Self {
        let size = HASH_SIZE as u8;
        Self { size, bytes }
    }

    fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.size.into()]
    }

    /// The node's encoding, if the digest is that.
    pub fn inlined(&self) -> Option<&[u8]> {
        Some(self.as_bytes()).filter(|bytes| bytes.len() < HASH_SIZE)
    }

    pub fn hash(&self) -> Hash {
        self.inlined().map_or(self.bytes, blake2b_256)
    }
}

/// Encodes nodes, and keeps the encodings if asked to.
#[derive(Default)]
pub(super) struct Encoder<'a> {
    writer: Writer,
    pub records: Option<&'a mut Vec<(Hash, Vec<u8>)>>,
}

impl Encoder<'_> {
    /// The digest of `node`, whose children all have theirs.
    pub fn digest(&mut self, node: &Node) -> Digest {
        let value = node.value.as_deref().unwrap_or_default();
        let Some(children) = &node.children else {
            self.write_pair(LEAF, &node.path, value);
            return self.refer();
        };
        self.writer.clear();
        self.writer.list(|items| {
            for child in children.iter() {
                let digest = child.as_ref().and_then(Link::digest);
                items.bytes(digest.as_ref().map_or(&[], Digest::as_bytes));
            }
            items.bytes(value);
        });
        if !node.path.is_empty() {
            // Unlike Ethereum's, an extension holds its branch's hash however short the branch is.
            let branch = self.record();
            self.write_pair(0, &node.path, &branch);
        }
        self.refer()
    }

    fn write_pair(&mut self, kind: u8, path: &[u8], second: &[u8]) {
        let (first, pairs) = match path {
            [nibble, rest @ ..] if path.len() % 2 == 1 => ((kind | ODD) << 4 | nibble, rest),
            _ => (kind << 4, path),
        };
        let packed: Vec<u8> = std::iter::once(first).chain(to_bytes(pairs)).collect();
        self.writer.clear();
        self.writer.list(|items| {
            items.bytes(&packed).bytes(second);
        });
    }

    fn refer(&mut self) -> Digest {
        match Digest::new(self.writer.as_bytes()) {
            Some(digest) if digest.inlined().is_some() => digest,
            _ => Digest::of_hash(self.record()),
        }
    }

    fn record(&mut self) -> Hash {
        let encoding = self.writer.as_bytes();
        let hash = blake2b_256(encoding);
        if let Some(records) = &mut self.records {
            records.push((hash, encoding.to_vec()));
        }
        hash
    }
}

/// Loads the node that `digest` stands for.
pub(super) fn read(digest: &Digest, source: Source<'_>) -> Result<Node, StorageError> {
    let damaged = || StorageError::Damaged(digest.hash());
    let record = match digest.inlined() {
        Some(encoding) => encoding.to_vec(),
        None => read_record(source, &digest.bytes)?,
    };
    let fields = items(&record).ok_or_else(damaged)?;
    let [[first, pairs @ ..], second] = fields[..] else {
        return branch(&fields).ok_or_else(damaged);
    };
    let flags = first >> 4;
    let mut path = Vec::from_iter((flags & ODD != 0).then_some(first & 0xf));
    push_nibbles(&mut path, pairs);
    if flags & LEAF != 0 {
        return Ok(Node::leaf(&path, second.into()));
    }
    let record = read_record(source, second.try_into().map_err(|_| damaged())?)?;
    let mut node = (items(&record).and_then(|fields| branch(&fields))).ok_or_else(damaged)?;
    node.path = path.into();
    Ok(node)
}

fn items(record: &[u8]) -> Option<Vec<&[u8]>> {
    let mut list = Reader::whole_list(record).ok()?;
    std::iter::from_fn(|| (!list.is_empty()).then(|| list.bytes().ok()))
        .take(RADIX + 2)
        .collect()
}

fn branch(fields: &[&[u8]]) -> Option<Node> {
    let (children, [value]) = fields.split_at_checked(RADIX)? else {
        return None;
    };
    let mut node = Node::default();
    node.value = (!value.is_empty()).then(|| (*value).into());
    for (nibble, child) in (0..).zip(children).filter(|(_, child)| !child.is_empty()) {
        *node.child_mut(nibble) = Some(Link::stored(Digest::new(child)?));
    }
    Some(node)
}
