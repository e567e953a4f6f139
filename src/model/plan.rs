//! Questions, and the plans that carry one down the tree to make a rule for each document.

use super::Wiki;
use super::choice::run_plan;
use crate::error::{Error, Result};
use crate::rule::Algebra;
use crate::tree::{Node, NodeId};

/// The part of a document that a question is about.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Item<'a> {
    Document,
    Property(&'a str),
    /// Its access list, which `oak` restrictions see as a child named `rep:policy`.
    Policy,
}

/// What a viewer wants to do, to any one document.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub action: &'a str,
    pub item: Item<'a>,
    /// For `create`, the kind of the new document.
    pub new_kind: Option<&'a str>,
}

impl<'a> Question<'a> {
    pub const VIEW: Self = Self::new("view");

    pub const fn new(action: &'a str) -> Self {
        Self { action, item: Item::Document, new_kind: None }
    }

    pub fn create(kind: &'a str) -> Self {
        Self { new_kind: Some(kind), ..Self::new("create") }
    }

    pub fn of(self, item: Item<'a>) -> Self {
        Self { item, ..self }
    }
}

/// One question, prepared so that it can be carried down the tree.
pub(crate) trait Plan<A: Algebra>: Sync {
    /// What a document inherits. It is cloned for every document, so it must be cheap.
    type Context: Clone + Send + Sync;

    fn above_root(&self) -> Self::Context;

    fn enter(&self, above: &Self::Context, id: NodeId, node: &Node) -> Self::Context;

    /// The rule for the node last entered, or `None` if the question makes no sense there.
    fn rule(&self, context: &Self::Context, id: NodeId, node: &Node) -> Option<A::Rule>;

    /// For `view`, appends the rule of each of the node's properties. It appends none if all of
    /// them follow the document.
    fn property_rules(&self, _: &Self::Context, _: NodeId, _: &Node, _: &mut Vec<A::Rule>) {}

    /// Whether no search finds the document, whoever may read it.
    fn is_unlisted(&self, _: NodeId) -> bool {
        false
    }

    /// The context of the last node of `lineage`, which starts at the root.
    fn descend(&self, wiki: &Wiki, lineage: &[NodeId]) -> Self::Context {
        lineage.iter().fold(self.above_root(), |above, &id| self.enter(&above, id, &wiki.tree.node(id)))
    }
}

/// Work to do with whichever model's plan. A closure could not be generic over the plan.
pub(crate) trait PlanUser<A: Algebra> {
    type Output;

    fn run(self, plan: &impl Plan<A>) -> Self::Output;
}

impl Wiki {
    /// Fails if no document could be asked this question.
    pub fn with_plan<A: Algebra, U: PlanUser<A>>(
        &self,
        question: Question<'_>,
        algebra: &A,
        user: U,
    ) -> Result<U::Output> {
        if question.new_kind.is_some() && question.action != "create" {
            return Err(Error::request(format!("`kind` goes with `create`, not with {:?}", question.action)));
        }
        if matches!(question.item, Item::Property(_)) && !self.secures_properties() {
            return Err(Error::request(format!(
                "`field` is for `oak`; {} secures whole documents",
                self.model
            )));
        }
        run_plan(self, question, algebra, user)
    }

    /// The rule for one document. An absent one has the silent rule.
    pub fn rule<A: Algebra>(
        &self,
        question: Question<'_>,
        node: Option<NodeId>,
        algebra: &A,
    ) -> Result<A::Rule> {
        struct One<'a>(&'a Wiki, Option<NodeId>);

        impl<A: Algebra> PlanUser<A> for One<'_> {
            type Output = Option<A::Rule>;

            fn run(self, plan: &impl Plan<A>) -> Self::Output {
                let (wiki, id) = (self.0, self.1?);
                plan.rule(&plan.descend(wiki, &wiki.tree.lineage(id)), id, &wiki.tree.node(id))
            }
        }

        match (self.with_plan(question, algebra, One(self, node))?, node) {
            (Some(rule), _) => Ok(rule),
            (None, None) => Ok(algebra.silent()),
            (None, Some(node)) => {
                let new_kind = question.new_kind.map(|kind| format!(" {kind}")).unwrap_or_default();
                let (action, kind, id) = (question.action, self.tree.kind(node), self.tree.id(node));
                Err(Error::request(format!("`{action}{new_kind}` makes no sense for the {kind} {id:?}")))
            }
        }
    }
}
