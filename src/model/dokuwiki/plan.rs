//! The nearest scope that has a line for the viewer decides, by the highest level among those lines.

use std::cmp::Reverse;
use std::sync::{PoisonError, RwLock};

use super::ids::{MEDIA_PREFIX, namespaces, scopes_round};
use super::policy::Policy;
use crate::error::{Error, Result};
use crate::model::{Plan, Question, Wiki};
use crate::principal::EVERYONE;
use crate::record::Effect;
use crate::rule::{Algebra, Layer, Origin};
use crate::tree::{Node, NodeId, ROOT};

const READ: u8 = 1;
const EDIT: u8 = 2;
const CREATE: u8 = 4;
const UPLOAD: u8 = 8;
const DELETE: u8 = 16;
/// No line gives it, so only superusers have it.
const ADMINISTER: u8 = u8::MAX;

pub(in crate::model) struct DokuwikiPlan<'a, A: Algebra> {
    wiki: &'a Wiki,
    algebra: &'a A,
    action: &'a str,
    /// What the action takes on a page, and on a media file.
    levels: [u8; 2],
    /// By namespace and level.
    known: RwLock<foldhash::HashMap<(&'a str, u8), A::Rule>>,
}

impl<'a, A: Algebra> DokuwikiPlan<'a, A> {
    pub fn new(wiki: &'a Wiki, question: Question<'a>, algebra: &'a A) -> Result<Self> {
        let levels = match question.action {
            "view" | "read" => [READ; 2],
            "edit" | "remove" => [EDIT, DELETE],
            "create" if question.new_kind == Some(super::MEDIA) => [UPLOAD; 2],
            "create" => [CREATE; 2],
            "upload" => [UPLOAD; 2],
            "delete" => [DELETE; 2],
            "administer" | "set-permissions" => [ADMINISTER; 2],
            other => {
                let known = "view, edit, create, upload, delete, remove or administer";
                return Err(Error::request(format!("{other:?} is not an action of dokuwiki: use {known}")));
            }
        };
        Ok(Self { wiki, algebra, action: question.action, levels, known: RwLock::default() })
    }

    fn origin(&self) -> Origin<'_> {
        Origin { layer: Layer::Rule, holder: ROOT, grant: self.action }
    }

    /// The lines of one scope, and for a viewer whom none of them names, `outer`.
    fn within(&self, policy: &Policy, scope: &str, level: u8, outer: A::Rule) -> A::Rule {
        let directory = &self.wiki.directory;
        let plain =
            policy.plain.get(scope).into_iter().flatten().map(|(at, name)| (directory.find(name), *at));
        let wild = policy.wild.iter().filter(|at| policy.lines[**at].may_cover(scope));
        let wild = wild.map(|&at| (directory.find(&policy.reached(at, scope)), at));
        let mut lines = Vec::from_iter(plain.chain(wild));
        // An explanation quotes the first that matches.
        lines.sort_by_key(|(_, at)| (Reverse(policy.lines[*at].level), *at));
        let (enough, less) =
            lines.split_at(lines.partition_point(|(_, at)| policy.lines[*at].level >= level));
        // All have been given numbers. If one had not, the scope would close rather than open.
        let allowed = enough.iter().filter_map(|&(principal, at)| Some((principal?, Some(at))));
        let denied = less.iter().map(|&(principal, at)| (principal.unwrap_or(EVERYONE), Some(at)));
        let own = self.algebra.first(
            &self.algebra.test(allowed, Effect::Allow, self.origin()),
            &self.algebra.test(denied, Effect::Deny, self.origin()),
        );
        self.algebra.first(&own, &outer)
    }

    fn of_namespace(&self, policy: &Policy, id: &'a str, level: u8) -> A::Rule {
        let key = (namespaces(id).last().unwrap_or_default(), level);
        if let Some(rule) = self.known.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return rule.clone();
        }
        let unnamed = self.algebra.missing(self.origin());
        let rule = scopes_round(id).fold(unnamed, |outer, scope| self.within(policy, &scope, level, outer));
        self.known.write().unwrap_or_else(PoisonError::into_inner).insert(key, rule.clone());
        rule
    }
}

impl<A: Algebra> Plan<A> for DokuwikiPlan<'_, A> {
    type Context = ();

    fn above_root(&self) {}

    fn enter(&self, (): &(), _: NodeId, _: &Node) {}

    fn rule(&self, (): &(), node: NodeId, _: &Node) -> Option<A::Rule> {
        let id = self.wiki.tree.id(node);
        let is_media = id.starts_with(MEDIA_PREFIX);
        let level = self.levels[usize::from(is_media)];
        Some(match &self.wiki.definitions.dokuwiki {
            None => self.algebra.missing(self.origin()),
            Some(policy) if policy.record.useacl == Some(false) => {
                let effect = if level <= UPLOAD { Effect::Allow } else { Effect::Deny };
                self.algebra.test([(EVERYONE, None)].into_iter(), effect, self.origin())
            }
            // To PHP the namespace `0` is none, though only for what lies directly in it.
            Some(policy) if namespaces(id).eq(["0"]) => match self.of_namespace(policy, "", level) {
                // Releases differ on this for media.
                of_root if is_media => self.algebra.all(&of_root, &self.of_namespace(policy, id, level)),
                of_root => self.within(policy, id, level, of_root),
            },
            Some(policy) if is_media || node == ROOT => self.of_namespace(policy, id, level),
            Some(policy) => self.within(policy, id, level, self.of_namespace(policy, id, level)),
        })
    }

    fn is_unlisted(&self, node: NodeId) -> bool {
        self.wiki.definitions.dokuwiki.as_ref().is_some_and(|policy| policy.hides(self.wiki.tree.id(node)))
    }
}
