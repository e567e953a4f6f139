//! The order of entries, as rules: users before groups, near before far, last before first.

use std::sync::{Arc, Mutex, PoisonError};

use smallvec::SmallVec;

use super::privileges::{READ_NODES, READ_PROPERTIES, leaves};
use super::restrictions::{Target, child_path};
use crate::column::Bits;
use crate::error::{Error, Result};
use crate::model::{Item, Plan, Question, Wiki};
use crate::principal::ANONYMOUS;
use crate::record::Effect;
use crate::rule::{Algebra, Layer, Origin};
use crate::tree::{ListEntry, Node, NodeId, ROOT};

/// Where a leaf privilege must be held.
#[derive(Clone, Copy, PartialEq)]
enum On {
    Item,
    ItemByPath,
    ParentByPath,
    /// Not part of the answer: it gives the rules of the document's properties.
    EachProperty,
}

struct Need<'a> {
    leaf: &'a str,
    on: On,
    /// The privilege names that contain the leaf.
    given_by: Bits,
}

impl Need<'_> {
    fn is_in(&self, entry: &ListEntry) -> bool {
        entry.grants.iter().any(|grant| self.given_by.contains(*grant))
    }
}

pub(in crate::model) struct OakPlan<'a, A: Algebra> {
    wiki: &'a Wiki,
    algebra: &'a A,
    item: Item<'a>,
    needs: Vec<Need<'a>>,
}

/// The answers of the user entries and of the group entries, each nearest first.
#[derive(Clone)]
struct Ranked<R> {
    users: R,
    groups: R,
}

/// Positions in a scope's `restricted`.
type Matched = SmallVec<[u32; 6]>;

/// One list, with the lists above it.
struct Level<'a, R> {
    holder: NodeId,
    entries: &'a [ListEntry],
    /// For each need, the answers so far when no restricted entry matches.
    unrestricted: Vec<Ranked<R>>,
}

#[derive(Clone, Copy)]
struct Restricted<'a> {
    level: usize,
    entry: &'a ListEntry,
    holder_len: usize,
}

/// What the documents at and below one list inherit.
struct Scope<'a, R> {
    levels: Vec<Arc<Level<'a, R>>>,
    restricted: Vec<Restricted<'a>>,
    closed: Option<R>,
    /// For each need, the rule when no restricted entry matches.
    plain: Vec<R>,
    /// Items that match the same restricted entries share a rule.
    by_match: Mutex<foldhash::HashMap<(usize, Matched), R>>,
}

#[derive(Clone)]
pub(in crate::model) struct Context<'a, R> {
    scope: Arc<Scope<'a, R>>,
    /// Empty until a restriction needs it.
    path: String,
    parent_part: Option<R>,
}

impl<'a, A: Algebra> OakPlan<'a, A> {
    pub fn new(wiki: &'a Wiki, question: Question<'a>, algebra: &'a A) -> Result<Self> {
        let of_property = matches!(question.item, Item::Property(_));
        let privilege = |name: &str| -> Result<Vec<(&'a str, On)>> {
            let leaves = leaves(&wiki.definitions, [name]).map_err(Error::request)?;
            Ok(leaves.into_iter().map(|leaf| (leaf, On::Item)).collect())
        };
        let wanted = match question.action {
            "view" if of_property => vec![(READ_PROPERTIES, On::Item)],
            "view" => vec![(READ_NODES, On::Item), (READ_PROPERTIES, On::EachProperty)],
            "remove" if of_property => vec![("rep:removeProperties", On::Item)],
            "create" if of_property => vec![("rep:addProperties", On::Item)],
            "reorder" if of_property => return Err(Error::request("`reorder` makes no sense for a field")),
            "create" => vec![("jcr:addChildNodes", On::ItemByPath)],
            "remove" => vec![("jcr:removeNode", On::Item), ("jcr:removeChildNodes", On::ParentByPath)],
            "reorder" => vec![("jcr:addChildNodes", On::Item), ("jcr:removeChildNodes", On::Item)],
            "edit" => privilege("jcr:modifyProperties")?,
            "set-permissions" | "administer" => privilege("jcr:modifyAccessControl")?,
            name => privilege(name)?,
        };
        let mut needs: Vec<Need> =
            wanted.into_iter().map(|(leaf, on)| Need { leaf, on, given_by: Bits::default() }).collect();
        for (id, name) in wiki.tree.grants.iter() {
            let given = leaves(&wiki.definitions, [name]).unwrap_or_default();
            for need in needs.iter_mut().filter(|need| given.contains(need.leaf)) {
                need.given_by.insert(id);
            }
        }
        Ok(Self { wiki, algebra, item: question.item, needs })
    }

    fn unanswered(&self, need: &Need) -> Ranked<A::Rule> {
        let groups = self.algebra.missing(Origin { layer: Layer::Entry, holder: ROOT, grant: need.leaf });
        Ranked { users: self.algebra.silent(), groups }
    }

    /// Puts the entries of one list that apply in front of those above.
    fn stack(
        &self,
        mut ranked: Ranked<A::Rule>,
        (holder, entries): (NodeId, &[ListEntry]),
        need: &Need,
        matches: impl Fn(&ListEntry) -> bool,
    ) -> Ranked<A::Rule> {
        let applies = |(_, entry): &(usize, &ListEntry)| {
            need.is_in(entry) && (entry.restrictions.is_empty() || matches(entry))
        };
        let is_user = |(_, entry): &(usize, &ListEntry)| {
            entry.principal == ANONYMOUS || self.wiki.directory.is_user(entry.principal)
        };
        let (users, groups): (Vec<_>, Vec<_>) = entries.iter().enumerate().filter(applies).partition(is_user);
        for (entries, rule) in [(users, &mut ranked.users), (groups, &mut ranked.groups)] {
            for run in entries.chunk_by(|a, b| a.1.effect == b.1.effect) {
                let origin = Origin { layer: Layer::Entry, holder, grant: need.leaf };
                let test = self.algebra.test(
                    run.iter().rev().map(|(at, entry)| (entry.principal, Some(*at))),
                    run[0].1.effect,
                    origin,
                );
                *rule = self.algebra.first(&test, rule);
            }
        }
        ranked
    }

    fn conclude(&self, ranked: &Ranked<A::Rule>, need: &Need, closed: Option<&A::Rule>) -> A::Rule {
        let rule = self.algebra.first(&ranked.users, &ranked.groups);
        match closed.filter(|_| [READ_NODES, READ_PROPERTIES].contains(&need.leaf)) {
            Some(closed) => self.algebra.all(&rule, closed),
            None => rule,
        }
    }

    fn scope(
        &self,
        levels: Vec<Arc<Level<'a, A::Rule>>>,
        restricted: Vec<Restricted<'a>>,
        closed: Option<A::Rule>,
    ) -> Arc<Scope<'a, A::Rule>> {
        let plain = (self.needs.iter().enumerate())
            .map(|(at, need)| self.conclude(&self.unrestricted(&levels, at), need, closed.as_ref()))
            .collect();
        Arc::new(Scope { levels, restricted, closed, plain, by_match: Mutex::default() })
    }

    fn unrestricted(&self, levels: &[Arc<Level<'a, A::Rule>>], need: usize) -> Ranked<A::Rule> {
        levels
            .last()
            .map_or_else(|| self.unanswered(&self.needs[need]), |level| level.unrestricted[need].clone())
    }

    /// The rule for holding one need's leaf on `target`.
    fn holds(&self, scope: &Scope<'a, A::Rule>, at: usize, target: Target<'_>) -> A::Rule {
        let need = &self.needs[at];
        let matched: Matched = (0..)
            .zip(&scope.restricted)
            .filter(|(_, of)| need.is_in(of.entry) && target.matches(&of.entry.restrictions, of.holder_len))
            .map(|(position, _)| position)
            .collect();
        let Some(&farthest) = matched.first() else { return scope.plain[at].clone() };
        let mut known = scope.by_match.lock().unwrap_or_else(PoisonError::into_inner);
        let rule = known.entry((at, matched)).or_insert_with_key(|(_, matched)| {
            let matched: foldhash::HashSet<_> = matched
                .iter()
                .map(|&position| std::ptr::from_ref(scope.restricted[position as usize].entry))
                .collect();
            let (above, rest) = scope.levels.split_at(scope.restricted[farthest as usize].level);
            let ranked = rest.iter().fold(self.unrestricted(above, at), |ranked, level| {
                self.stack(ranked, (level.holder, level.entries), need, |entry| {
                    matched.contains(&std::ptr::from_ref(entry))
                })
            });
            self.conclude(&ranked, need, scope.closed.as_ref())
        });
        rule.clone()
    }

    fn enter_list(&self, context: &mut Context<'a, A::Rule>, holder: NodeId) {
        let Some(list) = self.wiki.tree.list(holder) else { return };
        let above = &context.scope;
        let (mut levels, mut restricted) = (above.levels.clone(), above.restricted.clone());
        for entry in list.entries.iter().filter(|entry| !entry.restrictions.is_empty()) {
            if self.needs.iter().any(|need| need.is_in(entry)) {
                if context.path.is_empty() {
                    context.path = self.wiki.tree.path(holder);
                }
                restricted.push(Restricted { level: levels.len(), entry, holder_len: context.path.len() });
            }
        }
        let unrestricted = (self.needs.iter().enumerate())
            .map(|(at, need)| {
                self.stack(self.unrestricted(&levels, at), (holder, &list.entries), need, |_| false)
            })
            .collect();
        levels.push(Arc::new(Level { holder, entries: &list.entries, unrestricted }));
        let origin = Origin { layer: Layer::ClosedGroup, holder, grant: "jcr:read" };
        let closed = list.closed.as_ref().map(|members| {
            self.algebra.test(members.iter().map(|member| (*member, None)), Effect::Allow, origin)
        });
        context.scope = self.scope(levels, restricted, closed.or_else(|| above.closed.clone()));
    }
}

impl<'a, A: Algebra> Plan<A> for OakPlan<'a, A> {
    type Context = Context<'a, A::Rule>;

    fn above_root(&self) -> Self::Context {
        Context { scope: self.scope(Vec::new(), Vec::new(), None), path: String::new(), parent_part: None }
    }

    fn enter(&self, above: &Self::Context, id: NodeId, node: &Node) -> Self::Context {
        let parent = Target { node_path: &above.path, property: None, kind: None };
        let parent_need = self.needs.iter().position(|need| need.on == On::ParentByPath);
        let mut context = Context {
            scope: above.scope.clone(),
            path: if above.path.is_empty() {
                String::new()
            } else {
                child_path(&above.path, self.wiki.tree.name(id))
            },
            parent_part: parent_need.map(|at| self.holds(&above.scope, at, parent)),
        };
        if node.has_list {
            self.enter_list(&mut context, id);
        }
        context
    }

    fn rule(&self, context: &Self::Context, _: NodeId, node: &Node) -> Option<A::Rule> {
        let on_node =
            Target { node_path: &context.path, property: None, kind: Some(&self.wiki.tree.shape(node).kind) };
        let policy_path;
        let target = match self.item {
            Item::Document => on_node,
            Item::Property(name) => Target { property: Some(name), ..on_node },
            Item::Policy => {
                policy_path = child_path(&context.path, "rep:policy");
                Target { node_path: &policy_path, property: None, kind: Some("rep:ACL") }
            }
        };
        let parts = self.needs.iter().enumerate().filter_map(|(at, need)| match need.on {
            On::Item => Some(self.holds(&context.scope, at, target)),
            On::ItemByPath => Some(self.holds(&context.scope, at, Target { kind: None, ..target })),
            On::ParentByPath => context.parent_part.clone(),
            On::EachProperty => None,
        });
        parts.reduce(|left, right| self.algebra.all(&left, &right))
    }

    fn property_rules(&self, context: &Self::Context, _: NodeId, node: &Node, rules: &mut Vec<A::Rule>) {
        let Some(at) = self.needs.iter().position(|need| need.on == On::EachProperty) else { return };
        let shape = self.wiki.tree.shape(node);
        rules.extend(shape.properties.iter().map(|name| {
            self.holds(
                &context.scope,
                at,
                Target { node_path: &context.path, property: Some(name), kind: Some(&shape.kind) },
            )
        }));
    }
}
