//! Printing a tree of any depth without recursion.

use std::borrow::Cow;

enum Piece<'a, N> {
    Text(Cow<'a, str>),
    Node(N),
}

/// What one node prints as: text, and other nodes that are printed in their turn.
pub(crate) struct Pieces<'a, N>(Vec<Piece<'a, N>>);

/// Pieces that start with `start`.
pub(crate) fn text<'a, N>(start: impl Into<Cow<'a, str>>) -> Pieces<'a, N> {
    Pieces(Vec::new()).text(start)
}

impl<'a, N> Pieces<'a, N> {
    pub(crate) fn text(mut self, text: impl Into<Cow<'a, str>>) -> Self {
        self.0.push(Piece::Text(text.into()));
        self
    }

    pub(crate) fn node(mut self, node: N) -> Self {
        self.0.push(Piece::Node(node));
        self
    }

    /// The nodes, with commas between them.
    pub(crate) fn nodes(self, nodes: impl IntoIterator<Item = N>) -> Self {
        self.separated(nodes, Self::node)
    }

    /// What `add` makes of each item, with commas between them.
    pub(crate) fn separated<T>(
        mut self,
        items: impl IntoIterator<Item = T>,
        add: impl Fn(Self, T) -> Self,
    ) -> Self {
        for (index, item) in items.into_iter().enumerate() {
            self = add(if index == 0 { self } else { self.text(", ") }, item);
        }
        self
    }
}

/// The text of the tree under `root`, of which `expand` describes one node at a time.
pub(crate) fn render<'a, N, E>(
    root: N,
    expand: impl Fn(N) -> Result<Pieces<'a, N>, E>,
) -> Result<String, E> {
    let mut text = String::new();
    let mut pending = vec![Piece::Node(root)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(part) => text += &part,
            Piece::Node(node) => pending.extend(expand(node)?.0.into_iter().rev()),
        }
    }
    Ok(text)
}
