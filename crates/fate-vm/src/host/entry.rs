//! What a host keeps under a key of a contract's store.

use std::cell::{OnceCell, RefCell};
use std::fmt;
use std::ops::Deref;
use std::rc::{Rc, Weak};

use twinvm_fate_bytecode::Value;

use super::SharedBytes;

/// The most bytes that are held without an allocation.
const SHORT_LEN: usize = 23;

/// The immutable bytes of a store's entry, which are cheap to clone.
///
/// Long bytes can carry the value that they encode, so that the next call need not decode them.
/// When a contract writes such a value, its bytes are not even made until something looks at them.
/// The [`Vm`](crate::Vm) bounds how many values are carried, and takes them back when it is dropped.
#[derive(Clone)]
pub struct StoreEntry(Form);

#[derive(Clone)]
enum Form {
    Short(Short),
    Long(Rc<Long>),
}

/// It is aligned so that it is copied as whole words.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Short {
    bytes: [u8; SHORT_LEN],
    len: u8,
}

/// It has its bytes, its value, or both.
struct Long {
    len: usize,
    bytes: OnceCell<SharedBytes>,
    /// A call gets a counted reference to this, so it copies whatever it changes.
    value: RefCell<Option<Value>>,
    /// Whether it is known to refer to no store map.
    lacks_store_maps: bool,
}

impl Long {
    #[inline]
    fn bytes(&self) -> &SharedBytes {
        self.bytes.get_or_init(|| {
            let mut bytes = Vec::with_capacity(self.len);
            let encoded = (self.value.borrow().as_ref()).map(|value| value.encode_into(&mut bytes));
            assert_eq!(encoded, Some(Ok(())), "only a plain value waits for bytes");
            debug_assert_eq!(bytes.len(), self.len);
            bytes.into()
        })
    }
}

/// A way back to an entry that carries its value. It does not keep the entry alive.
pub(crate) struct Carrier(Weak<Long>);

impl Carrier {
    /// Leaves the entry with its bytes alone.
    pub(crate) fn unload(self) {
        if let Some(entry) = self.0.upgrade() {
            entry.bytes();
            entry.value.take();
        }
    }
}

impl StoreEntry {
    /// An entry for a plain value whose encoding has `len` bytes.
    pub(crate) fn unencoded(value: Value, len: usize, has_store_maps: bool) -> (Self, Carrier) {
        let long = Rc::new(Long {
            len,
            bytes: OnceCell::new(),
            value: Some(value).into(),
            lacks_store_maps: !has_store_maps,
        });
        let carrier = Carrier(Rc::downgrade(&long));
        (Self(Form::Long(long)), carrier)
    }

    /// Whether an entry of `len` bytes can carry its value.
    pub(crate) fn can_carry(len: usize) -> bool {
        len > SHORT_LEN
    }

    /// The value, if the entry carries it.
    #[inline]
    pub(crate) fn carried(&self) -> Option<Value> {
        self.as_long()?.value.borrow().clone()
    }

    /// Lets the entry carry `value`, which its bytes decode to, if it can.
    pub(crate) fn carry(&self, value: &Value) -> Option<Carrier> {
        let long = self.as_long()?;
        long.value.replace(Some(value.clone()));
        Some(Carrier(Rc::downgrade(long)))
    }

    /// False only if the value refers to no store map.
    #[inline]
    pub(crate) fn may_hold_store_maps(&self) -> bool {
        match self.as_long() {
            Some(long) if long.bytes.get().is_none() || long.lacks_store_maps => {
                !long.lacks_store_maps
            }
            _ => self.contains(&Value::STORE_MAP_TAG),
        }
    }

    #[inline]
    fn as_long(&self) -> Option<&Rc<Long>> {
        match &self.0 {
            Form::Short(_) => None,
            Form::Long(long) => Some(long),
        }
    }

    /// The number of bytes, which is known without making them.
    #[inline]
    pub(crate) fn encoded_len(&self) -> usize {
        match &self.0 {
            Form::Short(short) => short.len.into(),
            Form::Long(long) => long.len,
        }
    }
}

impl Deref for StoreEntry {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match &self.0 {
            Form::Short(short) => &short.bytes[..short.len.into()],
            Form::Long(long) => long.bytes(),
        }
    }
}

impl From<&[u8]> for StoreEntry {
    #[inline]
    fn from(source: &[u8]) -> Self {
        let mut bytes = [0; SHORT_LEN];
        let Some(start) = bytes.get_mut(..source.len()) else {
            return SharedBytes::from(source).into();
        };
        start.copy_from_slice(source);
        let len = source.len() as u8;
        Self(Form::Short(Short { bytes, len }))
    }
}

impl From<SharedBytes> for StoreEntry {
    fn from(bytes: SharedBytes) -> Self {
        if bytes.len() <= SHORT_LEN {
            return Self::from(&*bytes);
        }
        Self(Form::Long(Rc::new(Long {
            len: bytes.len(),
            bytes: bytes.into(),
            value: RefCell::new(None),
            lacks_store_maps: false,
        })))
    }
}

impl From<&StoreEntry> for SharedBytes {
    fn from(entry: &StoreEntry) -> Self {
        match entry.as_long() {
            Some(long) => Rc::clone(long.bytes()),
            None => (**entry).into(),
        }
    }
}

/// Entries are equal if their bytes are. An entry and its clone are compared in constant time.
impl PartialEq for StoreEntry {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let both = self.as_long().zip(other.as_long());
        both.is_some_and(|(one, other)| Rc::ptr_eq(one, other))
            || self.encoded_len() == other.encoded_len() && **self == **other
    }
}

impl Eq for StoreEntry {}

impl fmt::Debug for StoreEntry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "StoreEntry({})", hex::encode(&**self))
    }
}
