use std::collections::BTreeMap;

use roaring::RoaringBitmap;

use super::shares::withdrawal;
use crate::api::Batch;
use crate::error::{Place, Result};
use crate::import::output::{Basis, Item};
use crate::ledger::{SHARED, definition_key};
use crate::model::ListChange;
use crate::principal::PrincipalId;
use crate::record::{Model, Principal, Record};
use crate::tree::{NodeId, ROOT_ID};

#[derive(Default)]
pub(super) struct Members {
    /// Whether these are all that the source gives the group, instead of additions.
    pub are_all: bool,
    pub joined: RoaringBitmap,
    pub left: RoaringBitmap,
}

pub(super) type ListChanges = Vec<(ListChange, Place)>;

/// What one source has said so far.
#[derive(Default)]
pub(in crate::import) struct Gathered {
    /// A record file that is not synced is a list of changes, which take effect as they stand. Any
    /// other source states its own share of things.
    pub is_changes: bool,
    /// An export says for itself which source gave what.
    pub is_export: bool,
    pub(super) documents: RoaringBitmap,
    /// Those that were there before, with the kind that they had.
    pub(super) existing: Vec<(NodeId, u32, Place)>,
    pub(super) has_content: bool,
    pub(super) lists: BTreeMap<String, ListChanges>,
    pub(super) assumed: ListChanges,
    pub(super) groups: BTreeMap<PrincipalId, Members>,
    pub(super) active: BTreeMap<PrincipalId, bool>,
    pub(super) definitions: BTreeMap<String, (Record, Place)>,
}

impl Gathered {
    pub fn new(is_changes: bool) -> Self {
        Self { is_changes, ..Self::default() }
    }

    pub fn take(&mut self, batch: &mut Batch, item: Item, place: &Place) -> Result<()> {
        let (state, record) = (&batch.staging.state, item.record);
        let is_scaffold = item.basis == Basis::Scaffold;
        if let (Basis::Assumed, Record::Grant(grant)) = (item.basis, &record) {
            self.assumed.push((ListChange::Grant(grant.clone().into()), place.clone()));
            return Ok(());
        }
        let Record::Doc(doc) = record else {
            let is_gathered = self.gather(batch, &record, place).map_err(|error| error.at(place))?;
            return if self.is_changes || !is_gathered { batch.add_at(record, place) } else { Ok(()) };
        };
        let existing = state.wiki.tree.find(&doc.id).map(|node| (node, state.wiki.tree.node(node).shape));
        if is_scaffold && existing.is_some() {
            return Ok(());
        }
        self.has_content |= !is_scaffold && (doc.parent != ROOT_ID || !doc.body.is_empty());
        let node = batch.put_at(doc, place)?;
        if is_scaffold {
            batch.staging.state.ledger.set_owner(node, SHARED);
        } else if self.documents.insert(node) {
            self.existing.extend(existing.map(|(node, shape)| (node, shape, place.clone())));
        }
        Ok(())
    }

    /// Says whether the record is one of those that have shares.
    fn gather(&mut self, batch: &mut Batch, record: &Record, place: &Place) -> Result<bool> {
        let wiki = &mut batch.staging.state.wiki;
        let mut change_list =
            |id: &str, change| self.lists.entry(id.into()).or_default().push((change, place.clone()));
        match record {
            Record::Acl(acl) => change_list(&acl.id, ListChange::Replace(acl.clone())),
            Record::Grant(grant) => change_list(&grant.id, ListChange::Grant(grant.clone().into())),
            Record::Revoke { id, principal, grants } => {
                change_list(id, ListChange::Revoke(principal.clone(), grants.clone()))
            }
            Record::Group { name, members } => {
                let joined = members
                    .iter()
                    .map(|member| wiki.directory.intern_member(member))
                    .collect::<Result<_>>()?;
                self.groups.insert(
                    wiki.directory.intern(&Principal::group(name))?,
                    Members { are_all: true, joined, left: RoaringBitmap::new() },
                );
            }
            Record::Join { group, member } | Record::Leave { group, member } => {
                let Members { joined, left, .. } =
                    self.groups.entry(wiki.directory.intern(&Principal::group(group))?).or_default();
                let (into, from) =
                    if matches!(record, Record::Join { .. }) { (joined, left) } else { (left, joined) };
                let member = wiki.directory.intern_member(member)?;
                into.insert(member);
                from.remove(member);
            }
            Record::User { name, active } => {
                _ = self.active.insert(wiki.directory.intern(&Principal::user(name))?, *active)
            }
            Record::Delete { id } => {
                for node in wiki.tree.find(id).into_iter().flat_map(|top| wiki.tree.subtree(top)) {
                    self.lists.remove(wiki.tree.id(node));
                    self.documents.remove(node);
                }
                return Ok(false);
            }
            Record::Source(_) => {
                self.is_export = true;
                return Ok(false);
            }
            // An Oak privilege can never be taken back.
            Record::Permission(_) if wiki.model == Model::Oak => return Ok(false),
            _ => {
                let Some(key) = definition_key(record) else { return Ok(false) };
                let is_withdrawn = withdrawal(record.clone()) == *record;
                self.definitions.remove(&key);
                self.definitions.extend((!is_withdrawn).then(|| (key, (record.clone(), place.clone()))));
                return Ok(!is_withdrawn);
            }
        }
        Ok(true)
    }
}
