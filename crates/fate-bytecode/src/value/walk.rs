//! Visiting the parts of a value without recursion.

use super::{Elements, Entries, Repr, Value};

/// The values directly inside another. A map gives each key and then its value.
#[derive(Clone)]
pub struct Children<'a>(Source<'a>);

#[derive(Clone)]
enum Source<'a> {
    Fields(std::slice::Iter<'a, Value>),
    List(Elements<'a>),
    Map {
        entries: Entries<'a>,
        pending: Option<&'a Value>,
    },
}

impl<'a> Iterator for Children<'a> {
    type Item = &'a Value;

    #[inline]
    fn next(&mut self) -> Option<&'a Value> {
        match &mut self.0 {
            Source::Fields(fields) => fields.next(),
            Source::List(elements) => elements.next(),
            Source::Map { entries, pending } => pending.take().or_else(|| {
                let (key, value) = entries.next()?;
                *pending = Some(value);
                Some(key)
            }),
        }
    }
}

/// A value and all values inside it, each before its parts, in the order of the encoding.
pub struct Walk<'a> {
    root: Option<&'a Value>,
    current: Option<Children<'a>>,
    outer: Vec<Children<'a>>,
}

impl<'a> Iterator for Walk<'a> {
    type Item = &'a Value;

    #[inline]
    fn next(&mut self) -> Option<&'a Value> {
        let value = match self.root.take() {
            Some(root) => root,
            None => loop {
                match self.current.as_mut()?.next() {
                    Some(value) => break value,
                    None => self.current = self.outer.pop(),
                }
            },
        };
        if value.is_compound() {
            self.outer.extend(self.current.replace(value.children()));
        }
        Some(value)
    }
}

#[doc(hidden)]
impl Value {
    /// Whether other values can be inside this one.
    #[inline(always)]
    pub fn is_compound(&self) -> bool {
        use Repr::{Cons, Map, StoreMap, Tuple, Variant};
        matches!(
            self.0,
            Tuple(_) | Cons(_) | Variant(_) | Map(_) | StoreMap(_)
        )
    }

    #[inline]
    pub fn children(&self) -> Children<'_> {
        let of_map = |entries| Source::Map {
            entries,
            pending: None,
        };
        Children(match &self.0 {
            Repr::Tuple(tuple) => Source::Fields(tuple.items().iter()),
            Repr::Variant(variant) => Source::Fields(variant.items().iter()),
            Repr::Cons(_) => Source::List(Elements(self)),
            Repr::Map(map) => of_map(map.head().iter()),
            Repr::StoreMap(map) => of_map(map.head().changes.iter()),
            _ => Source::Fields([].iter()),
        })
    }

    /// Shared parts are visited once for each reference, so a caller must bound its own work.
    #[inline]
    pub fn walk(&self) -> Walk<'_> {
        Walk {
            root: Some(self),
            current: None,
            outer: Vec::new(),
        }
    }
}
