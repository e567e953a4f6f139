//! What a batch would change, without changing it.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;
use serde::Serialize;

use crate::model::{Access, Wiki};
use crate::principal::Subject;
use crate::record::Principal;
use crate::rule::RuleId;
use crate::store::State;
use crate::tree::NodeId;

/// What a batch would change.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Preview {
    /// New documents.
    pub added: u64,
    /// Documents with new content.
    pub edited: u64,
    /// Documents with a new parent.
    pub moved: u64,
    /// Documents that would be gone.
    pub removed: u64,
    /// Documents whose access list, or whose withholding, would differ.
    pub lists_changed: u64,
    /// New memberships.
    pub joined: u64,
    /// Memberships that would end.
    pub left: u64,
    /// Whose sight would change, most first.
    pub sight: Vec<SightChange>,
    /// As [`Index::groups_without_members`](crate::Index::groups_without_members), afterwards.
    pub groups_without_members: Vec<String>,
    /// As in a [`Commit`](crate::Commit).
    pub warnings: Vec<String>,
}

/// How many documents someone would come to see, and cease to.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SightChange {
    /// A known user, the anonymous visitor, a logged-in user in no group (`authenticated`), or a
    /// logged-in user in just one group.
    pub who: Principal,
    /// Documents that become visible, new ones included.
    pub gains: u64,
    /// Documents that cease to be, removed ones included.
    pub loses: u64,
}

/// How many documents have each pair of a rule before and a rule after. `None` is absence.
type Transitions = BTreeMap<[Option<RuleId>; 2], u64>;

fn compare_documents([before, after]: [&State; 2], preview: &mut Preview) -> Transitions {
    let (old, new, mut transitions) = (&before.wiki.tree, &after.wiki.tree, Transitions::new());
    let parent = |state: &'_ State, node: NodeId| {
        state.wiki.tree.node(node).parent().map(|parent| state.wiki.tree.id(parent).to_owned())
    };
    let documents = |state: &State| {
        (0..state.wiki.tree.nodes.len() as NodeId)
            .filter(|node| state.wiki.tree.node(*node).shape != 0)
            .collect::<Vec<_>>()
    };
    let kept = documents(before).into_iter().map(|node| {
        [Some(node), if new.id(node) == old.id(node) { Some(node) } else { new.find(old.id(node)) }]
    });
    let added = documents(after)
        .into_iter()
        .filter(|&node| new.id(node) != old.id(node) && old.find(new.id(node)).is_none());
    for [was, is] in kept.chain(added.map(|node| [None, Some(node)])) {
        let [guarded, guards] = [(was, old), (is, new)]
            .map(|(node, tree)| node.map_or((None, None), |node| (tree.list(node), tree.withheld.get(node))));
        preview.lists_changed += u64::from(guarded != guards);
        match (was, is) {
            (Some(node), _) if !old.node(node).is_document() => continue,
            (Some(was), Some(is)) => {
                preview.edited += u64::from(before.layout.locations.at(was) != after.layout.locations.at(is));
                preview.moved += u64::from(
                    old.node(was).parent() != new.node(is).parent()
                        && parent(before, was) != parent(after, is),
                );
            }
            (Some(_), None) => preview.removed += 1,
            (None, _) => preview.added += 1,
        }
        *transitions
            .entry([
                was.map(|node| before.acl.by_document.at(node)),
                is.map(|node| after.acl.by_document.at(node)),
            ])
            .or_default() += 1;
    }
    transitions
}

fn sight_change(
    states: [&State; 2],
    transitions: &[([Option<RuleId>; 2], u64)],
    who: Principal,
) -> SightChange {
    let [saw, sees] = states.map(|state| {
        let access = Access::of(&state.wiki, &Subject::least(&who));
        let outcomes = state.acl.rules.outcomes(&access.principals);
        move |rule: Option<RuleId>| {
            rule.and_then(|rule| outcomes.get(rule as usize)).is_some_and(|outcome| access.passes(*outcome))
        }
    });
    let mut change = SightChange { who, gains: 0, loses: 0 };
    for &([before, after], count) in transitions {
        change.gains += count * u64::from(!saw(before) && sees(after));
        change.loses += count * u64::from(saw(before) && !sees(after));
    }
    change
}

pub(super) fn compare(states @ [before, after]: [&State; 2], warnings: Vec<String>) -> Preview {
    let mut preview = Preview {
        warnings,
        groups_without_members: groups_without_members(&after.wiki),
        ..Preview::default()
    };
    let (transitions, directory) =
        (Vec::from_iter(compare_documents(states, &mut preview)), &after.wiki.directory);
    for (_, old, new) in directory.members.changes_since(&before.wiki.directory.members) {
        let common = old.zip(new).map_or(0, |(old, new)| old.intersection_len(new));
        preview.left += old.map_or(0, |old| old.len()) - common;
        preview.joined += new.map_or(0, |new| new.len()) - common;
    }
    let named = directory.users().chain(directory.groups()).map(|(id, _)| directory.principal(id));
    let everyone: Vec<Principal> = named.chain([Principal::Authenticated, Principal::Anonymous]).collect();
    preview.sight = everyone
        .into_par_iter()
        .map(|who| sight_change(states, &transitions, who))
        .filter(|change| change.gains + change.loses > 0)
        .collect();
    preview.sight.sort_by_key(|change| (std::cmp::Reverse(change.gains + change.loses), change.who.clone()));
    preview
}

pub(crate) fn groups_without_members(wiki: &Wiki) -> Vec<String> {
    let lists = wiki.tree.lists.iter().map(|(_, list)| list);
    let named: BTreeSet<_> = lists
        .flat_map(|list| {
            list.entries.iter().map(|entry| &entry.principal).chain(list.closed.iter().flatten())
        })
        .collect();
    let implied: BTreeSet<_> = wiki.implied.groups.values().flatten().collect();
    let has_members = |id: &u32| {
        implied.contains(id) || wiki.directory.members.get(*id).is_some_and(|members| !members.is_empty())
    };
    let bare = |name: &str| wiki.semantics().reported_group_name(name).to_owned();
    let peopled: BTreeSet<String> =
        wiki.directory.groups().filter(|(id, _)| has_members(id)).map(|(_, name)| bare(name)).collect();
    let empty: BTreeSet<String> =
        wiki.directory.groups().filter(|(id, _)| named.contains(id)).map(|(_, name)| bare(name)).collect();
    empty.difference(&peopled).cloned().collect()
}
