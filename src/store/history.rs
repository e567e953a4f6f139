//! What the last few commits changed, so that what was worked out for an earlier one need not be again.

use std::sync::Arc;

use super::State;
use crate::column::Part;
use crate::tree::{Node, NodeId};

/// Following more than this would take about as long as starting afresh.
const MOST_NODES: usize = 16_384;
const MOST_STEPS: usize = 1024;

/// What differs between two commits. Whose text lies where is not in it, as text only ever goes into a new segment.
#[derive(Default)]
pub(crate) struct Changes {
    /// Whether anyone may have other groups than before.
    pub has_people: bool,
    /// Whether any document may have other rules than before, besides the read rule.
    pub has_definitions: bool,
    /// The nodes with another read rule.
    pub ruled: Vec<NodeId>,
    /// Those with another id, name, kind or parent, which includes new and removed ones.
    pub placed: Vec<NodeId>,
    /// Those with another list or author, or that have been withheld or released.
    pub listed: Vec<NodeId>,
}

fn few(nodes: impl Iterator<Item = NodeId>) -> Option<Vec<NodeId>> {
    Some(Vec::from_iter(nodes.take(MOST_NODES + 1))).filter(|nodes| nodes.len() <= MOST_NODES)
}

impl Changes {
    /// `None` if too much differs, or a rule's number has got another meaning.
    pub(super) fn between(old: &State, new: &State) -> Option<Self> {
        let (rules, before, wiki) = (&new.acl.rules.0, &old.wiki, &new.wiki);
        if rules
            .changes_since(&old.acl.rules.0)
            .next()
            .is_some_and(|rule| (rule as usize) < old.acl.rules.0.len())
        {
            return None;
        }
        let differing = |differs: fn(Node, Node) -> bool| {
            let nodes = wiki.tree.nodes.changes_since(&before.tree.nodes).map(|(node, ..)| node);
            nodes.filter(move |node| differs(before.tree.node(*node), wiki.tree.node(*node)))
        };
        let placed = differing(|old, new| (old.parent(), old.shape) != (new.parent(), new.shape))
            .chain(wiki.tree.ids.changes_since(&before.tree.ids))
            .chain(wiki.tree.names.changes_since(&before.tree.names));
        let listed = differing(|old, new| old.author != new.author)
            .chain(wiki.tree.lists.changes_since(&before.tree.lists))
            .chain(wiki.tree.withheld.changes_since(&before.tree.withheld));
        let has_other = |part: fn(&State) -> usize| part(old) != part(new);
        let has_definitions = has_other(|state| state.wiki.definitions.address())
            || has_other(|state| state.wiki.implied.address());
        Some(Self {
            has_people: has_definitions
                || has_other(|state| state.wiki.directory.names.address())
                || has_other(|state| state.wiki.directory.groups_of.address())
                || has_other(|state| state.wiki.directory.inactive.address()),
            has_definitions,
            ruled: few(new.acl.by_document.changes_since(&old.acl.by_document).map(|(node, ..)| node))?,
            placed: few(placed)?,
            listed: few(listed)?,
        })
    }

    fn nodes(&self) -> usize {
        self.ruled.len() + self.placed.len() + self.listed.len()
    }

    fn add(mut self, later: &Self) -> Self {
        self.has_people |= later.has_people;
        self.has_definitions |= later.has_definitions;
        self.ruled.extend(&later.ruled);
        self.placed.extend(&later.placed);
        self.listed.extend(&later.listed);
        self
    }
}

/// The steps that led to a commit, oldest first, each with the revision that it started from.
#[derive(Default)]
pub(super) struct History(Vec<(u64, Arc<Changes>)>);

impl History {
    pub fn followed_by(&self, from: u64, changes: Changes) -> Self {
        let mut nodes = changes.nodes();
        let kept = self.0.iter().rev().take(MOST_STEPS - 1).take_while(|(_, step)| {
            nodes += step.nodes();
            nodes <= MOST_NODES
        });
        let first = self.0.len() - kept.count();
        Self(self.0[first..].iter().cloned().chain([(from, Arc::new(changes))]).collect())
    }

    pub fn since(&self, revision: u64) -> Option<Changes> {
        let first = self.0.binary_search_by_key(&revision, |(from, _)| *from).ok()?;
        Some(self.0[first..].iter().fold(Changes::default(), |all, (_, step)| all.add(step)))
    }
}
