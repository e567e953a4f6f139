//! Who owns each document, and removing those that their owner no longer gives.
//!
//! Removal waits for the end of the batch, so that a document can pass from one source to another.
//! One that others still rest on becomes a *placeholder*: an empty document that belongs to no source.

use roaring::RoaringBitmap;

use super::pending::{Conflict, Pending, Replaced, Subjects, Synced};
use crate::error::{Error, ErrorKind, Place, Result};
use crate::ledger::{NO_SOURCE, SHARED, SourceId};
use crate::record::{Doc, Record};
use crate::store::State;
use crate::tree::{NodeId, ROOT};
use crate::write::staging::Staging;
use crate::write::transaction::Transaction;

impl Staging {
    pub fn had_sources(&self) -> bool {
        self.pending.had_sources
    }

    /// The sources of this batch so far.
    pub fn sources(&self) -> impl Iterator<Item = (SourceId, &Subjects)> {
        self.pending.sources.iter().map(|(source, subjects)| (*source, subjects))
    }

    pub fn begin_source(&mut self, source: SourceId, subjects: Subjects) {
        self.pending.sources.push((source, subjects));
    }

    pub fn take_ownership(&mut self, source: SourceId, documents: &RoaringBitmap, replaced: Vec<Replaced>) {
        for Replaced { node, old_shape, place } in replaced {
            let State { wiki, ledger, .. } = &mut self.state;
            let is_same_kind =
                wiki.tree.shapes.key(old_shape).is_some_and(|old| old.kind == wiki.tree.kind(node));
            match ledger.owners.at(node) {
                owner if owner == source => {}
                SHARED => self.set_withheld(node, SHARED, None),
                // The application has told of this document itself, and now its export does. The
                // list counts as the source's, so that the source's own replaces it.
                NO_SOURCE if is_same_kind => {
                    ledger.lists.put(node, source, None);
                    let of_api = ledger.list_of_api(wiki, node);
                    ledger.lists.put(node, source, wiki.tree.list(node).map(|_| of_api));
                }
                owner => self.pending.conflicts.push(Conflict { node, owner, place }),
            }
        }
        self.credit_documents(source, documents);
    }

    /// Gives up all documents of `source` but those `kept`. To be called before it takes back its lists.
    pub fn give_up(&mut self, source: SourceId, kept: &RoaringBitmap, place: &Place) {
        let ledger = &self.state.ledger;
        let guarded = ledger.lists.keys_of(source).chain(ledger.withheld.keys_of(source)).collect();
        self.pending.synced.push(Synced { source, kept: kept.clone(), guarded, place: place.clone() });
    }

    fn refuse_conflicts(&self, pending: &Pending) -> Result<()> {
        let is_given_up = |Conflict { node, owner, .. }: &Conflict| {
            pending.synced.iter().any(|synced| synced.source == *owner && !synced.kept.contains(*node))
        };
        let Some(Conflict { node, owner, place }) =
            pending.conflicts.iter().find(|conflict| !is_given_up(conflict))
        else {
            return Ok(());
        };
        let whose = match *owner {
            NO_SOURCE => "is already a document of another kind".into(),
            owner => format!("belongs to the source {:?}", self.state.ledger.names.text(owner)),
        };
        let cause = format!(
            "the id {:?} {whose}, and one source's text must not fall under another's list; \
             if both are one source, give that name as NAME=PATH",
            self.state.wiki.tree.id(*node)
        );
        Err(Error::new(ErrorKind::BadSource, cause).at(place))
    }

    /// The documents that are gone, and the placeholders that may have lost their purpose.
    fn removable(&self, pending: &Pending) -> RoaringBitmap {
        let State { wiki, ledger, .. } = &self.state;
        let is_placeholder = |node: &NodeId| ledger.owners.at(*node) == SHARED;
        let mut removable = RoaringBitmap::new();
        for Synced { source, kept, .. } in &pending.synced {
            removable |= ledger.owned_by(*source) - kept;
        }
        removable.extend(pending.unneeded_ancestors.iter().filter(is_placeholder));
        removable.extend(ledger.withheld.keys_of(SHARED).filter(is_placeholder));
        let above =
            removable.iter().flat_map(|node| wiki.tree.upward(node).skip(1).take_while(is_placeholder));
        RoaringBitmap::from_iter(above) | &removable
    }

    /// Of `removable`, those that something else rests on.
    fn still_needed(&self, removable: &RoaringBitmap) -> RoaringBitmap {
        let State { wiki, ledger, .. } = &self.state;
        let is_needed = |node: &NodeId| {
            let has_list = match ledger.owners.at(*node) {
                SHARED => wiki.tree.list(*node).is_some(),
                _ => ledger.lists.get(*node).is_some(),
            };
            has_list
                || ledger.ancestors.get(*node).is_some()
                || ledger.withheld.all_of(*node).any(|(source, _)| source > SHARED)
                || wiki.tree.children(*node).any(|child| !removable.contains(child))
        };
        let mut needed = RoaringBitmap::new();
        for node in removable.iter().filter(is_needed) {
            for above in wiki.tree.upward(node).take_while(|above| removable.contains(*above)) {
                if !needed.insert(above) {
                    break;
                }
            }
        }
        needed
    }

    fn warn_of_gaps(&mut self) {
        let State { wiki, ledger, .. } = &self.state;
        self.warnings.extend(ledger.withheld.given_by(SHARED).map(|(node, reason)| {
            format!("{:?} is {reason}; it stays, empty, and closes all below it", wiki.tree.id(node))
        }));
        let has_rules = wiki.tree.list(ROOT).is_some() || wiki.definitions.dokuwiki.is_some();
        if !has_rules && wiki.tree.children(ROOT).next().is_some() {
            self.warnings.insert(wiki.semantics().advice_on_missing_root_list().into());
        }
    }
}

impl Transaction {
    /// Adds an ancestor that a source needs but does not describe, unless it is there.
    pub(crate) fn put_ancestor(&mut self, doc: Doc, place: &Place) -> Result<NodeId> {
        if let Some(node) = self.staging.state.wiki.tree.find(&doc.id) {
            return Ok(node);
        }
        let node = self.put(doc, place)?;
        self.staging.state.ledger.set_owner(node, SHARED);
        Ok(node)
    }

    /// Empties a document, unless it is a placeholder already and of the kind that sources take it for.
    fn make_placeholder(&mut self, node: NodeId, place: &Place) -> Result<()> {
        let State { wiki, ledger, .. } = &mut self.staging.state;
        let kind = ledger.ancestors.all_of(node).next().map(|(_, kind)| kind.clone());
        if ledger.owners.at(node) == SHARED && kind.as_ref().is_none_or(|kind| kind == wiki.tree.kind(node)) {
            return Ok(());
        }
        ledger.set_owner(node, SHARED);
        let parent = wiki.tree.node(node).parent().unwrap_or(ROOT);
        let blank = Doc { kind, ..Doc::new(wiki.tree.id(node), wiki.tree.id(parent)) };
        self.put(blank, place).map(drop)
    }

    fn remove_gone(&mut self, pending: &Pending, place: &Place) -> Result<()> {
        let removable = self.staging.removable(pending);
        let needed = self.staging.still_needed(&removable);
        for node in &needed {
            let ledger = &self.staging.state.ledger;
            let owner = pending.synced.iter().find(|synced| synced.source == ledger.owners.at(node));
            // Without the restrictions that it had, what lies below it would be open.
            let is_harmless =
                |owner: &Synced| ledger.ancestors.get(node).is_some() && !owner.guarded.contains(node);
            if let Some(owner) = owner.filter(|owner| !is_harmless(owner)) {
                let name = ledger.names.text(owner.source);
                let reason =
                    format!("gone from the source {name:?}, but others' documents or lists rest on it");
                self.staging.set_withheld(node, SHARED, Some(reason));
            }
            self.make_placeholder(node, place)?;
        }
        let tree = self.staging.state.wiki.tree.clone();
        (removable - needed).iter().try_for_each(|node| self.add(Record::delete(tree.id(node)), place))
    }

    pub(in crate::write) fn finish_sources(&mut self) -> Result<()> {
        for (source, contribution, place) in std::mem::take(&mut self.staging.pending.contributions) {
            self.staging.contribute_now(source, contribution, &place).map_err(|error| error.at(&place))?;
        }
        let pending = std::mem::take(&mut self.staging.pending);
        self.staging.refuse_conflicts(&pending)?;
        if let Some(first) = pending.synced.first() {
            self.remove_gone(&pending, &first.place)?;
        }
        // A source that has just said that it needs only an ancestor there expects no restriction of it.
        for node in &pending.needed_ancestors {
            if self.staging.state.ledger.owners.at(node) == SHARED {
                self.staging.set_withheld(node, SHARED, None);
                self.make_placeholder(node, &Place::record(0))?;
            }
        }
        if !pending.sources.is_empty() {
            self.staging.warn_of_gaps();
        }
        Ok(())
    }
}
