//! The space of every document, whoever may see it.

use super::Wiki;
use crate::column::Column;
use crate::tree::{END, NodeId, ROOT};

#[derive(Clone)]
pub(crate) struct Spaces(Column<NodeId, 4096>);

impl Spaces {
    pub fn of(wiki: &Wiki) -> Self {
        let mut spaces = vec![ROOT; wiki.tree.nodes.len()];
        for node in wiki.tree.subtree(ROOT) {
            let above = wiki.tree.node(node).parent().map_or(ROOT, |parent| spaces[parent as usize]);
            spaces[node as usize] = if wiki.is_space(node) { node } else { above };
        }
        let mut column = Column::default();
        column.scatter((0..).zip(spaces.iter().copied()));
        Self(column)
    }

    /// Follows a change to the place or kind of `nodes`, unless it reaches others below them.
    pub fn after(&self, wiki: &Wiki, nodes: &[NodeId]) -> Option<Self> {
        let mut spaces = self.clone();
        for &node in nodes {
            if wiki.tree.node(node).first_child != END {
                return None;
            }
            *spaces.0.get_mut(node) = wiki.space_of(node).unwrap_or(ROOT);
        }
        Some(spaces)
    }

    /// The nearest space at or above `node`, or else the root.
    #[inline]
    pub fn nearest(&self, node: NodeId) -> NodeId {
        self.0.at(node)
    }
}
