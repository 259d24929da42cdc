//! The type checks at the borders of contracts.
//!
//! The network infers a value's type and then matches it against the signature. Both can be as
//! deep as a transaction is long, so they live in an arena, and nothing here recurses.

mod simple;

use twinvm_fate_bytecode::{AddressKind, Type, TypeLayer, Value, ValueView, VmVersion};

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
    /// A type variable. Only a signature has them.
    Var(u8),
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
            simple::has_type(value, ty, 0)
                || (self.infer(value)).is_some_and(|node| self.matches(ty, node).is_some())
        })
    }

    /// Whether a caller may take the function just checked for one of the `expected` signature.
    /// From then on the variables are the caller's.
    pub(crate) fn adopts(&mut self, actual: (&[Type], &Type), expected: (&[Type], &Type)) -> bool {
        if simple::are_same(actual.0, expected.0, 0) && simple::is_same(actual.1, expected.1, 0) {
            self.bindings.clear();
            return true;
        }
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

    /// Copies `ty` into the arena.
    fn load(&mut self, ty: &Type) -> Node {
        let root = self.allocate(1);
        let mut pending = Vec::new();
        for layer in ty.layers() {
            let node = pending.pop().unwrap_or(root);
            let kind = match &layer {
                TypeLayer::Leaf(leaf) => {
                    self.shapes[node] = leaf_shape(leaf);
                    continue;
                }
                TypeLayer::List => Kind::List,
                TypeLayer::Map => Kind::Map,
                TypeLayer::Tuple(_) => Kind::Tuple,
                TypeLayer::Variant(_) => Kind::Variant,
                // Rust asks for this arm because another crate marks the enum as non-exhaustive.
                _ => unreachable!("every kind of layer is listed"),
            };
            let (first, len) = (self.allocate(layer.parts()), layer.parts() as u32);
            self.shapes[node] = Shape::Compound { kind, len, first };
            pending.extend((first..self.shapes.len()).rev());
        }
        root
    }

    /// `ty` with its variables replaced by what they stand for.
    fn instantiate(&mut self, ty: &Type) -> Node {
        let root = self.load(ty);
        for node in root..self.shapes.len() {
            if let Shape::Var(var) = self.shapes[node] {
                let bound = self.binding(var).map(|at| self.bindings[at].1);
                self.shapes[node] = bound.map_or(Shape::Any, |bound| self.shapes[bound]);
            }
        }
        root
    }

    fn binding(&self, var: u8) -> Option<usize> {
        self.bindings.iter().position(|(bound, _)| *bound == var)
    }

    /// Matches the type `found` against `ty`, and binds the variables of `ty`.
    fn matches(&mut self, ty: &Type, found: Node) -> Option<()> {
        let mut next = Some((self.load(ty), found));
        let mut pending = Vec::new();
        while let Some((wanted, found)) = next {
            self.match_outermost(wanted, found, &mut pending)?;
            next = pending.pop();
        }
        Some(())
    }

    /// Matches the outermost layers, and leaves the pairs of their parts in `pending`.
    fn match_outermost(
        &mut self,
        wanted: Node,
        found: Node,
        pending: &mut Vec<(Node, Node)>,
    ) -> Option<()> {
        match (self.shapes[wanted], self.shapes[found]) {
            (Shape::Any, _) | (_, Shape::Any) => {}
            (Shape::UnsizedBytes, Shape::Bytes(_)) => {
                self.version.has_unsized_bytes().then_some(())?;
            }
            (Shape::Var(var), _) => match self.binding(var) {
                Some(at) => self.bindings[at].1 = self.intersect(self.bindings[at].1, found)?,
                None => self.bindings.push((var, found)),
            },
            (Shape::Compound { kind, len, first }, _) => {
                let parts = first..first + len as usize;
                let pairs = parts.clone().zip(self.parts(found, kind, len as usize)?..);
                if kind != Kind::Variant {
                    pending.extend(pairs);
                } else if parts.clone().all(|part| self.tuple_len(part).is_some()) {
                    self.match_constructors(pairs, pending)?;
                } else {
                    // A variant type whose constructors are not tuples still matches itself.
                    self.are_equal(wanted, found).then_some(())?;
                }
            }
            (leaf, shape) => (leaf == shape).then_some(())?,
        }
        Some(())
    }

    /// A constructor that was found must be a tuple, or else the right number of fields.
    fn match_constructors(
        &self,
        pairs: impl Iterator<Item = (Node, Node)>,
        pending: &mut Vec<(Node, Node)>,
    ) -> Option<()> {
        for (wanted, found) in pairs {
            if self.shapes[found] != Shape::Arity(self.tuple_len(wanted)?.into()) {
                self.tuple_len(found)?;
                pending.push((wanted, found));
            }
        }
        Some(())
    }

    fn tuple_len(&self, node: Node) -> Option<u32> {
        match self.shapes[node] {
            Shape::Compound {
                kind: Kind::Tuple,
                len,
                ..
            } => Some(len),
            _ => None,
        }
    }

    fn are_equal(&self, left: Node, right: Node) -> bool {
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            match self.shapes[left] {
                Shape::Compound { kind, len, first } => {
                    let Some(other) = self.parts(right, kind, len as usize) else {
                        return false;
                    };
                    pending.extend((first..first + len as usize).zip(other..));
                }
                leaf if leaf == self.shapes[right] => {}
                _ => return false,
            }
        }
        true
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

fn leaf_shape(leaf: &Type) -> Shape {
    match leaf {
        Type::Int => Shape::Int,
        Type::Bool => Shape::Bool,
        Type::Bits => Shape::Bits,
        Type::String => Shape::String,
        Type::Bytecode => Shape::Bytecode,
        Type::Bytes(Some(len)) => Shape::Bytes(len.try_into().unwrap_or(u64::MAX)),
        Type::Bytes(None) => Shape::UnsizedBytes,
        Type::Address(kind) => Shape::Address(*kind),
        Type::Var(var) => Shape::Var(*var),
        _ => Shape::Any,
    }
}
