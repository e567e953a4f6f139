//! The end of a batch: settling who owns what, and removing what synced sources no longer give.

use std::collections::BTreeSet;

use roaring::RoaringBitmap;

use super::gather::ListChanges;
use super::settle::share_of;
use crate::api::{Batch, Staging};
use crate::error::{Error, Place, Result};
use crate::import::source::FOLDER;
use crate::import::{Summary, bad_source};
use crate::ledger::{NO_SOURCE, SHARED, SourceId};
use crate::model::ListChange;
use crate::principal::NOBODY;
use crate::record::{Acl, Doc, Effect, Entry, Model, Principal, Record};
use crate::store::State;
use crate::tree::{AccessList, ListEntry, NodeId, ROOT};

/// What one source stated in this batch.
pub(super) struct Stated {
    pub source: SourceId,
    pub is_synced: bool,
    pub place: Place,
    pub documents: RoaringBitmap,
    pub holders: RoaringBitmap,
    /// Lists whose documents a later source may bring.
    pub waiting: Vec<(String, ListChanges)>,
    /// The groups and users that it spoke of.
    pub principals: RoaringBitmap,
    pub definitions: BTreeSet<String>,
}

/// A document that a source gave while another owned it.
pub(super) struct Contested {
    pub node: NodeId,
    pub owner: SourceId,
    pub place: Place,
}

#[derive(Default)]
pub(crate) struct Imports {
    pub(super) stated: Vec<Stated>,
    pub(super) contested: Vec<Contested>,
}

impl Stated {
    /// Without a sync, what the source gave before stays. A folder is known only by its last name, so
    /// that may be another folder's, and must not be opened by this one's lists.
    pub(super) fn check_leftovers(&self, before: &State, now: &State, summary: &mut Summary) -> Result<()> {
        let owned =
            before.ledger.owners.iter().filter(|(_, owner)| **owner == self.source).map(|(node, _)| node);
        let left = Vec::from_iter(
            owned.filter(|node| !self.documents.contains(*node) && now.wiki.tree.node(*node).is_document()),
        );
        let widens = |holder: NodeId| {
            let [old, new] =
                [before, now].map(|state| state.wiki.tree.list(holder).map_or(&[][..], |list| &list.entries));
            let names_more = new.iter().any(|entry| entry.principal != NOBODY && !old.contains(entry));
            let view = now.wiki.tree.grants.find("view");
            let restricts = |list: &[ListEntry]| {
                list.iter().any(|entry| view.is_some_and(|view| entry.grants.contains(&view)))
            };
            if now.wiki.is_space(holder) {
                names_more
            } else {
                restricts(old) && (names_more || !restricts(new))
            }
        };
        let is_opened = |node: &&NodeId| {
            now.wiki.tree.upward(**node).any(|above| self.documents.contains(above) && widens(above))
        };
        if let Some(node) = left.iter().filter(|_| summary.format == FOLDER).find(is_opened) {
            let id = now.wiki.tree.id(*node);
            let advice = "add --sync to remove it or, if that was another folder, rename one";
            return Err(bad_source(
                &self.place,
                format!(
                    "this would change who may see {id:?}, which an earlier folder of this name gave; {advice}"
                ),
            ));
        }
        if let count @ 1.. = left.len() {
            summary
                .notes
                .push(format!("documents that it no longer gives stay: {count}; --sync removes them"));
        }
        Ok(())
    }

    /// Takes back all but documents and the lists on those `dropped`.
    fn withdraw_the_rest(&self, staging: &mut Staging, dropped: &RoaringBitmap) -> Result<()> {
        let (ledger, source) = (staging.state.ledger.clone(), self.source);
        for (node, _) in
            ledger.lists.iter().filter(|(node, _)| !self.holders.contains(*node) && !dropped.contains(*node))
        {
            staging.share_list(node, source, AccessList::default(), &self.place);
        }
        for (group, _) in ledger.members.iter().filter(|(group, _)| !self.principals.contains(*group)) {
            staging.share_members(group, source, RoaringBitmap::new());
        }
        for (user, _) in ledger.inactive.iter().filter(|(user, _)| !self.principals.contains(*user)) {
            staging.share_standing(user, source, true);
        }
        let mut unsaid = ledger.definitions.keys().filter(|key| !self.definitions.contains(*key));
        unsaid.try_for_each(|key| staging.share_definition(key, source, None, &self.place))
    }
}

/// Of `dropped`, those below which something stays.
fn still_needed(staging: &Staging, dropped: &RoaringBitmap) -> RoaringBitmap {
    let (tree, mut needed) = (&staging.state.wiki.tree, RoaringBitmap::new());
    for node in dropped.iter().filter(|node| tree.children(*node).any(|child| !dropped.contains(child))) {
        let _all_are_new =
            tree.upward(node).take_while(|node| dropped.contains(*node)).all(|node| needed.insert(node));
    }
    needed
}

impl Batch {
    /// Empties and closes a document that must stay for the sake of others below it. Without its
    /// source's restrictions, they would lie open.
    fn close(&mut self, node: NodeId, stated: &Stated) -> Result<()> {
        let (wiki, source) = (&mut self.staging.state.wiki, stated.source);
        let (id, parent) = (wiki.tree.id(node).to_owned(), wiki.tree.node(node).parent().unwrap_or(ROOT));
        let (blank, closed) = (Doc::new(&id, wiki.tree.id(parent)), Acl::new(&id, []));
        let closed = match wiki.model {
            Model::Confluence if wiki.carries_restrictions(node) => {
                Acl::new(&id, [Entry::allow(Principal::Nobody, ["view"])])
            }
            Model::Confluence => closed,
            Model::Jahia => closed.inherit(false),
            Model::Oak => closed.closed([]),
        };
        let mut share = wiki.changed_list(node, AccessList::default(), ListChange::Replace(closed))?;
        let old = share_of(self.staging.state.ledger.lists.get(node), source).unwrap_or_default();
        share.entries.extend(old.entries.into_iter().filter(|entry| entry.effect == Effect::Deny));
        self.staging.share_list(node, source, share, &stated.place);
        self.staging.warnings.insert(format!(
            "{id:?} is gone from {}, but others' documents lie below it; it stays, empty and closed",
            stated.place
        ));
        self.add_at(blank, &stated.place)
    }

    fn remove_dropped(&mut self, synced: &[&Stated]) -> Result<()> {
        let of = |source: SourceId| synced.iter().find(|stated| stated.source == source);
        let (ledger, tree) = (self.staging.state.ledger.clone(), self.staging.state.wiki.tree.clone());
        let is_dropped = |(node, owner): &(NodeId, &SourceId)| {
            of(**owner).is_some_and(|stated| !stated.documents.contains(*node))
        };
        let mut dropped: RoaringBitmap =
            ledger.owners.iter().filter(is_dropped).map(|(node, _)| node).collect();
        synced.iter().try_for_each(|stated| stated.withdraw_the_rest(&mut self.staging, &dropped))?;

        let is_scaffold = |node: &NodeId| {
            ledger.owners.at(*node) == SHARED && self.staging.state.wiki.tree.list(*node).is_none()
        };
        dropped |= dropped
            .iter()
            .flat_map(|node| tree.upward(node).skip(1).take_while(is_scaffold))
            .collect::<RoaringBitmap>();
        let needed = still_needed(&self.staging, &dropped);
        for node in &dropped {
            match (needed.contains(node), of(ledger.owners.at(node))) {
                (true, Some(stated)) => self.close(node, stated)?,
                (true, None) => {}
                (false, _) => self.add_at(Record::delete(tree.id(node)), &synced[0].place)?,
            }
        }
        Ok(())
    }

    pub(crate) fn conclude_imports(&mut self) -> Result<()> {
        let Imports { mut stated, contested } = std::mem::take(&mut self.imports);
        for stated in &mut stated {
            for (id, changes) in std::mem::take(&mut stated.waiting) {
                let place = changes.first().map_or(&stated.place, |(_, place)| place);
                let absent =
                    || Error::record(format!("there is no document {id:?} to hold this list")).at(place);
                let node = self.staging.state.wiki.tree.find(&id).ok_or_else(absent)?;
                self.staging.restate_list(
                    node,
                    stated.source,
                    AccessList::default(),
                    changes,
                    &stated.place,
                )?;
                stated.holders.insert(node);
            }
        }
        let synced: Vec<&Stated> = stated.iter().filter(|stated| stated.is_synced).collect();
        let is_given_up = |Contested { node, owner, .. }: &Contested| {
            synced.iter().any(|its| its.source == *owner && !its.documents.contains(*node))
        };
        if let Some(Contested { node, owner, place }) =
            contested.iter().find(|contested| !is_given_up(contested))
        {
            let (id, name) =
                (self.staging.state.wiki.tree.id(*node), self.staging.state.ledger.names.text(*owner));
            let whose = if *owner == NO_SOURCE {
                "is already a document of another kind".into()
            } else {
                format!("belongs to the source {name:?}")
            };
            return Err(bad_source(
                place,
                format!("the id {id:?} {whose}, and one source's text must not fall under another's list"),
            ));
        }
        if !synced.is_empty() {
            self.remove_dropped(&synced)?;
        }
        let wiki = &self.staging.state.wiki;
        if !stated.is_empty() && wiki.tree.list(ROOT).is_none() && wiki.tree.children(ROOT).next().is_some() {
            self.staging.warnings.insert(
                match wiki.model {
                    Model::Confluence => {
                        "`/` has no list, so no one can use the application; --grant opens a folder"
                    }
                    Model::Jahia => {
                        "`/` has no list, which a site export lacks; add Jahia's root.xml as a source"
                    }
                    Model::Oak => "`/` has no list, which a package lacks; --grant gives jcr:read there",
                }
                .into(),
            );
        }
        Ok(())
    }
}
