//! Trie nodes in the node's encoding, which fixes the state root.

use twinvm_fate_bytecode::rlp::{Reader, Writer};
use twinvm_fate_crypto::blake2b_256;
use twinvm_fate_vm::host::Hash;

use super::node::{Link, Node, Place, RADIX, nibble};
use crate::backend::{Source, StorageError, read_record};

const HASH_SIZE: usize = size_of::<Hash>();

/// The flags in the first nibble of an encoded path.
const ODD: u8 = 1;
const LEAF: u8 = 2;

/// How a parent refers to a node: by its encoding if that is shorter than a hash, else by its hash.
#[derive(Clone, Copy, PartialEq, Eq)]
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
    path: Vec<u8>,
    pub records: Option<&'a mut Vec<(Hash, Vec<u8>)>>,
}

impl Encoder<'_> {
    /// The digest of `node`, whose own path begins at the nibble `start`, and whose children all
    /// have theirs.
    pub fn digest(&mut self, node: &Node, start: usize) -> Digest {
        let value = node.value.as_deref().unwrap_or_default();
        let Some(children) = &node.children else {
            self.write_pair(LEAF, node, start, value);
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
        if node.depth > start {
            // Unlike Ethereum's, an extension holds its branch's hash however short the branch is.
            let branch = self.record();
            self.write_pair(0, node, start, &branch);
        }
        self.refer()
    }

    fn write_pair(&mut self, kind: u8, node: &Node, start: usize, second: &[u8]) {
        let at = |index| nibble(&node.prefix, index);
        let odd = (node.depth - start) % 2;
        self.path.clear();
        self.path.push(match odd {
            0 => kind << 4,
            _ => (kind | ODD) << 4 | at(start),
        });
        let rest = start + odd..node.depth;
        if node.depth.is_multiple_of(2) {
            self.path.extend_from_slice(&node.prefix[rest.start / 2..]);
        } else {
            (self.path).extend(rest.step_by(2).map(|index| at(index) << 4 | at(index + 1)));
        }
        self.writer.clear();
        self.writer.list(|items| {
            items.bytes(&self.path).bytes(second);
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
pub(super) fn read(
    digest: &Digest,
    place: Place<'_>,
    source: Source<'_>,
) -> Result<Node, StorageError> {
    let damaged = || StorageError::Damaged(digest.hash());
    let record = match digest.inlined() {
        Some(encoding) => encoding.to_vec(),
        None => read_record(source, &digest.bytes)?,
    };
    let mut path = Vec::new();
    if let Some((parent, turn)) = place {
        path.extend(nibbles(&parent.prefix).take(parent.depth).chain([turn]));
    }
    let mut node = match items(&record).ok_or_else(damaged)?[..] {
        [own_path @ [first, ..], second] => {
            let flags = first >> 4;
            path.extend(nibbles(own_path).skip(if flags & ODD == 0 { 2 } else { 1 }));
            if flags & LEAF == 0 {
                let record = read_record(source, second.try_into().map_err(|_| damaged())?)?;
                items(&record).and_then(|fields| branch(&fields))
            } else {
                Some(Node::leaf(&[], second.into()))
            }
        }
        ref fields => branch(fields),
    }
    .ok_or_else(damaged)?;
    node.depth = path.len();
    path.push(0);
    node.prefix = (path.as_chunks().0.iter().map(|[high, low]| high << 4 | low)).collect();
    Ok(node)
}

fn nibbles(bytes: &[u8]) -> impl Iterator<Item = u8> {
    (0..2 * bytes.len()).map(|index| nibble(bytes, index))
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
