//! A batch's changes to the tree, the lists and the groups, before they are committed.

use std::collections::{BTreeMap, BTreeSet};

use roaring::RoaringBitmap;

use crate::column::Bits;
use crate::error::{Error, ErrorKind, Place, Result};
use crate::ledger::{NO_SOURCE, SHARED, SourceId};
use crate::limits::{self, valid_key, valid_name, valid_reason};
use crate::model::{ListChange, Wiki};
use crate::principal::NOBODY;
use crate::record::{Doc, Principal, Record};
use crate::store::State;
use crate::text::{Location, Thesaurus};
use crate::tree::{AccessList, NodeId, ROOT, Shape};

pub(crate) struct Staging {
    pub(super) state: State,
    /// Nodes whose rule, and those below, may have changed.
    changed: Bits,
    removed: Vec<NodeId>,
    /// What can be checked only once the batch is whole, with the record to blame.
    placed: Vec<(NodeId, Place)>,
    listed: BTreeMap<NodeId, Place>,
    last_definition: Option<Place>,
    /// List changes for documents that have not come yet.
    waiting: BTreeMap<String, Vec<(ListChange, Place)>>,
    /// Reasons for withholding documents that have not come yet.
    waiting_withheld: BTreeMap<String, (String, Place)>,
    may_change_implied: bool,
    /// Documents that no one may come to see through this batch, with the advice to give if they would.
    kept_closed: Vec<(RoaringBitmap, &'static str, Place)>,
    #[cfg(feature = "import")]
    pub(super) pending: super::sources::Pending,
    pub(super) warnings: BTreeSet<String>,
    stamp: Option<String>,
}

/// A revocation that names the wrong thing is no error, and would leave access in place.
fn likely_mistake(wiki: &Wiki, record: &Record) -> Option<String> {
    match record {
        Record::User { name, .. }
        | Record::Group { name, .. }
        | Record::Join { group: name, .. }
        | Record::Leave { group: name, .. } => {
            let bare = name.strip_prefix("user:").or_else(|| name.strip_prefix("group:"))?;
            Some(format!("{name:?} was taken as a bare name, so it does not mean {bare:?}"))
        }
        Record::Revoke { grants: Some(grants), .. } => wiki.semantics().doubt_revocation(wiki, grants),
        _ => None,
    }
}

impl Staging {
    pub fn new(state: State) -> Self {
        let (changed, removed, placed, listed, last_definition, waiting) = Default::default();
        Self {
            #[cfg(feature = "import")]
            pending: super::sources::Pending::new(&state),
            kept_closed: Vec::new(),
            state,
            changed,
            removed,
            placed,
            listed,
            last_definition,
            waiting,
            waiting_withheld: BTreeMap::new(),
            may_change_implied: false,
            warnings: BTreeSet::new(),
            stamp: None,
        }
    }

    pub fn removed_count(&self) -> u64 {
        self.removed.len() as u64
    }

    /// Applies a record. Of a document it applies all but the content.
    pub fn apply(&mut self, record: Record, place: &Place) -> Result<()> {
        let State { wiki, ledger, .. } = &mut self.state;
        self.warnings.extend(likely_mistake(wiki, &record));
        ledger.overrule(wiki, &record);
        match record {
            Record::Doc(doc) => _ = self.put(&doc, place)?,
            Record::Source(provenance) => ledger.restore(wiki, provenance)?,
            Record::Move { id, parent } => {
                let node = self
                    .document(&id)?
                    .ok_or_else(|| Error::record(format!("there is no document {id:?} to move")))?;
                self.place(node, &parent, place)?;
            }
            Record::Delete { id } => self.delete(&id)?,
            Record::Acl(acl) => self.change_list(acl.id.clone(), ListChange::Replace(acl), place)?,
            Record::Grant(grant) => {
                self.change_list(grant.id.clone(), ListChange::Grant(grant.into()), place)?
            }
            Record::Revoke { id, principal, grants } => {
                self.change_list(id, ListChange::Revoke(principal, grants), place)?
            }
            Record::Withhold { id, reason } => {
                valid_reason(&reason)?;
                match self.document(&id)? {
                    Some(node) => self.set_withheld(node, NO_SOURCE, Some(reason)),
                    None => _ = self.waiting_withheld.insert(id, (reason, place.clone())),
                }
            }
            Record::Release { id } => {
                self.waiting_withheld.remove(&id);
                if let Some(node) = self.document(&id)? {
                    self.state.ledger.withheld.set(node, None);
                    self.set_withheld(node, NO_SOURCE, None);
                }
            }
            Record::Group { name, members } => wiki.directory.set_members(&name, &members)?,
            Record::Join { group, member } => wiki.directory.set_membership(&group, &member, true)?,
            Record::Leave { group, member } => wiki.directory.set_membership(&group, &member, false)?,
            Record::User { name, active } => wiki.directory.set_active(&name, active)?,
            Record::Role(_) | Record::Permission(_) | Record::Kind(_) | Record::Macro(_) => {
                self.last_definition = Some(place.clone());
                wiki.define(record)?;
            }
            Record::Stamp { stamp, after } => {
                valid_name(&stamp, "a stamp")?;
                if let Some(after) = after.filter(|after| Some(after) != (*self.state.stamp).as_ref()) {
                    return Err(Error::lacks_stamp(&after));
                }
                self.stamp = Some(stamp);
            }
            Record::Dokuwiki(access) => self.warnings.extend(wiki.set_dokuwiki_access(access)?),
            Record::Settings(settings) => {
                wiki.change_settings(settings)?;
                // Making it checks the language too.
                Thesaurus::of(&wiki.definitions.settings)?;
            }
        }
        Ok(())
    }

    /// The node of `id` if it exists. Holders of lists that are not documents are refused.
    pub(super) fn document(&self, id: &str) -> Result<Option<NodeId>> {
        let tree = &self.state.wiki.tree;
        match tree.find(id) {
            Some(node) if !tree.node(node).is_document() => Err(Error::record(format!(
                "{id:?} is not a document: it has a list, and cannot be put, moved, withheld or deleted"
            ))),
            found => Ok(found),
        }
    }

    pub fn put(&mut self, doc: &Doc, place: &Place) -> Result<NodeId> {
        doc.validate()?;
        let existing = self.document(&doc.id)?;
        let wiki = &mut self.state.wiki;
        let node = existing.unwrap_or_else(|| wiki.tree.reserve(&doc.id));
        let kind = doc
            .kind
            .as_deref()
            .or(existing.map(|node| wiki.tree.kind(node)))
            .unwrap_or(wiki.semantics().default_kind());
        let shape = Shape {
            kind: kind.into(),
            properties: if wiki.secures_properties() { doc.properties() } else { Vec::new() },
        };
        let author =
            doc.author.as_ref().map_or(Ok(NOBODY), |name| wiki.directory.intern(&Principal::user(name)))?;
        if let Some(editor) = doc.modified_by.as_ref().filter(|_| doc.modified_by != doc.author) {
            wiki.directory.intern(&Principal::user(editor))?;
        }

        let (old, is_new_kind) = (wiki.tree.node(node), wiki.tree.kind(node) != shape.kind);
        let is_renamed = doc.name.as_ref().is_some_and(|name| name != wiki.tree.name(node));
        if let Some(name) = doc.name.as_ref().filter(|_| is_renamed) {
            wiki.semantics().validate_name(&doc.id, name)?;
            wiki.tree.rename(node, name);
        }
        wiki.tree.describe(node, &shape, author);
        wiki.semantics().validate_name(&doc.id, wiki.tree.name(node))?;
        if existing.is_none() {
            wiki.semantics().admit(wiki, &doc.id);
        }
        if is_renamed || wiki.tree.node(node).shape != old.shape {
            self.changed.insert(node);
            self.may_change_implied |=
                existing.is_some() || wiki.semantics().is_implied_target(&wiki.definitions, &doc.id);
        }
        if is_new_kind && existing.is_some() {
            self.placed.extend(wiki.tree.children(node).chain([node]).map(|node| (node, place.clone())));
            self.listed.insert(node, place.clone());
        }
        self.place(node, &doc.parent, place)?;
        for (change, place) in self.waiting.remove(&doc.id).into_iter().flatten() {
            self.change_list(doc.id.clone(), change, &place).map_err(|error| error.at(&place))?;
        }
        if let Some((reason, _)) = self.waiting_withheld.remove(&doc.id) {
            self.set_withheld(node, NO_SOURCE, Some(reason));
        }
        Ok(node)
    }

    fn place(&mut self, node: NodeId, parent_id: &str, place: &Place) -> Result<()> {
        valid_key(parent_id, limits::ID_BYTES, "`parent`")?;
        let tree = &mut self.state.wiki.tree;
        let (parent, old_parent) = (tree.reserve(parent_id), tree.node(node).parent());
        if old_parent == Some(parent) {
            return Ok(());
        }
        if ![ROOT, node].contains(&parent) && tree.node(parent).shape != 0 && !tree.node(parent).is_document()
        {
            return Err(Error::record(format!("{parent_id:?} cannot have children")));
        }
        tree.attach(node, parent)?;
        self.may_change_implied |= old_parent.is_some();
        self.changed.insert(node);
        self.placed.push((node, place.clone()));
        Ok(())
    }

    fn delete(&mut self, id: &str) -> Result<()> {
        let Some(top) = self.document(id)? else { return Ok(()) };
        for node in self.state.wiki.tree.remove(top) {
            *self.state.layout.locations.get_mut(node) = Location::default();
            self.state.ledger.forget_node(node);
            self.removed.push(node);
        }
        self.may_change_implied = true;
        Ok(())
    }

    pub fn change_list(&mut self, id: String, change: ListChange, place: &Place) -> Result<()> {
        valid_key(&id, limits::ID_BYTES, "`id`")?;
        let Some(node) = self.state.wiki.tree.find(&id) else {
            self.waiting.entry(id).or_default().push((change, place.clone()));
            return Ok(());
        };
        let wiki = &mut self.state.wiki;
        // A later record must not take the blame for an earlier one's bad grant.
        let adds_to_fault = |_: &&Place| {
            !matches!(change, ListChange::Replace(_))
                && wiki.validate_list(node, &mut BTreeSet::new()).is_err()
        };
        let blamed = self.listed.get(&node).filter(adds_to_fault).unwrap_or(place).clone();
        let list = wiki.changed_list(node, wiki.tree.list(node).cloned().unwrap_or_default(), change)?;
        self.set_list(node, list, &blamed);
        Ok(())
    }

    pub fn set_list(&mut self, node: NodeId, list: AccessList, place: &Place) {
        let tree = &mut self.state.wiki.tree;
        if node == ROOT && !*tree.root_was_listed {
            *tree.root_was_listed.edit() = true;
        }
        if *tree.list(node).unwrap_or(&AccessList::default()) != list {
            tree.set_list(node, list);
            self.changed.insert(node);
            self.listed.insert(node, place.clone());
            self.may_change_implied = true;
        }
    }

    /// A placeholder that a record has described is the API's, and no sync may empty or remove it.
    pub fn fill_placeholder(&mut self, node: NodeId) {
        if self.state.ledger.owners.at(node) == SHARED {
            self.state.ledger.set_owner(node, NO_SOURCE);
            // It may stand for a restricted document, so it stays closed until a `release`.
            let reason = self.state.ledger.withheld.all_of(node).find(|(source, _)| *source == SHARED);
            if let Some(reason) = reason.map(|(_, reason)| reason.clone()) {
                self.set_withheld(node, NO_SOURCE, Some(reason));
                self.set_withheld(node, SHARED, None);
            }
        }
    }

    /// A document is withheld while any source, or the API, gives a reason.
    pub fn set_withheld(&mut self, node: NodeId, source: SourceId, reason: Option<String>) {
        let State { wiki, ledger, .. } = &mut self.state;
        ledger.withheld.put(node, source, reason);
        let first = ledger.withheld.all_of(node).next().map(|(_, reason)| reason);
        if wiki.tree.withheld.get(node) != first {
            wiki.tree.withheld.set(node, first.cloned());
            self.changed.insert(node);
        }
    }

    /// Makes the batch fail if it would let anyone new see one of `documents`.
    #[cfg(feature = "import")]
    pub fn keep_closed(&mut self, documents: RoaringBitmap, advice: &'static str, place: &Place) {
        self.kept_closed.push((documents, advice, place.clone()));
    }

    /// Checks all that had to wait for the end of the batch, and returns its warnings.
    fn validate(&mut self, before: &Wiki) -> Result<BTreeSet<String>> {
        let (wiki, mut warnings) = (&self.state.wiki, std::mem::take(&mut self.warnings));
        let first_waiting = self.waiting.iter().filter_map(|(id, changes)| Some((id, &changes.first()?.1)));
        if let Some((id, place)) = first_waiting.min_by_key(|(_, place)| place.line()) {
            return Err(Error::record(format!("there is no document {id:?} to hold this list")).at(place));
        }
        if let Some((id, (_, place))) = self.waiting_withheld.first_key_value() {
            return Err(Error::record(format!("there is no document {id:?} to withhold")).at(place));
        }
        let blame =
            |node: NodeId| self.placed.iter().rfind(|(placed, _)| *placed == node).map(|(_, place)| place);
        for &(node, ref place) in &self.placed {
            let Some(parent) = wiki.tree.node(node).parent() else { continue };
            let checked = match wiki.tree.node(parent).shape {
                0 => Err(Error::record(format!(
                    "the parent {:?} of {:?} never comes",
                    wiki.tree.id(parent),
                    wiki.tree.id(node)
                ))),
                _ => wiki.semantics().validate_place(wiki, node),
            };
            checked.map_err(|error| error.at(blame(node).unwrap_or(place)))?;
        }
        for (&node, place) in &self.listed {
            wiki.validate_list(node, &mut warnings).map_err(|error| error.at(place))?;
        }
        if let Some(place) = &self.last_definition {
            let mut everything = || {
                wiki.semantics().validate_definitions(&wiki.definitions)?;
                if wiki.definitions.changes_rules(&before.definitions) {
                    wiki.tree
                        .subtree(ROOT)
                        .into_iter()
                        .try_for_each(|node| wiki.semantics().validate_place(wiki, node))?;
                    wiki.tree
                        .lists
                        .iter()
                        .try_for_each(|(node, _)| wiki.validate_list(node, &mut warnings))?;
                }
                Ok(())
            };
            everything().map_err(|error: Error| error.at(place))?;
        }
        Ok(warnings)
    }

    /// Validates the batch and brings all that is derived up to date.
    pub fn finish(mut self, base: &State) -> Result<(State, Vec<String>)> {
        let before = &base.wiki;
        let warnings = self.validate(before)?;
        let State { wiki, acl, ledger, .. } = &mut self.state;
        self.listed.keys().for_each(|node| ledger.trim_list(wiki, *node));
        for (group, ..) in wiki.directory.members.changes_since(&before.directory.members) {
            ledger.trim_group(wiki, group);
        }
        if wiki.definitions.changes_rules(&before.definitions) {
            self.changed.insert(ROOT);
            self.may_change_implied = true;
        }
        if self.may_change_implied {
            wiki.update_implied()?.into_iter().for_each(|node| _ = self.changed.insert(node));
        }
        acl.update(wiki, &self.changed, &self.removed).map_err(|error| {
            let too_deep = self
                .placed
                .iter()
                .find(|(node, _)| wiki.tree.upward(*node).nth(limits::TREE_DEPTH + 1).is_some());
            too_deep.or(self.placed.last()).map_or(error.clone(), |(_, place)| error.at(place))
        })?;
        for (documents, advice, place) in &self.kept_closed {
            let were_there = documents.iter().filter(|node| before.tree.node(*node).is_document());
            if let Some(node) = acl.first_opened(&base.acl, were_there) {
                let cause = format!("this would widen who may see {:?}, {advice}", wiki.tree.id(node));
                return Err(Error::new(ErrorKind::BadSource, cause).at(place));
            }
        }
        // Not sooner, or the bookkeeping above could take a new document for a removed one.
        wiki.tree.release(&self.removed);
        if *self.state.stamp != self.stamp {
            *self.state.stamp.edit() = self.stamp;
        }
        Ok((self.state, warnings.into_iter().collect()))
    }
}
