//! The algebra for search and `who`, which interns each rule in a table.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Algebra, Combine, Named, Origin, Outcome};
use crate::column::Interner;
use crate::principal::{PrincipalId, Principals};
use crate::record::Effect;

pub(crate) type RuleId = u32;

pub(crate) const SILENT: RuleId = 0;

#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum RuleNode {
    #[default]
    Silent,
    /// The principals are sorted. Most tests name a few, which then lie inline.
    Test(Effect, SmallVec<[PrincipalId; 4]>),
    Combined(Combine, RuleId, RuleId),
    /// A document's read rule, with the rule of each property that has another one.
    WithProperties(RuleId, Box<[(String, RuleId)]>),
    /// Stands for the read rule of a document that no search finds, not even a superuser's.
    Unlisted,
}

/// Interned rules. A rule's parts always have lower numbers than the rule.
#[derive(Clone)]
pub(crate) struct RuleTable(pub Interner<Vec<RuleNode>>);

impl Default for RuleTable {
    fn default() -> Self {
        let mut nodes = Interner::<Vec<RuleNode>>::default();
        nodes.push(&RuleNode::Silent);
        Self(nodes)
    }
}

impl RuleTable {
    /// `rules` and all that they are made of, so each after its parts.
    pub fn parts_of(&self, rules: impl IntoIterator<Item = RuleId>) -> BTreeSet<RuleId> {
        let (mut parts, mut pending) = (BTreeSet::new(), Vec::from_iter(rules));
        while let Some(rule) = pending.pop() {
            if let (true, Some(RuleNode::Combined(_, left, right))) = (parts.insert(rule), self.0.key(rule)) {
                pending.extend([left, right]);
            }
        }
        parts
    }

    /// The outcome of every rule for one viewer, in a single pass.
    pub fn outcomes(&self, viewer: &Principals) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        self.extend_outcomes(viewer, &mut outcomes);
        outcomes
    }

    /// Adds those of the rules that have come since `outcomes` was made.
    pub fn extend_outcomes(&self, viewer: &Principals, outcomes: &mut Vec<Outcome>) {
        outcomes.reserve_exact(self.0.len().saturating_sub(outcomes.len()));
        for node in self.0.chunks().flatten().skip(outcomes.len()) {
            let of = |rule: &RuleId| outcomes.get(*rule as usize).copied().unwrap_or(Outcome::Deny);
            outcomes.push(match node {
                RuleNode::Silent | RuleNode::Unlisted => Outcome::Silent,
                RuleNode::Test(effect, principals) => {
                    let held =
                        principals.iter().fold(false, |held, principal| held | viewer.contains(*principal));
                    if held { Outcome::from(*effect) } else { Outcome::Silent }
                }
                RuleNode::Combined(how, left, right) => how.apply(of(left), of(right)),
                RuleNode::WithProperties(read, _) => of(read),
            });
        }
    }
}

/// Interns rules as they are built, from any number of threads.
#[derive(Default)]
pub(crate) struct Compiler {
    /// The table as it was at the start, which can be read without the lock.
    known: RuleTable,
    growing: Mutex<RuleTable>,
}

impl Compiler {
    pub fn extending(table: RuleTable) -> Self {
        Self { known: table.clone(), growing: Mutex::new(table) }
    }

    pub fn finish(self) -> RuleTable {
        self.growing.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn intern(&self, node: &RuleNode) -> RuleId {
        self.known
            .0
            .find(node)
            .unwrap_or_else(|| self.growing.lock().unwrap_or_else(PoisonError::into_inner).0.intern(node))
    }
}

impl Algebra for Compiler {
    type Rule = RuleId;

    fn silent(&self) -> RuleId {
        SILENT
    }

    fn test(&self, principals: impl Iterator<Item = Named>, effect: Effect, _: Origin<'_>) -> RuleId {
        let mut principals: SmallVec<[PrincipalId; 4]> = principals.map(|(principal, _)| principal).collect();
        principals.sort_unstable();
        principals.dedup();
        if principals.is_empty() { SILENT } else { self.intern(&RuleNode::Test(effect, principals)) }
    }

    fn combine(&self, how: Combine, &left: &RuleId, &right: &RuleId) -> RuleId {
        match (how, left, right) {
            _ if left == right => left,
            (Combine::First, SILENT, only) | (Combine::First, only, SILENT) => only,
            _ => self.intern(&RuleNode::Combined(how, left, right)),
        }
    }
}
