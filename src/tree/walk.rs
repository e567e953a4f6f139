//! Walking up and down the tree.

use std::collections::BTreeSet;

use super::{END, NodeId, ROOT, ROOT_ID, Tree};

impl Tree {
    /// `node`, then each ancestor up to the root.
    pub fn upward(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        std::iter::successors(Some(node), |&node| self.node(node).parent())
    }

    /// The root, then each descendant down to `node`.
    pub fn lineage(&self, node: NodeId) -> Vec<NodeId> {
        let mut lineage: Vec<NodeId> = self.upward(node).collect();
        lineage.reverse();
        lineage
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        let some = |node: NodeId| (node != END).then_some(node);
        std::iter::successors(some(self.node(node).first_child), move |&child| {
            some(self.node(child).next_sibling)
        })
    }

    /// `top` and all below it, parents before their children.
    pub fn subtree(&self, top: NodeId) -> Vec<NodeId> {
        let mut nodes = vec![top];
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            nodes.extend(self.children(node));
            next += 1;
        }
        nodes
    }

    /// Those of `nodes` that are in the tree and lie below none of the others; and those that are not in it.
    pub fn tops_among(&self, nodes: &[NodeId]) -> (Vec<NodeId>, Vec<NodeId>) {
        let (present, gone): (Vec<NodeId>, _) =
            nodes.iter().partition(|node| **node == ROOT || self.node(**node).is_document());
        let all = BTreeSet::from_iter(present);
        let is_top = |node: &NodeId| !self.upward(*node).skip(1).any(|above| all.contains(&above));
        (all.iter().copied().filter(is_top).collect(), gone)
    }

    /// The names from the root down, joined by `/`.
    pub fn path(&self, node: NodeId) -> String {
        let path: String =
            self.lineage(node).into_iter().skip(1).flat_map(|node| ["/", self.name(node)]).collect();
        if path.is_empty() { ROOT_ID.into() } else { path }
    }
}
