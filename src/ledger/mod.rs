//! Which source gave what, so that a sync can take back just that.
//!
//! A list, a group or a definition can have a share from each of several sources, and a remainder
//! that came through the API. No answer to a viewer depends on any of this.

mod records;

use std::collections::BTreeMap;

use roaring::RoaringBitmap;

use crate::column::{Chunk, Column, Interner, Single, Sparse, Strings};
use crate::model::Wiki;
use crate::principal::PrincipalId;
use crate::record::Record;
use crate::tree::{AccessList, NodeId};

pub(crate) type SourceId = u32;

/// Sorted by source.
pub(crate) type Shares<T> = Vec<(SourceId, T)>;

pub(crate) const NO_SOURCE: SourceId = 0;
/// Owns the ancestors that sources need but do not describe, such as `/sites`.
pub(crate) const SHARED: SourceId = 1;

#[derive(Clone)]
pub(crate) struct Ledger {
    pub names: Interner<Strings>,
    /// By node.
    pub owners: Column<SourceId, 4096>,
    pub lists: Sparse<Shares<AccessList>>,
    /// By group.
    pub members: Sparse<Shares<RoaringBitmap>>,
    /// By user.
    pub inactive: Sparse<Shares<()>>,
    /// By [`definition_key`].
    pub definitions: Single<BTreeMap<String, Shares<Record>>>,
}

impl Default for Ledger {
    fn default() -> Self {
        let (mut names, owners, lists, members, inactive, definitions) =
            <(Interner<Strings>, _, _, _, _, _)>::default();
        names.push("");
        names.push("(shared)");
        Self { names, owners, lists, members, inactive, definitions }
    }
}

pub(crate) fn definition_key(record: &Record) -> Option<String> {
    Some(match record {
        Record::Role(role) => format!("role:{}", role.name),
        Record::Permission(permission) => format!("permission:{}", permission.name),
        Record::Kind(kind) => format!("kind:{}", kind.name),
        Record::Macro(policy) => format!("macro:{}", policy.key),
        _ => return None,
    })
}

pub(crate) fn put_share<T>(shares: &mut Shares<T>, source: SourceId, share: Option<T>) {
    shares.retain(|(owner, _)| *owner != source);
    if let Some(share) = share {
        shares.insert(shares.partition_point(|(owner, _)| *owner < source), (source, share));
    }
}

/// Changes the shares under `key`, and writes them back only if they differ.
pub(crate) fn edit_shares<T: Chunk + PartialEq>(
    table: &mut Sparse<Shares<T>>,
    key: u32,
    edit: impl FnOnce(&mut Shares<T>),
) {
    let mut shares = table.get(key).cloned().unwrap_or_default();
    edit(&mut shares);
    let shares = (!shares.is_empty()).then_some(shares);
    if shares.as_ref() != table.get(key) {
        table.set(key, shares);
    }
}

impl Ledger {
    pub fn set_owner(&mut self, node: NodeId, source: SourceId) {
        if self.owners.at(node) != source {
            *self.owners.get_mut(node) = source;
        }
    }

    pub fn forget_node(&mut self, node: NodeId) {
        self.set_owner(node, NO_SOURCE);
        self.lists.set(node, None);
    }

    /// Cuts each share of a list down to what the list still holds. A claim that outlived a
    /// revocation would keep the entry alive the next time that anyone gave it and took it back.
    pub fn trim_list(&mut self, wiki: &mut Wiki, node: NodeId) {
        edit_shares(&mut self.lists, node, |shares| {
            for (_, share) in shares.iter_mut() {
                let list = wiki.tree.list(node).cloned().unwrap_or_default();
                let gone = wiki.list_without(share.clone(), &list);
                *share = wiki.list_without(std::mem::take(share), &gone);
            }
            shares.retain(|(_, share)| *share != AccessList::default());
        });
    }

    pub fn trim_group(&mut self, wiki: &Wiki, group: PrincipalId) {
        edit_shares(&mut self.members, group, |shares| {
            let none = RoaringBitmap::new();
            shares
                .iter_mut()
                .for_each(|(_, share)| *share &= wiki.directory.members.get(group).unwrap_or(&none));
            shares.retain(|(_, share)| !share.is_empty());
        });
    }

    /// Notes that a record has set something for itself, whatever sources said of it before.
    pub fn overrule(&mut self, wiki: &Wiki, record: &Record) {
        if let Some(key) = definition_key(record).filter(|key| self.definitions.contains_key(key)) {
            self.definitions.edit().remove(&key);
        } else if let Record::User { name, .. } = record
            && let Some(user) = wiki.directory.find(&crate::record::Principal::user(name))
        {
            self.inactive.set(user, None);
        }
    }
}
