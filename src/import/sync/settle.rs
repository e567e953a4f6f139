//! The end of one source.

use roaring::RoaringBitmap;

use super::conclude::{Contested, Stated};
use super::gather::{Gathered, ListChanges};
use super::shares::assumptions_of;
use crate::api::{Batch, Staging};
use crate::error::{Place, Result};
use crate::import::{ImportOptions, Summary, bad_source};
use crate::ledger::{NO_SOURCE, SHARED, Shares, SourceId, edit_shares, put_share};
use crate::limits::valid_name;
use crate::model::ListChange;
use crate::record::Model;
use crate::store::State;
use crate::tree::{AccessList, NodeId, ROOT, ROOT_ID};

pub(super) fn share_of<T: Clone + Default>(shares: Option<&Shares<T>>, source: SourceId) -> Option<T> {
    shares?.iter().find(|(owner, _)| *owner == source).map(|(_, share)| share.clone())
}

/// Whether the source has given anything but a bare top-level document and its list.
fn gave_anything(State { wiki, ledger, .. }: &State, source: SourceId) -> bool {
    let owned = || ledger.owners.iter().filter(|(_, owner)| **owner == source);
    owned().any(|(node, _)| wiki.tree.node(node).parent() != Some(ROOT))
        || ledger.members.iter().any(|(_, shares)| shares.iter().any(|(owner, _)| *owner == source))
        || ledger.definitions.values().flatten().any(|(owner, _)| *owner == source)
}

impl Staging {
    /// Applies a source's changes to its share of a list, which starts as `share`.
    pub(super) fn restate_list(
        &mut self,
        node: NodeId,
        source: SourceId,
        mut share: AccessList,
        changes: ListChanges,
        source_place: &Place,
    ) -> Result<()> {
        let (mut revocations, mut blamed) = (Vec::new(), source_place.clone());
        for (change, place) in changes {
            match &change {
                ListChange::Revoke(principal, _) => revocations.push((principal.clone(), change.clone())),
                ListChange::Grant(entry) => {
                    revocations.retain(|(principal, _)| *principal != entry.principal)
                }
                ListChange::Replace(_) => revocations.clear(),
            }
            share = self.state.wiki.changed_list(node, share, change).map_err(|error| error.at(&place))?;
            blamed = place;
        }
        self.share_list(node, source, share, &blamed);
        // A revocation holds whoever gave the entry.
        let id = self.state.wiki.tree.id(node).to_owned();
        revocations.into_iter().try_for_each(|(_, change)| self.change_list(id.clone(), change, &blamed))
    }
}

impl Gathered {
    fn is_empty(&self) -> bool {
        let has_members = self.groups.values().any(|members| !members.joined.is_empty());
        let has_foreign_lists = self.documents.is_empty() && !self.lists.is_empty();
        !(self.has_content || has_members || has_foreign_lists || !self.definitions.is_empty())
    }

    /// Whether it speaks of something that `earlier` did, and under the same name would replace that.
    fn overlaps(&self, earlier: &Stated, state: &State) -> bool {
        !self.is_changes
            && (!self.documents.is_disjoint(&earlier.documents)
                || self
                    .lists
                    .keys()
                    .filter_map(|id| state.wiki.tree.find(id))
                    .any(|node| earlier.holders.contains(node))
                || self
                    .groups
                    .keys()
                    .chain(self.active.keys())
                    .any(|principal| earlier.principals.contains(*principal))
                || self.definitions.keys().any(|key| earlier.definitions.contains(key)))
    }

    /// The changes have been made. This notes whose they are, in case the source is synced later.
    fn claim(self, State { wiki, ledger, .. }: &mut State, source: SourceId) {
        let existing: RoaringBitmap = self.existing.iter().map(|(node, ..)| *node).collect();
        (self.documents - existing).iter().for_each(|node| ledger.set_owner(node, source));
        for (id, changes) in self.lists {
            let Some(node) = wiki.tree.find(&id) else { continue };
            let old = share_of(ledger.lists.get(node), source).unwrap_or_default();
            let share = changes
                .into_iter()
                .try_fold(old, |share, (change, _)| wiki.changed_list(node, share, change));
            edit_shares(&mut ledger.lists, node, |shares| put_share(shares, source, share.ok()));
            ledger.trim_list(wiki, node);
        }
        for (group, members) in self.groups {
            let share = share_of(ledger.members.get(group), source).unwrap_or_default() | members.joined;
            edit_shares(&mut ledger.members, group, |shares| put_share(shares, source, Some(share)));
            ledger.trim_group(wiki, group);
        }
        for (user, _) in self.active.into_iter().filter(|(_, is_active)| !is_active) {
            ledger.inactive.set(user, Some(vec![(source, ())]));
        }
        for (key, (definition, _)) in self.definitions {
            ledger.definitions.edit().insert(key, vec![(source, definition)]);
        }
    }

    pub fn settle(
        mut self,
        batch: &mut Batch,
        options: &ImportOptions,
        summary: &mut Summary,
        place: &Place,
    ) -> Result<()> {
        let (staging, name) = (&mut batch.staging, &summary.name);
        if self.is_export {
            let refusal = "an export restores an index, and cannot be synced into one";
            return if self.is_changes { Ok(()) } else { Err(bad_source(place, refusal)) };
        }
        valid_name(name, "a source's name").map_err(|error| error.at(place))?;
        let known = staging.state.ledger.names.find(name);
        let source = staging.state.ledger.names.intern(name);
        let clashes = |earlier: &Stated| {
            earlier.source == source && (options.sync || self.overlaps(earlier, &staging.state))
        };
        if source == SHARED || batch.imports.stated.iter().any(clashes) {
            return Err(bad_source(
                place,
                format!("the name {name:?} is taken in this batch; give one as NAME=PATH"),
            ));
        }
        if self.is_changes {
            self.claim(&mut staging.state, source);
            return Ok(());
        }
        let is_blank = self.documents.is_empty() && self.lists.is_empty();
        if options.sync
            && !options.force
            && self.is_empty()
            && (is_blank || gave_anything(&staging.state, source))
        {
            return Err(bad_source(
                place,
                "it is empty, and a sync would remove all that it gave; if that is right, add --force",
            ));
        }
        if options.sync && known.is_none() && batch.base.state.ledger.names.len() > SHARED as usize + 1 {
            summary.notes.push(format!("no source was called {name:?} before, so nothing is removed; NAME=PATH continues an earlier one"));
        }

        for (node, shape, place) in
            std::mem::take(&mut self.existing).into_iter().filter(|(node, ..)| self.documents.contains(*node))
        {
            let tree = &staging.state.wiki.tree;
            let is_same_kind = tree.shapes.key(shape).is_some_and(|old| old.kind == tree.kind(node));
            match staging.state.ledger.owners.at(node) {
                owner if owner == source || owner == SHARED => {}
                // The application has told of this document itself, and now its export does.
                NO_SOURCE if is_same_kind => staging.adopt_list(node, source),
                owner => batch.imports.contested.push(Contested { node, owner, place }),
            }
        }
        self.documents.iter().for_each(|node| staging.state.ledger.set_owner(node, source));

        let states_root = |(change, _): &(ListChange, Place)| matches!(change, ListChange::Replace(_));
        if staging.state.wiki.model == Model::Confluence
            && self.lists.get(ROOT_ID).is_some_and(|changes| changes.iter().any(states_root))
        {
            staging.withdraw_assumptions(place);
        }
        let assumptions = assumptions_of(name);
        if !self.assumed.is_empty()
            || (options.sync && staging.state.ledger.names.find(&assumptions).is_some())
        {
            let owner = staging.state.ledger.names.intern(&assumptions);
            staging.restate_list(ROOT, owner, AccessList::default(), self.assumed, place)?;
        }

        let mut stated = Stated {
            source,
            is_synced: options.sync,
            place: place.clone(),
            documents: self.documents,
            holders: RoaringBitmap::new(),
            waiting: Vec::new(),
            principals: RoaringBitmap::new(),
            definitions: self.definitions.keys().cloned().collect(),
        };
        for (key, (definition, place)) in self.definitions {
            staging.share_definition(&key, source, Some(definition), &place)?;
        }
        for (id, changes) in self.lists {
            let Some(node) = staging.state.wiki.tree.find(&id) else {
                stated.waiting.push((id, changes));
                continue;
            };
            let adds = !options.sync && !stated.documents.contains(node);
            let start =
                share_of(staging.state.ledger.lists.get(node).filter(|_| adds), source).unwrap_or_default();
            staging.restate_list(node, source, start, changes, place)?;
            stated.holders.insert(node);
        }
        // A source that gives a document gives its whole share of that document's list.
        let shared: Vec<NodeId> = staging.state.ledger.lists.iter().map(|(node, _)| node).collect();
        for node in shared
            .into_iter()
            .filter(|node| stated.documents.contains(*node) && !stated.holders.contains(*node))
        {
            staging.share_list(node, source, AccessList::default(), place);
        }
        for (group, members) in self.groups {
            let adds = !options.sync && !members.are_all;
            let start = share_of(staging.state.ledger.members.get(group).filter(|_| adds), source)
                .unwrap_or_default();
            staging.share_members(group, source, (start | members.joined) - &members.left);
            members.left.iter().for_each(|member| staging.state.wiki.directory.link(group, member, false));
            stated.principals.insert(group);
        }
        for (user, is_active) in self.active {
            staging.share_standing(user, source, is_active);
            stated.principals.insert(user);
        }
        if !options.sync {
            stated.check_leftovers(&batch.base.state, &staging.state, summary)?;
        }
        batch.imports.stated.push(stated);
        Ok(())
    }
}

impl Staging {
    /// Counts what no source gave of a list as this source's, so that its own statement replaces it.
    fn adopt_list(&mut self, node: NodeId, source: SourceId) {
        let State { wiki, ledger, .. } = &mut self.state;
        let Some(list) = wiki.tree.list(node).cloned() else { return };
        let others = ledger.lists.get(node).into_iter().flatten().filter(|(owner, _)| *owner != source);
        let rest = others.fold(list, |rest, (_, share)| wiki.list_without(rest, share));
        edit_shares(&mut ledger.lists, node, |shares| put_share(shares, source, Some(rest)));
    }
}
