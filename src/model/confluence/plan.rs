//! The table of actions, as rules.

use super::SPACE;
use super::kinds::{may_contain, needed_grant, row, unknown_kind};
use crate::error::{Error, Result};
use crate::model::{Plan, Question, Wiki};
use crate::record::{Effect, Kind};
use crate::rule::{Algebra, Layer, Origin};
use crate::tree::{GrantId, Node, NodeId, ROOT};

const ACTIONS: [&str; 9] =
    ["view", "edit", "remove", "export", "set-permissions", "administer", "system", "view-source", "create"];

pub(in crate::model) struct ConfluencePlan<'a, A: Algebra> {
    wiki: &'a Wiki,
    algebra: &'a A,
    action: &'a str,
    new_kind: Option<&'a Kind>,
    /// By shape: its row, and the space grant besides `view` that seeing it takes.
    rows: Vec<(Option<&'a Kind>, Option<&'a str>)>,
    /// The space grant that the action takes on a page. Looking it up for each one would take most of the time.
    usual_grant: Option<&'a str>,
    view: Option<GrantId>,
    edit: Option<GrantId>,
}

#[derive(Clone)]
pub(in crate::model) struct Context<R> {
    view: R,
    /// Past the application and the space, before any restriction.
    in_space: R,
    space: NodeId,
    /// Holding the plan's `usual_grant` there.
    usual: R,
    /// The nearest page at or above, whose edit restriction applies.
    page: Option<NodeId>,
}

impl<'a, A: Algebra> ConfluencePlan<'a, A> {
    pub fn new(wiki: &'a Wiki, question: Question<'a>, algebra: &'a A) -> Result<Self> {
        let (definitions, action) = (&*wiki.definitions, question.action);
        if !ACTIONS.contains(&action)
            && !definitions.kinds.values().any(|kind| kind.actions.contains_key(action))
        {
            return Err(Error::request(format!(
                "{action:?} is not an action; the actions are {}",
                ACTIONS.join(", ")
            )));
        }
        let new_kind = (action == "create").then(|| question.new_kind.unwrap_or("page"));
        let new_kind =
            new_kind.map(|kind| row(definitions, kind).ok_or_else(|| unknown_kind(definitions, kind)));
        let rows = wiki.tree.shapes.iter().map(|(_, shape)| row(definitions, &shape.kind));
        Ok(Self {
            wiki,
            algebra,
            action,
            new_kind: new_kind.transpose().map_err(Error::request)?,
            rows: rows.map(|row| (row, row.and_then(|row| needed_grant(row, "view")))).collect(),
            usual_grant: row(definitions, "page").and_then(|page| needed_grant(page, action)),
            view: wiki.tree.grants.find("view"),
            edit: wiki.tree.grants.find("edit"),
        })
    }

    fn row(&self, node: &Node) -> (Option<&'a Kind>, Option<&'a str>) {
        self.rows.get(node.shape as usize).copied().unwrap_or_default()
    }

    fn holds(&self, layer: Layer, holder: NodeId, grant: &str) -> A::Rule {
        let id = self.wiki.tree.grants.find(grant);
        let principals = self.wiki.tree.list(holder).into_iter().flat_map(|list| list.naming(id));
        self.algebra.test(principals, Effect::Allow, Origin { layer, holder, grant })
    }

    /// `rule`, and the restriction on `grant` if `holder` has one.
    fn and_passes(&self, rule: &A::Rule, holder: Option<NodeId>, grant: &str) -> A::Rule {
        let restricts = |holder: &NodeId| {
            self.wiki.tree.node(*holder).has_list
                && self
                    .wiki
                    .tree
                    .list(*holder)
                    .is_some_and(|list| list.naming(self.wiki.tree.grants.find(grant)).next().is_some())
        };
        match holder.filter(restricts) {
            Some(holder) => self.algebra.all(rule, &self.holds(Layer::Restriction, holder, grant)),
            None => rule.clone(),
        }
    }

    /// `rule`, and `grant` in the space.
    fn and_space(&self, rule: &A::Rule, context: &Context<A::Rule>, grant: &str) -> A::Rule {
        if self.usual_grant == Some(grant) && context.space != ROOT {
            return self.algebra.all(rule, &context.usual);
        }
        self.algebra.all(rule, &self.holds(Layer::Space, context.space, grant))
    }

    fn and_application(&self, rule: &A::Rule, grant: &str) -> A::Rule {
        self.algebra.all(rule, &self.holds(Layer::Application, ROOT, grant))
    }

    fn admin(&self) -> A::Rule {
        let global = |grant| self.holds(Layer::Application, ROOT, grant);
        self.algebra.all(&global("view"), &self.algebra.any(&global("administer"), &global("system")))
    }

    fn space_admin(&self, context: &Context<A::Rule>) -> A::Rule {
        self.algebra.any(&self.admin(), &self.and_space(&context.in_space, context, "administer"))
    }

    fn own(&self, holder: NodeId, node: &Node) -> A::Rule {
        let origin = Origin { layer: Layer::Author, holder, grant: "author" };
        self.algebra.test(std::iter::once((node.author, None)), Effect::Allow, origin)
    }

    /// Seeing the document and, unless the kind is owned, passing the nearest edit restriction.
    fn open(&self, context: &Context<A::Rule>, kind: &Kind) -> A::Rule {
        self.and_passes(&context.view, context.page.filter(|_| !kind.owned), "edit")
    }

    fn create(&self, context: &Context<A::Rule>, id: NodeId, new: &Kind) -> Option<A::Rule> {
        if !may_contain(&self.wiki.definitions, self.wiki.tree.kind(id), new) {
            return None;
        }
        if new.name == SPACE {
            return Some(self.and_application(&context.view, "create-space"));
        }
        // A child page is its own thing, whereas an attachment changes the page that holds it.
        let reach = if new.restrictions { context.view.clone() } else { self.open(context, new) };
        Some(self.and_space(&reach, context, needed_grant(new, "create")?))
    }

    fn on_application(&self, context: &Context<A::Rule>) -> Option<A::Rule> {
        match self.action {
            "set-permissions" | "administer" => Some(self.admin()),
            "system" => Some(self.and_application(&context.view, "system")),
            _ => None,
        }
    }

    fn on_space(&self, context: &Context<A::Rule>) -> Option<A::Rule> {
        match self.action {
            "edit" | "remove" | "set-permissions" | "administer" => Some(self.space_admin(context)),
            "export" => Some(self.and_space(&context.view, context, "export")),
            _ => None,
        }
    }

    fn on_content(
        &self,
        action: &str,
        context: &Context<A::Rule>,
        id: NodeId,
        node: &Node,
    ) -> Option<A::Rule> {
        let (algebra, kind) = (self.algebra, self.row(node).0?);
        let grant = needed_grant(kind, action);
        let and_grant =
            |rule: &A::Rule| grant.map_or(rule.clone(), |grant| self.and_space(rule, context, grant));
        Some(match action {
            "edit" if kind.owned => algebra.all(
                &and_grant(&context.view),
                &algebra.any(&self.own(id, node), &self.space_admin(context)),
            ),
            "edit" => and_grant(&self.open(context, kind)),
            "remove" => {
                let as_author = self.and_space(&self.own(id, node), context, "remove-own");
                let removal = algebra.any(&self.holds(Layer::Space, context.space, grant?), &as_author);
                algebra.all(&self.open(context, kind), &removal)
            }
            "set-permissions" if kind.restrictions => {
                let edit = self.on_content("edit", context, id, node)?;
                algebra.any(
                    &self.space_admin(context),
                    &self.and_space(&edit, context, grant.unwrap_or("restrict")),
                )
            }
            "view-source" if kind.restrictions => {
                and_grant(&self.and_passes(&context.view, Some(id), action))
            }
            "export" if kind.restrictions => and_grant(&context.view),
            _ => self.and_space(&context.view, context, grant?),
        })
    }
}

impl<A: Algebra> Plan<A> for ConfluencePlan<'_, A> {
    type Context = Context<A::Rule>;

    fn above_root(&self) -> Self::Context {
        let uses = self.holds(Layer::Application, ROOT, "view");
        Context { view: uses.clone(), in_space: uses, space: ROOT, usual: self.algebra.silent(), page: None }
    }

    #[inline]
    fn enter(&self, above: &Self::Context, id: NodeId, node: &Node) -> Self::Context {
        let mut context = above.clone();
        if node.parent() == Some(ROOT) {
            context.space = id;
            context.usual =
                self.usual_grant.map_or(context.usual, |grant| self.holds(Layer::Space, id, grant));
            context.view = self.and_space(&above.view, &context, "view");
            context.in_space = context.view.clone();
        }
        let (row, view_grant) = self.row(node);
        if let Some(grant) = view_grant {
            context.view = self.and_space(&context.view, &context, grant);
        }
        if row.is_some_and(|row| row.restrictions) {
            context.page = Some(id);
            let list = if node.has_list { self.wiki.tree.list(id) } else { None };
            if let Some(list) = list.filter(|list| list.naming(self.view).next().is_some()) {
                // Whoever is named as an editor may also view.
                let named = list.naming(self.view).chain(list.naming(self.edit));
                let origin = Origin { layer: Layer::Restriction, holder: id, grant: "view" };
                context.view =
                    self.algebra.all(&context.view, &self.algebra.test(named, Effect::Allow, origin));
            }
        }
        context
    }

    #[inline]
    fn rule(&self, context: &Self::Context, id: NodeId, node: &Node) -> Option<A::Rule> {
        match (self.action, self.new_kind) {
            ("view", _) => Some(context.view.clone()),
            (_, Some(new)) => self.create(context, id, new),
            _ if id == ROOT => self.on_application(context),
            _ if id == context.space => self.on_space(context),
            (action, _) => self.on_content(action, context, id, node),
        }
    }
}
