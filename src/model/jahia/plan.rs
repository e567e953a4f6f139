//! The walk from a document to the root, turned round so that a child builds on its parent.

use std::sync::Arc;

use super::roles::{permissions_of, sufficient_for};
use crate::column::Bits;
use crate::error::{Error, Result};
use crate::model::{Plan, Question, Wiki};
use crate::record::{DenyScope, Effect};
use crate::rule::{Algebra, Layer, Named, Origin};
use crate::tree::{GrantId, Node, NodeId};

pub(in crate::model) struct JahiaPlan<'a, A: Algebra> {
    wiki: &'a Wiki,
    algebra: &'a A,
    permission: &'a str,
    /// The roles that hold the permission. Entries for other roles cannot matter.
    roles: Bits,
    /// The documents on which one of those roles is implied.
    implied_on: Bits,
}

/// The principals to whom one list allows, or denies, one role.
#[derive(Clone)]
struct Grantees {
    holder: NodeId,
    role: GrantId,
    effect: Effect,
    layer: Layer,
    principals: Vec<Named>,
}

pub(in crate::model) struct Inherited<R> {
    rule: R,
    /// Why a viewer whom no entry allows is refused.
    otherwise: R,
    /// With `deny_scope: role`, the nearest answer for each role.
    by_role: Vec<(GrantId, R)>,
    /// With `deny_scope: principal`, the entries that no nearer deny has cancelled.
    standing: Vec<Arc<Grantees>>,
}

impl<'a, A: Algebra> JahiaPlan<'a, A> {
    pub fn new(wiki: &'a Wiki, question: Question<'a>, algebra: &'a A) -> Result<Self> {
        let permission = match question.action {
            "" => return Err(Error::request("the action is empty")),
            "view" => "jcr:read",
            "edit" => "jcr:modifyProperties",
            "create" => "jcr:addChildNodes",
            "remove" => "jcr:removeNode",
            "set-permissions" => "jcr:modifyAccessControl",
            "administer" => "site-admin",
            named => named,
        };
        let sufficient = sufficient_for(&wiki.definitions, permission);
        let (mut roles, mut implied_on) = (Bits::default(), Bits::default());
        for (id, name) in wiki.tree.grants.iter() {
            if permissions_of(&wiki.definitions, name)
                .into_iter()
                .flatten()
                .any(|held| sufficient.contains(held))
            {
                roles.insert(id);
            }
        }
        for (&node, implied) in &wiki.implied.roles {
            if implied.iter().any(|(role, _)| roles.contains(*role)) {
                implied_on.insert(node);
            }
        }
        Ok(Self { wiki, algebra, permission, roles, implied_on })
    }

    /// The entries on `holder` that matter, denies first.
    fn grantees(&self, holder: NodeId) -> Vec<Grantees> {
        let entries = self.wiki.tree.list(holder).into_iter().flat_map(|list| &list.entries);
        let listed = entries.enumerate().flat_map(|(at, entry)| {
            entry
                .grants
                .iter()
                .map(move |role| (entry.effect, *role, Layer::Role, (entry.principal, Some(at))))
        });
        let implied = self.wiki.implied.roles.get(&holder).into_iter().flatten();
        let implied =
            implied.map(|&(role, principal)| (Effect::Allow, role, Layer::External, (principal, None)));
        let mut all: Vec<_> =
            listed.chain(implied).filter(|(_, role, ..)| self.roles.contains(*role)).collect();
        all.sort_by_key(|&(effect, role, layer, principal)| {
            (effect == Effect::Allow, role, layer as u8, principal)
        });
        (all.chunk_by(|a, b| (a.0, a.1, a.2) == (b.0, b.1, b.2)))
            .map(|run| {
                let (effect, role, layer, _) = run[0];
                Grantees {
                    holder,
                    role,
                    effect,
                    layer,
                    principals: run.iter().map(|entry| entry.3).collect(),
                }
            })
            .collect()
    }

    fn test(&self, of: &Grantees) -> A::Rule {
        let origin =
            Origin { layer: of.layer, holder: of.holder, grant: self.wiki.tree.grants.text(of.role) };
        self.algebra.test(of.principals.iter().copied(), of.effect, origin)
    }

    fn nothing(&self, layer: Layer, holder: NodeId) -> Inherited<A::Rule> {
        let otherwise = self.algebra.missing(Origin { layer, holder, grant: self.permission });
        Inherited { rule: otherwise.clone(), otherwise, by_role: Vec::new(), standing: Vec::new() }
    }

    fn settle_roles(&self, above: &Inherited<A::Rule>, here: Vec<Grantees>) -> Inherited<A::Rule> {
        let mut by_role = above.by_role.clone();
        // Denies come first, so an allow in the same list ends up in front of them.
        for grantees in here {
            let test = self.test(&grantees);
            match by_role.iter_mut().find(|(role, _)| *role == grantees.role) {
                Some((_, rule)) => *rule = self.algebra.first(&test, rule),
                None => by_role.push((grantees.role, test)),
            }
        }
        let rule =
            by_role.iter().fold(above.otherwise.clone(), |rest, (_, rule)| self.algebra.any(rule, &rest));
        Inherited { rule, otherwise: above.otherwise.clone(), by_role, standing: Vec::new() }
    }

    fn settle_pairs(&self, above: &Inherited<A::Rule>, here: Vec<Grantees>) -> Inherited<A::Rule> {
        let (mut standing, mut rule) = (above.standing.clone(), above.rule.clone());
        for grantees in here {
            let is_denied =
                |named: &Named| grantees.principals.binary_search_by_key(&named.0, |denied| denied.0).is_ok();
            let mut cancelled = false;
            for earlier in standing.iter_mut().filter(|_| grantees.effect == Effect::Deny) {
                if earlier.role == grantees.role && earlier.principals.iter().any(is_denied) {
                    Arc::make_mut(earlier).principals.retain(|principal| !is_denied(principal));
                    cancelled = true;
                }
            }
            if cancelled {
                rule = standing
                    .iter()
                    .fold(above.otherwise.clone(), |rest, of| self.algebra.any(&self.test(of), &rest));
            }
            // A deny cannot raise the outcome of `any`. It is kept so that a refusal can name it.
            if cancelled || grantees.effect == Effect::Allow {
                rule = self.algebra.any(&self.test(&grantees), &rule);
                standing.push(Arc::new(grantees));
            }
        }
        Inherited { rule, otherwise: above.otherwise.clone(), by_role: Vec::new(), standing }
    }
}

impl<A: Algebra> Plan<A> for JahiaPlan<'_, A> {
    type Context = Arc<Inherited<A::Rule>>;

    fn above_root(&self) -> Self::Context {
        Arc::new(self.nothing(Layer::Role, crate::tree::ROOT))
    }

    fn enter(&self, above: &Self::Context, id: NodeId, node: &Node) -> Self::Context {
        if !node.has_list && !self.implied_on.contains(id) {
            return above.clone();
        }
        let breaks = self.wiki.tree.list(id).is_some_and(|list| list.breaks_inheritance);
        let broken = breaks.then(|| self.nothing(Layer::Inheritance, id));
        let above = broken.as_ref().unwrap_or(above);
        Arc::new(match self.wiki.definitions.settings.deny_scope.unwrap_or_default() {
            DenyScope::Role => self.settle_roles(above, self.grantees(id)),
            DenyScope::Principal => self.settle_pairs(above, self.grantees(id)),
        })
    }

    fn rule(&self, context: &Self::Context, _: NodeId, _: &Node) -> Option<A::Rule> {
        Some(context.rule.clone())
    }
}
