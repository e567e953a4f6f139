//! Which visible documents belong to their parent.

use crate::column::Bits;
use crate::model::Outline;
use crate::search::Searcher;
use crate::tree::{NodeId, Tree};

/// Both as nodes.
#[derive(Clone, Default)]
pub(super) struct Attached {
    pub nodes: Bits,
    /// Those that hold their parent's content, or lie below one that does.
    of_content: Bits,
}

impl Attached {
    /// Follows a change to the place, kind, name or visibility of `changed`. Returns those and all whose own standing changed.
    pub fn revise(
        &mut self,
        Searcher { snapshot, mask, .. }: Searcher<'_>,
        changed: Vec<NodeId>,
    ) -> Vec<NodeId> {
        let (tree, Outline { parts, contents, not_pages }) = (&snapshot.wiki().tree, snapshot.outline());
        let mut pending = Vec::from_iter(changed.iter().flat_map(|node| tree.children(*node).chain([*node])));
        let mut touched = changed;
        while let Some(node) = pending.pop() {
            let parent = tree.node(node).parent().filter(|parent| mask.sees(*parent) && mask.sees(node));
            let is_of_content = parent.is_some_and(|parent| {
                contents.contains(node) || contents.contains(parent) || self.of_content.contains(parent)
            });
            // A component that lies in a folder is shown on no page, or on many.
            let is_attached = is_of_content
                || parent.is_some_and(|parent| parts.contains(node) && !not_pages.contains(parent));
            if is_of_content != self.of_content.contains(node) {
                self.of_content.set(node, is_of_content);
                pending.extend(tree.children(node));
            }
            if is_attached != self.nodes.contains(node) {
                self.nodes.set(node, is_attached);
                touched.push(node);
            }
        }
        touched
    }

    /// The document that `node` belongs to in the end, which may be itself.
    pub fn top_of(&self, tree: &Tree, node: NodeId) -> Option<NodeId> {
        tree.upward(node).find(|above| !self.nodes.contains(*above))
    }

    /// `top`, followed by all that belong to it.
    pub fn members_of(&self, tree: &Tree, top: NodeId) -> Vec<NodeId> {
        let (mut members, mut next) = (vec![top], 0);
        while let Some(&member) = members.get(next) {
            members.extend(tree.children(member).filter(|child| self.nodes.contains(*child)));
            next += 1;
        }
        members
    }

    pub fn bytes(&self) -> usize {
        self.nodes.bytes() + self.of_content.bytes()
    }
}
