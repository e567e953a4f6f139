//! Closing a withheld document and all below it, whatever the model makes of their lists.

use super::Plan;
use crate::rule::{Algebra, Layer, Origin};
use crate::tree::{Node, NodeId, Tree};

/// A model's plan, with no to every question at and below a withheld document.
pub(super) struct Withholding<'a, P, A> {
    pub plan: P,
    pub tree: &'a Tree,
    pub algebra: &'a A,
}

impl<A: Algebra, P: Plan<A>> Plan<A> for Withholding<'_, P, A> {
    /// The model's own, and the highest withheld document so far.
    type Context = (P::Context, Option<NodeId>);

    fn above_root(&self) -> Self::Context {
        (self.plan.above_root(), None)
    }

    #[inline]
    fn enter(&self, (above, withheld): &Self::Context, id: NodeId, node: &Node) -> Self::Context {
        (self.plan.enter(above, id, node), withheld.or_else(|| self.tree.withheld.get(id).map(|_| id)))
    }

    #[inline]
    fn rule(&self, (context, withheld): &Self::Context, id: NodeId, node: &Node) -> Option<A::Rule> {
        let rule = self.plan.rule(context, id, node)?;
        Some(withheld.map_or(rule, |holder| {
            self.algebra.missing(Origin { layer: Layer::Withheld, holder, grant: "" })
        }))
    }

    fn is_unlisted(&self, id: NodeId) -> bool {
        self.plan.is_unlisted(id)
    }

    fn property_rules(
        &self,
        (context, withheld): &Self::Context,
        id: NodeId,
        node: &Node,
        rules: &mut Vec<A::Rule>,
    ) {
        if withheld.is_none() {
            self.plan.property_rules(context, id, node, rules);
        }
    }
}
