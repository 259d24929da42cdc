//! Reading and building a type one layer at a time, which needs no recursion.

use std::borrow::Cow;

use super::Type;
use crate::encoding::{Reader, write_type_layer};

/// A part of a type that lies below [`Type::MAX_DEPTH`] levels. Read it with [`Type::layers`].
///
/// It is kept in its encoding, so that cloning, comparing and dropping a type never recurse deeper
/// than that.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DeepType(Box<[u8]>);

/// The outermost layer of a type, without the types inside it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TypeLayer<'a> {
    /// A type that has no others inside it. It is never [`Type::Deep`].
    Leaf(Cow<'a, Type>),
    /// A list. The type of its elements follows.
    List,
    /// A map. The types of its keys and of its values follow.
    Map,
    /// A tuple of this many types, which follow.
    Tuple(usize),
    /// A variant of this many constructors, which follow.
    Variant(usize),
}

impl TypeLayer<'_> {
    /// How many types are directly inside it.
    pub fn parts(&self) -> usize {
        match *self {
            Self::Leaf(_) => 0,
            Self::List => 1,
            Self::Map => 2,
            Self::Tuple(count) | Self::Variant(count) => count,
        }
    }

    /// The type that has this layer around `parts`.
    fn around(self, mut parts: Vec<Type>) -> Type {
        let mut first = || Box::new(parts.remove(0));
        match self {
            Self::Leaf(leaf) => leaf.into_owned(),
            Self::List => Type::List(first()),
            Self::Map => Type::Map(first(), first()),
            Self::Tuple(_) => Type::Tuple(parts),
            Self::Variant(_) => Type::Variant(parts),
        }
    }
}

impl Type {
    /// The layers of this type and of all the types inside it, each before its parts.
    ///
    /// ```
    /// use twinvm_fate_bytecode::Type;
    ///
    /// let ty = Type::Map(Type::Int.into(), Type::List(Type::Bool.into()).into());
    /// assert_eq!(Vec::from_iter(ty.layers().map(|layer| layer.parts())), [2, 0, 1, 0]);
    /// ```
    pub fn layers(&self) -> impl Iterator<Item = TypeLayer<'_>> {
        let (mut root, mut pending) = (Some(self), Vec::new());
        let mut deep = Reader::new(&[]);
        std::iter::from_fn(move || {
            if !deep.is_empty() {
                return deep.type_layer().ok();
            }
            let ty = root.take().or_else(|| pending.pop())?;
            Some(match ty {
                Self::List(element) => {
                    pending.push(&**element);
                    TypeLayer::List
                }
                Self::Map(key, value) => {
                    pending.extend([&**value, &**key]);
                    TypeLayer::Map
                }
                Self::Tuple(parts) => {
                    pending.extend(parts.iter().rev());
                    TypeLayer::Tuple(parts.len())
                }
                Self::Variant(parts) => {
                    pending.extend(parts.iter().rev());
                    TypeLayer::Variant(parts.len())
                }
                Self::Deep(DeepType(bytes)) => {
                    deep = Reader::new(bytes);
                    deep.type_layer().ok()?
                }
                leaf => TypeLayer::Leaf(Cow::Borrowed(leaf)),
            })
        })
    }

    /// Builds one type from the layers that `next` gives. None of them has more than 255 parts.
    pub(crate) fn from_layers<'a, E>(
        mut next: impl FnMut() -> Result<TypeLayer<'a>, E>,
    ) -> Result<Self, E> {
        let mut open: Vec<(TypeLayer<'_>, Vec<Self>)> = Vec::new();
        loop {
            let mut finished = match next()? {
                layer if layer.parts() == 0 => layer.around(Vec::new()),
                layer if open.len() + 1 == Self::MAX_DEPTH => Self::deep(layer, &mut next)?,
                layer => {
                    open.push((layer, Vec::new()));
                    continue;
                }
            };
            loop {
                let Some((layer, mut parts)) = open.pop() else {
                    return Ok(finished);
                };
                parts.push(finished);
                if parts.len() < layer.parts() {
                    open.push((layer, parts));
                    break;
                }
                finished = layer.around(parts);
            }
        }
    }

    /// Encodes the type that starts with `layer`.
    fn deep<'a, E>(
        mut layer: TypeLayer<'a>,
        mut next: impl FnMut() -> Result<TypeLayer<'a>, E>,
    ) -> Result<Self, E> {
        let (mut bytes, mut awaited) = (Vec::new(), 0);
        loop {
            write_type_layer(&mut bytes, &layer).expect("a layer that was read is not too wide");
            awaited += layer.parts();
            if awaited == 0 {
                return Ok(Self::Deep(DeepType(bytes.into())));
            }
            (layer, awaited) = (next()?, awaited - 1);
        }
    }
}
