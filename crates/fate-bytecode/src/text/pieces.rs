//! Printing a tree of any depth without recursion.

use std::borrow::Cow;

enum Piece<'a, N> {
    Text(Cow<'a, str>),
    Node(N),
}

/// What one node prints as: text, and other nodes that are printed in their turn.
pub(crate) struct Pieces<'a, N>(Vec<Piece<'a, N>>);

impl<'a, N> Pieces<'a, N> {
    pub(crate) fn text(&mut self, text: impl Into<Cow<'a, str>>) -> &mut Self {
        self.0.push(Piece::Text(text.into()));
        self
    }

    pub(crate) fn node(&mut self, node: N) -> &mut Self {
        self.0.push(Piece::Node(node));
        self
    }

    /// The nodes, with commas between them.
    pub(crate) fn nodes(&mut self, nodes: impl IntoIterator<Item = N>) -> &mut Self {
        self.separated(nodes, Self::node)
    }

    /// What `add` makes of each item, with commas between them.
    pub(crate) fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        add: impl Fn(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.text(", ");
            }
            add(self, item);
        }
        self
    }
}

/// The text of the tree under `root`, of which `expand` describes one node at a time.
pub(crate) fn render<'a, N, E>(
    root: N,
    expand: impl Fn(N, &mut Pieces<'a, N>) -> Result<(), E>,
) -> Result<String, E> {
    let mut text = String::new();
    let mut pending = Pieces(vec![Piece::Node(root)]);
    while let Some(piece) = pending.0.pop() {
        match piece {
            Piece::Text(part) => text += &part,
            Piece::Node(node) => {
                let first = pending.0.len();
                expand(node, &mut pending)?;
                pending.0[first..].reverse();
            }
        }
    }
    Ok(text)
}
