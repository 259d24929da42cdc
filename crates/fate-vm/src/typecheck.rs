//! The type checks at the borders of contracts.
//!
//! The network infers a value's type and then matches it against the signature. Inferred types are
//! as deep as values, so they live in an arena and are built without recursion.

use twinvm_fate_bytecode::{AddressKind, Type, Value, ValueView, VmVersion};

use crate::rules::VersionRules;

/// Whether `value` has the type `ty` for a contract of this machine version.
pub fn check_type(ty: &Type, value: &Value, version: VmVersion) -> bool {
    TypeChecker::new(version).accepts(std::slice::from_ref(ty), std::slice::from_ref(value))
}

type Node = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Any,
    Int,
    Bool,
    Bits,
    String,
    Bytecode,
    Bytes(u64),
    UnsizedBytes,
    Address(AddressKind),
    /// A constructor of which only the number of fields is known.
    Arity(i64),
    /// Its `len` parts are the nodes from `first` on.
    Compound {
        kind: Kind,
        len: u32,
        first: Node,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    List,
    Map,
    Tuple,
    Variant,
}

/// Matches types, and remembers what their variables stand for.
#[derive(Clone)]
pub(crate) struct TypeChecker {
    version: VmVersion,
    shapes: Vec<Shape>,
    bindings: Vec<(u8, Node)>,
}

impl TypeChecker {
    pub(crate) fn new(version: VmVersion) -> Self {
        Self {
            version,
            shapes: Vec::new(),
            bindings: Vec::new(),
        }
    }

    /// Whether each value has its type.
    pub(crate) fn accepts(&mut self, types: &[Type], values: &[Value]) -> bool {
        types.iter().zip(values).all(|(ty, value)| {
            self.infer(value)
                .is_some_and(|node| self.matches(ty, node).is_some())
        })
    }

    /// Whether a caller may take the function just checked for one of the `expected` signature.
    /// From then on the variables are the caller's.
    pub(crate) fn adopts(&mut self, actual: (&[Type], &Type), expected: (&[Type], &Type)) -> bool {
        let nodes: Vec<_> = actual
            .0
            .iter()
            .chain([actual.1])
            .map(|ty| self.instantiate(ty))
            .collect();
        self.bindings.clear();
        let mut pairs = expected.0.iter().chain([expected.1]).zip(nodes);
        actual.0.len() == expected.0.len()
            && pairs.all(|(ty, node)| self.matches(ty, node).is_some())
    }

    fn allocate(&mut self, len: usize) -> Node {
        self.shapes.resize(self.shapes.len() + len, Shape::Any);
        self.shapes.len() - len
    }

    /// Makes `node` a compound unless it is one already, and returns its first part.
    fn require(&mut self, node: Node, kind: Kind, len: usize) -> Option<Node> {
        if matches!(self.shapes[node], Shape::Any) || self.shapes[node] == Shape::Arity(len as i64)
        {
            let first = self.allocate(len);
            self.shapes[node] = Shape::Compound {
                kind,
                len: len.try_into().ok()?,
                first,
            };
        }
        self.parts(node, kind, len)
    }

    fn parts(&self, node: Node, wanted: Kind, count: usize) -> Option<Node> {
        match self.shapes[node] {
            Shape::Compound { kind, len, first } if kind == wanted && len as usize == count => {
                Some(first)
            }
            _ => None,
        }
    }

    /// Narrows `node` to `leaf`. Fails if it is something else.
    fn narrow(&mut self, node: Node, leaf: Shape) -> Option<()> {
        match (self.shapes[node], leaf) {
            (Shape::Any, _) => self.shapes[node] = leaf,
            (Shape::Compound { .. }, Shape::Arity(arity)) => {
                self.parts(node, Kind::Tuple, arity.try_into().ok()?)?;
            }
            (known, _) => (known == leaf).then_some(())?,
        }
        Some(())
    }

    fn infer(&mut self, value: &Value) -> Option<Node> {
        let root = self.allocate(1);
        let mut pending = Vec::new();
        self.absorb(root, value, &mut pending)?;
        while let Some((node, value)) = pending.pop() {
            self.absorb(node, value, &mut pending)?;
        }
        Some(root)
    }

    /// Narrows `node` to fit the outermost layer of `value`, and leaves its parts in `pending`.
    fn absorb<'v>(
        &mut self,
        node: Node,
        value: &'v Value,
        pending: &mut Vec<(Node, &'v Value)>,
    ) -> Option<()> {
        if value.is_int() {
            return self.narrow(node, Shape::Int);
        }
        match value.view() {
            ValueView::Bool(_) => self.narrow(node, Shape::Bool)?,
            ValueView::Bits(_) => self.narrow(node, Shape::Bits)?,
            ValueView::String(_) => self.narrow(node, Shape::String)?,
            ValueView::Bytes(bytes) => self.narrow(node, Shape::Bytes(bytes.len() as u64))?,
            // The network infers no type for a channel.
            ValueView::Address(AddressKind::Channel, _) => return None,
            ValueView::Address(kind, _) => self.narrow(node, Shape::Address(kind))?,
            ValueView::List(elements) => {
                let element = self.require(node, Kind::List, 1)?;
                pending.extend(elements.map(|value| (element, value)));
            }
            ValueView::Map(map) => {
                let first = self.require(node, Kind::Map, 2)?;
                pending.extend(
                    map.iter()
                        .flat_map(|(key, value)| [(first, key), (first + 1, value)]),
                );
            }
            ValueView::StoreMap(_) => _ = self.require(node, Kind::Map, 2)?,
            ValueView::Tuple(elements) => {
                pending.extend((self.require(node, Kind::Tuple, elements.len())?..).zip(elements));
            }
            ValueView::Variant(variant) => {
                let first = self.require(node, Kind::Variant, variant.constructors())?;
                for (constructor, arity) in (first..).zip(variant.arities()) {
                    self.narrow(constructor, Shape::Arity(arity))?;
                }
                let fields =
                    self.require(first + variant.tag(), Kind::Tuple, variant.fields().len())?;
                pending.extend((fields..).zip(variant.fields()));
            }
            _ => return None,
        }
        Some(())
    }

    /// `ty` with its variables replaced by what they stand for.
    fn instantiate(&mut self, ty: &Type) -> Node {
        let node = self.allocate(1);
        self.fill(node, ty);
        node
    }

    fn fill(&mut self, node: Node, ty: &Type) {
        self.shapes[node] = match layer(ty) {
            Layer::Leaf(leaf) => leaf,
            Layer::Var(var) => self
                .binding(var)
                .map_or(Shape::Any, |at| self.shapes[self.bindings[at].1]),
            Layer::Compound(kind, parts) => {
                let first = self.allocate(parts.len());
                (first..)
                    .zip(&parts)
                    .for_each(|(node, part)| self.fill(node, part));
                Shape::Compound {
                    kind,
                    len: parts.len() as u32,
                    first,
                }
            }
        };
    }

    fn binding(&self, var: u8) -> Option<usize> {
        self.bindings.iter().position(|(bound, _)| *bound == var)
    }

    fn matches(&mut self, ty: &Type, node: Node) -> Option<()> {
        match (layer(ty), self.shapes[node]) {
            (Layer::Leaf(Shape::Any), _) | (_, Shape::Any) => Some(()),
            (Layer::Leaf(Shape::UnsizedBytes), Shape::Bytes(_)) => {
                self.version.has_unsized_bytes().then_some(())
            }
            (Layer::Leaf(leaf), shape) => (leaf == shape).then_some(()),
            (Layer::Var(var), _) => {
                match self.binding(var) {
                    Some(at) => self.bindings[at].1 = self.intersect(self.bindings[at].1, node)?,
                    None => self.bindings.push((var, node)),
                }
                Some(())
            }
            (Layer::Compound(kind, parts), _) => {
                let mut pairs = (self.parts(node, kind, parts.len())?..).zip(parts);
                if kind != Kind::Variant {
                    return pairs.try_for_each(|(node, part)| self.matches(part, node));
                }
                let matched =
                    pairs.try_for_each(|(node, part)| self.matches_constructor(part, node));
                matched.or_else(|| self.is_exactly(ty, node).then_some(()))
            }
        }
    }

    fn matches_constructor(&mut self, ty: &Type, node: Node) -> Option<()> {
        let Type::Tuple(fields) = ty else { return None };
        if self.shapes[node] == Shape::Arity(fields.len() as i64) {
            return Some(());
        }
        self.parts(node, Kind::Tuple, fields.len())
            .and_then(|_| self.matches(ty, node))
    }

    /// A variant type whose constructors are not tuples still matches itself.
    fn is_exactly(&self, ty: &Type, node: Node) -> bool {
        match layer(ty) {
            Layer::Leaf(leaf) => leaf == self.shapes[node],
            Layer::Var(_) => false,
            Layer::Compound(kind, parts) => {
                self.parts(node, kind, parts.len()).is_some_and(|first| {
                    (first..)
                        .zip(parts)
                        .all(|(node, part)| self.is_exactly(part, node))
                })
            }
        }
    }

    /// A new node that has what is known of both, unless they contradict each other.
    fn intersect(&mut self, left: Node, right: Node) -> Option<Node> {
        let root = self.allocate(1);
        let mut pending = vec![(root, left), (root, right)];
        while let Some((node, source)) = pending.pop() {
            match self.shapes[source] {
                Shape::Any => {}
                Shape::Compound { kind, len, first } => {
                    let parts = self.require(node, kind, len as usize)?;
                    pending.extend((parts..).zip(first..first + len as usize));
                }
                leaf => self.narrow(node, leaf)?,
            }
        }
        Some(root)
    }
}

enum Layer<'a> {
    Leaf(Shape),
    Var(u8),
    Compound(Kind, Vec<&'a Type>),
}

fn layer(ty: &Type) -> Layer<'_> {
    Layer::Leaf(match ty {
        Type::Int => Shape::Int,
        Type::Bool => Shape::Bool,
        Type::Bits => Shape::Bits,
        Type::String => Shape::String,
        Type::Bytecode => Shape::Bytecode,
        Type::Bytes(Some(len)) => Shape::Bytes(len.try_into().unwrap_or(u64::MAX)),
        Type::Bytes(None) => Shape::UnsizedBytes,
        Type::Address(kind) => Shape::Address(*kind),
        Type::Var(var) => return Layer::Var(*var),
        Type::List(element) => return Layer::Compound(Kind::List, vec![element]),
        Type::Map(key, value) => return Layer::Compound(Kind::Map, vec![key, value]),
        Type::Tuple(parts) => return Layer::Compound(Kind::Tuple, parts.iter().collect()),
        Type::Variant(parts) => return Layer::Compound(Kind::Variant, parts.iter().collect()),
        _ => Shape::Any,
    })
}
