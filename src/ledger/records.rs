//! The ledger as `source` records, and back.

use std::collections::BTreeMap;

use super::{Ledger, NO_SOURCE, SHARED, SourceId, definition_key, edit_shares, put_share};
use crate::error::{Error, Result};
use crate::limits::valid_name;
use crate::model::{ListChange, Wiki};
use crate::record::{Principal, Provenance, Record};
use crate::tree::AccessList;

/// Keeps each record far below the limit on a line.
const IDS_IN_RECORD: usize = 1000;

impl Ledger {
    /// There is always at least one, which marks the file as an export.
    pub fn records(&self, wiki: &Wiki) -> Vec<Record> {
        let of =
            |source: SourceId| Provenance { name: self.names.text(source).into(), ..Provenance::default() };
        let bare = |principal| {
            wiki.directory.names.text(principal).split_once(':').map_or("", |(_, name)| name).to_owned()
        };
        let mut records: Vec<Provenance> = (SHARED..self.names.len() as SourceId).map(of).collect();
        let mut owned = BTreeMap::<SourceId, Vec<String>>::new();
        for (node, source) in self.owners.iter().filter(|(_, source)| **source != NO_SOURCE) {
            owned.entry(*source).or_default().push(wiki.tree.id(node).into());
        }
        for (source, ids) in owned {
            records.extend(
                ids.chunks(IDS_IN_RECORD).map(|ids| Provenance { documents: ids.into(), ..of(source) }),
            );
        }
        for (node, shares) in self.lists.iter() {
            records.extend(shares.iter().map(|(source, list)| Provenance {
                lists: vec![wiki.list_as_acl(node, list)],
                ..of(*source)
            }));
        }
        for (group, shares) in self.members.iter() {
            for (source, members) in shares {
                let members = members.iter().map(|member| wiki.directory.principal(member)).collect();
                records.push(Provenance { groups: [(bare(group), members)].into(), ..of(*source) });
            }
        }
        for (user, shares) in self.inactive.iter() {
            records.extend(
                shares.iter().map(|(source, ())| Provenance { inactive: vec![bare(user)], ..of(*source) }),
            );
        }
        for (source, definition) in self.definitions.values().flatten() {
            records.push(Provenance { definitions: vec![definition.clone()], ..of(*source) });
        }
        records.into_iter().map(Record::Source).collect()
    }

    pub fn restore(&mut self, wiki: &mut Wiki, given: Provenance) -> Result<()> {
        valid_name(&given.name, "a source's name")?;
        let source = self.names.intern(&given.name);
        let find = |wiki: &Wiki, id: &str| {
            wiki.tree.find(id).ok_or_else(|| Error::record(format!("there is no document {id:?}")))
        };
        for id in &given.documents {
            let node = find(wiki, id)?;
            if wiki.tree.node(node).is_document() {
                self.set_owner(node, source);
            }
        }
        for acl in given.lists {
            let node = find(wiki, &acl.id)?;
            let share = wiki.changed_list(node, AccessList::default(), ListChange::Replace(acl))?;
            edit_shares(&mut self.lists, node, |shares| put_share(shares, source, Some(share)));
            self.trim_list(wiki, node);
        }
        for (name, members) in &given.groups {
            let group = wiki.directory.intern(&Principal::group(name))?;
            let share =
                members.iter().map(|member| wiki.directory.intern_member(member)).collect::<Result<_>>()?;
            edit_shares(&mut self.members, group, |shares| put_share(shares, source, Some(share)));
            self.trim_group(wiki, group);
        }
        for name in &given.inactive {
            let user = wiki.directory.intern(&Principal::user(name))?;
            edit_shares(&mut self.inactive, user, |shares| {
                put_share(shares, source, (!wiki.directory.is_active(user)).then_some(()))
            });
        }
        for definition in given.definitions {
            let key = definition_key(&definition)
                .ok_or_else(|| Error::record("`definitions` holds a record that defines nothing"))?;
            put_share(self.definitions.edit().entry(key).or_default(), source, Some(definition));
        }
        Ok(())
    }
}
