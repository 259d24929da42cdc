//! The two orders on values: FATE's own, and Erlang's, which the network used before Iris.

use std::cmp::Ordering::{self, Equal};

use super::{AddressKind, Blob, Elements, Map, Repr, Value, int};

/// The kinds of value in FATE's order. The network has no order for those from `Type` on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Int,
    Bool,
    Account,
    Channel,
    Contract,
    Oracle,
    Bytes,
    Bits,
    String,
    Tuple,
    Map,
    List,
    Variant,
    OracleQuery,
    Bytecode,
    Type,
    StoreMap,
    Void,
    Absent,
}

impl Rank {
    /// The place in Erlang's order of the term that the node uses for this kind.
    fn in_erlang(self) -> usize {
        use Rank::*;
        const ORDER: [Rank; 19] = [
            Int,
            Absent,
            Bool,
            Void,
            Account,
            Bits,
            Bytes,
            Channel,
            Contract,
            Bytecode,
            Oracle,
            OracleQuery,
            Tuple,
            Type,
            StoreMap,
            Variant,
            Map,
            List,
            String,
        ];
        ORDER.iter().take_while(|&&rank| rank != self).count()
    }
}

impl Blob {
    #[inline]
    fn rank(self) -> Rank {
        match self {
            Blob::String => Rank::String,
            Blob::Bytes => Rank::Bytes,
            Blob::Bytecode => Rank::Bytecode,
            Blob::Address(AddressKind::Account) => Rank::Account,
            Blob::Address(AddressKind::Channel) => Rank::Channel,
            Blob::Address(AddressKind::Contract) => Rank::Contract,
            Blob::Address(AddressKind::Oracle) => Rank::Oracle,
            Blob::Address(AddressKind::OracleQuery) => Rank::OracleQuery,
        }
    }
}

impl Value {
    #[inline]
    pub(super) fn rank(&self) -> Rank {
        match &self.0 {
            Repr::Absent => Rank::Absent,
            Repr::Void => Rank::Void,
            Repr::Nil | Repr::Cons(_) => Rank::List,
            Repr::Unit | Repr::Tuple(_) => Rank::Tuple,
            Repr::Bool(_) => Rank::Bool,
            Repr::Int(_) | Repr::Big(_) => Rank::Int,
            Repr::Bits(_) => Rank::Bits,
            Repr::Blob(blob) => blob.head().rank(),
            Repr::Excerpt(excerpt) => excerpt.head().kind.rank(),
            Repr::Variant(_) => Rank::Variant,
            Repr::Map(_) => Rank::Map,
            Repr::StoreMap(_) => Rank::StoreMap,
            Repr::Type(_) => Rank::Type,
        }
    }

    /// FATE's order, or `None` where the network finds none: when a type, a store map or void
    /// would decide.
    #[doc(hidden)]
    pub fn network_cmp(&self, other: &Self) -> Option<Ordering> {
        let (order, is_known) = first_difference(self, other, Order::Network);
        is_known.then_some(order)
    }

    /// The order of the Erlang terms that the node uses for these values.
    #[doc(hidden)]
    pub fn erlang_cmp(&self, other: &Self) -> Ordering {
        first_difference(self, other, Order::ERLANG).0
    }

    /// Whether the two are one container, string or byte array in memory.
    #[doc(hidden)]
    pub fn is_same_allocation(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Tuple(left), Repr::Tuple(right)) => left.ptr_eq(right),
            (Repr::Cons(left), Repr::Cons(right)) => left.ptr_eq(right),
            (Repr::Variant(left), Repr::Variant(right)) => left.ptr_eq(right),
            (Repr::Map(left), Repr::Map(right)) => left.ptr_eq(right),
            _ => (self.blob().zip(other.blob()))
                .is_some_and(|(a, b)| a.0 == b.0 && std::ptr::eq(a.1, b.1)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// FATE's, extended to every value.
    Total,
    /// FATE's, looking at all that the network looks at.
    Network,
    /// Erlang's. Comparing two maps sorts their keys, which may hold maps in their turn. After this
    /// many such rounds, the entries of maps are taken in FATE's order instead.
    Erlang(u8),
}

impl Order {
    const ERLANG: Self = Self::Erlang(4);

    fn is_erlang(self) -> bool {
        matches!(self, Self::Erlang(_))
    }
}

/// The parts of one side that remain to be compared.
enum Parts<'a> {
    Children(super::Children<'a>),
    Sorted(std::vec::IntoIter<&'a Value>),
}

impl<'a> Parts<'a> {
    fn of(value: &'a Value, order: Order) -> Self {
        match (value.as_map(), order) {
            // Erlang compares all keys before any value.
            (Some(map), Order::Erlang(rounds @ 1..)) => {
                let entries = sorted_entries(map, Order::Erlang(rounds - 1));
                let (mut keys, values): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
                keys.extend(values);
                Self::Sorted(keys.into_iter())
            }
            _ => Self::Children(value.children()),
        }
    }

    fn next(&mut self) -> Option<&'a Value> {
        match self {
            Self::Children(children) => children.next(),
            Self::Sorted(parts) => parts.next(),
        }
    }
}

/// Two containers, equal so far.
struct Open<'a> {
    parts: (Parts<'a>, Parts<'a>),
    is_map: bool,
    /// The network has met something in them that it cannot order. It orders every key and value
    /// of a map, but skips the equal elements of other containers.
    is_spoilt: bool,
}

/// The order of two values, and whether the network knows it.
fn first_difference<'a>(mut a: &'a Value, mut b: &'a Value, order: Order) -> (Ordering, bool) {
    let is_unordered = |value: &Value| value.rank() >= Rank::Type;
    // The two values stand as the only entry of a map.
    let nothing = || Parts::Sorted(Vec::new().into_iter());
    let mut current = Open {
        parts: (nothing(), nothing()),
        is_map: true,
        is_spoilt: false,
    };
    let mut outer: Vec<Open<'a>> = Vec::new();
    let outcome = 'search: loop {
        let outcome = compare_outermost(a, b, order);
        current.is_spoilt |=
            (outcome != Equal || current.is_map) && (is_unordered(a) || is_unordered(b));
        if outcome != Equal {
            break outcome;
        }
        let is_map = a.as_map().is_some();
        let must_look = order == Order::Network && is_map && current.is_map;
        if (a.is_compound() || b.is_compound()) && (must_look || !a.is_same_allocation(b)) {
            let inner = Open {
                parts: (Parts::of(a, order), Parts::of(b, order)),
                is_map,
                is_spoilt: false,
            };
            outer.push(std::mem::replace(&mut current, inner));
        }
        (a, b) = loop {
            match (current.parts.0.next(), current.parts.1.next()) {
                (Some(a), Some(b)) => break (a, b),
                (None, None) => {
                    let Some(container) = outer.pop() else {
                        break 'search Equal;
                    };
                    let was_spoilt = std::mem::replace(&mut current, container).is_spoilt;
                    current.is_spoilt |= was_spoilt && current.is_map;
                }
                (a, b) => break 'search a.is_some().cmp(&b.is_some()),
            }
        };
    };
    (
        outcome,
        !current.is_spoilt && !outer.iter().any(|open| open.is_spoilt),
    )
}

/// Compares all but the values inside `left` and `right`.
#[inline]
fn compare_outermost(left: &Value, right: &Value, order: Order) -> Ordering {
    let erlang = order.is_erlang();
    match (&left.0, &right.0) {
        (Repr::Int(a), Repr::Int(b)) => a.cmp(b),
        (Repr::Bool(a), Repr::Bool(b)) => a.cmp(b),
        (Repr::Int(_) | Repr::Big(_), Repr::Int(_) | Repr::Big(_)) => {
            let (mut a, mut b) = (0, 0);
            let numbers = left.as_limbs(&mut a).zip(right.as_limbs(&mut b));
            numbers.map_or(Equal, |(a, b)| int::compare(a, b))
        }
        (Repr::Bits(a), Repr::Bits(b)) => {
            // In FATE's order the infinite sets come last.
            let by_finiteness = if erlang {
                Equal
            } else {
                a.head().cmp(b.head())
            };
            by_finiteness.then_with(|| int::compare((*a.head(), a.items()), (*b.head(), b.items())))
        }
        _ if let Some(((kind, a), (other_kind, b))) = left.blob().zip(right.blob())
            && kind == other_kind =>
        {
            let shorter_first = !erlang && !matches!(kind, Blob::Address(_));
            let by_len = if shorter_first {
                a.len().cmp(&b.len())
            } else {
                Equal
            };
            by_len.then_with(|| if std::ptr::eq(a, b) { Equal } else { a.cmp(b) })
        }
        (Repr::Unit | Repr::Tuple(_), Repr::Unit | Repr::Tuple(_)) => left
            .as_tuple()
            .map(<[_]>::len)
            .cmp(&right.as_tuple().map(<[_]>::len)),
        (Repr::Variant(a), Repr::Variant(b)) => {
            let (a, b) = (a.head(), b.head());
            let by_count = if erlang {
                Equal
            } else {
                a.constructors.cmp(&b.constructors)
            };
            by_count
                .then_with(|| compare_arities(&a.arities, &b.arities))
                .then(a.tag.cmp(&b.tag))
        }
        (Repr::Map(a), Repr::Map(b)) => a.head().len().cmp(&b.head().len()),
        (Repr::StoreMap(a), Repr::StoreMap(b)) => a.head().id.cmp(&b.head().id),
        (Repr::Type(a), Repr::Type(b)) => a.head().erlang_cmp(b.head()),
        _ if erlang => left.rank().in_erlang().cmp(&right.rank().in_erlang()),
        _ => left.rank().cmp(&right.rank()),
    }
}

fn compare_arities(left: &Value, right: &Value) -> Ordering {
    if left.is_same_allocation(right) {
        Equal
    } else {
        Elements(left).cmp(Elements(right))
    }
}

fn sorted_entries(map: &Map, order: Order) -> Vec<(&Value, &Value)> {
    let mut entries: Vec<_> = map.iter().collect();
    entries.sort_by(|a, b| first_difference(a.0, b.0, order).0);
    entries
}

impl Map {
    /// The entries sorted by Erlang's order of their keys.
    pub(super) fn by_erlang_key(&self) -> Vec<(&Value, &Value)> {
        sorted_entries(self, Order::ERLANG)
    }
}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let is_flat = |parts: &[Value]| !parts.iter().any(Value::is_compound);
        let outermost = |a, b| compare_outermost(a, b, Order::Total);
        match (self.as_tuple(), other.as_tuple()) {
            // Most compound keys are records, which need no stack.
            (Some(a), Some(b)) if is_flat(a) && is_flat(b) => {
                let mut orders = a.iter().zip(b).map(|(a, b)| outermost(a, b));
                a.len()
                    .cmp(&b.len())
                    .then_with(|| orders.find(|order| order.is_ne()).unwrap_or(Equal))
            }
            _ if self.is_compound() || other.is_compound() => {
                first_difference(self, other, Order::Total).0
            }
            _ => outermost(self, other),
        }
    }
}

impl PartialOrd for Value {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other) == Equal
    }
}

impl Eq for Value {}
