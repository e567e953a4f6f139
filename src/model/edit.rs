//! Changes to lists, and the checks that a batch must pass, passed on to the model.

use std::collections::BTreeSet;

use super::{Model, Wiki, confluence, jahia, oak};
use crate::error::{Error, Result};
use crate::limits::{self, at_most, valid_name};
use crate::principal::PrincipalId;
use crate::record::{Acl, Effect, Entry, Principal, Value};
use crate::tree::{AccessList, GrantId, ListEntry, NodeId};

#[derive(Clone)]
pub(crate) enum ListChange {
    Replace(Acl),
    Grant(Entry),
    Revoke(Principal, Option<Vec<String>>),
}

impl Wiki {
    fn list_entry(&mut self, entry: Entry, holder: NodeId) -> Result<ListEntry> {
        if entry.grants.is_empty() {
            return Err(Error::record(format!("the entry for {} has no grants", entry.principal)));
        }
        entry.grants.iter().try_for_each(|grant| valid_name(grant, "a grant"))?;
        if !entry.restrictions.is_empty() {
            self.only_in(Model::Oak, "`restrictions`")?;
        }
        match self.model {
            Model::Confluence if entry.effect == Effect::Deny => {
                return Err(Error::record("the confluence model has no deny; restrict the page instead"));
            }
            Model::Oak => oak::validate_entry(self, &entry, holder)?,
            Model::Confluence | Model::Jahia => {}
        }
        let mut grants = smallvec::SmallVec::new();
        for grant in entry.grants.iter().map(|grant| self.tree.grants.intern(grant)) {
            if !grants.contains(&grant) {
                grants.push(grant);
            }
        }
        let restrictions =
            entry.restrictions.into_iter().map(|(name, value)| (name, value.as_slice().to_vec())).collect();
        Ok(ListEntry {
            principal: self.directory.intern(&entry.principal)?,
            effect: entry.effect,
            grants,
            restrictions,
        })
    }

    fn new_list(&mut self, acl: Acl, holder: NodeId) -> Result<AccessList> {
        at_most(acl.entries.len(), limits::ENTRIES_IN_LIST, "entries in a list")?;
        if acl.inherit.is_some() {
            self.only_in(Model::Jahia, "`inherit`")?;
        }
        if acl.closed.is_some() {
            self.only_in(Model::Oak, "`closed`")?;
            oak::refuse_on_repository(self, holder, "`closed`")?;
        }
        let closed =
            acl.closed.map(|closed| closed.iter().map(|member| self.directory.intern(member)).collect());
        let closed = closed.transpose()?;
        let mut entries = Vec::with_capacity(acl.entries.len());
        for entry in acl.entries {
            entries.push(self.list_entry(entry, holder)?);
        }
        let list = AccessList { entries, breaks_inheritance: acl.inherit == Some(false), closed };
        if self.model == Model::Jahia {
            jahia::validate_list(self, &list)?;
        }
        Ok(list)
    }

    /// `list`, which is of `node` or a share of it, after a change.
    pub fn changed_list(
        &mut self,
        node: NodeId,
        mut list: AccessList,
        change: ListChange,
    ) -> Result<AccessList> {
        match change {
            ListChange::Replace(acl) => list = self.new_list(acl, node)?,
            ListChange::Grant(entry) => {
                let entry = self.list_entry(entry, node)?;
                match self.model {
                    Model::Confluence => confluence::grant(&mut list, entry),
                    Model::Jahia => jahia::grant(&mut list, entry),
                    Model::Oak => oak::grant(self, &mut list, entry)?,
                }
                at_most(list.entries.len(), limits::ENTRIES_IN_LIST, "entries in a list")?;
            }
            ListChange::Revoke(_, Some(grants)) if grants.is_empty() => {
                return Err(Error::record("`grants` is empty; leave it out to revoke everything"));
            }
            ListChange::Revoke(principal, grants) => {
                let principal = self.directory.intern(&principal)?;
                match (self.model, grants.as_deref()) {
                    (Model::Confluence, grants) => {
                        confluence::revoke(self, node, &mut list, principal, grants)?
                    }
                    (Model::Oak, Some(grants)) => oak::revoke(self, &mut list, principal, grants)?,
                    (_, grants) => list.take(
                        |entry| entry.principal == principal,
                        |held| {
                            grants.is_none_or(|grants| {
                                grants.iter().any(|name| name == self.tree.grants.text(held))
                            })
                        },
                    ),
                }
            }
        }
        Ok(list)
    }

    /// What is left of `list` without all that `other` says.
    pub fn list_without(&mut self, mut list: AccessList, other: &AccessList) -> AccessList {
        if list == *other {
            return AccessList::default();
        }
        list.breaks_inheritance &= !other.breaks_inheritance;
        let is_within =
            |some: &[PrincipalId], all: &[PrincipalId]| some.iter().all(|member| all.contains(member));
        list.closed.take_if(|own| {
            other.closed.as_ref().is_some_and(|other| is_within(own, other) || is_within(other, own))
        });
        let mut said = foldhash::HashMap::<_, Vec<GrantId>>::default();
        for entry in &other.entries {
            said.entry((entry.principal, entry.effect, entry.restrictions.clone()))
                .or_default()
                .extend(&entry.grants);
        }
        for entry in &mut list.entries {
            match said.get(&(entry.principal, entry.effect, entry.restrictions.clone())) {
                Some(grants) if self.model == Model::Oak => oak::take_leaves(self, entry, grants),
                Some(grants) => entry.grants.retain(|grant| !grants.contains(grant)),
                None => {}
            }
        }
        list.entries.retain(|entry| !entry.grants.is_empty());
        list
    }

    /// Whether `node` is a `confluence` page, or of another kind whose list restricts it.
    pub fn carries_restrictions(&self, node: NodeId) -> bool {
        self.model == Model::Confluence
            && confluence::row(&self.definitions, self.tree.kind(node)).is_some_and(|row| row.restrictions)
    }

    /// Whether `node` is of a `confluence` kind that takes a grant of its own to see.
    pub fn kind_guards_view(&self, node: NodeId) -> bool {
        self.definitions.kinds.get(self.tree.kind(node)).is_some_and(|row| row.actions.contains_key("view"))
    }

    pub fn entry(&self, entry: &ListEntry) -> Entry {
        let restriction = |(name, values): &(String, Vec<String>)| match values.as_slice() {
            [value] if name == oak::GLOB => (name.clone(), Value::One(value.clone())),
            _ => (name.clone(), Value::Many(values.clone())),
        };
        Entry {
            principal: self.directory.principal(entry.principal),
            grants: entry.grants.iter().map(|grant| self.tree.grants.text(*grant).to_owned()).collect(),
            effect: entry.effect,
            restrictions: entry.restrictions.iter().map(restriction).collect(),
        }
    }

    /// The list of `node` as a record.
    pub fn acl(&self, node: NodeId) -> Acl {
        self.list_as_acl(node, self.tree.list(node).unwrap_or(&AccessList::default()))
    }

    pub fn list_as_acl(&self, node: NodeId, list: &AccessList) -> Acl {
        Acl {
            inherit: list.breaks_inheritance.then_some(false),
            closed: list
                .closed
                .as_ref()
                .map(|ids| ids.iter().map(|id| self.directory.principal(*id)).collect()),
            ..Acl::new(self.tree.id(node), list.entries.iter().map(|entry| self.entry(entry)))
        }
    }

    /// Checks that a document's kind may lie where it does.
    pub fn validate_place(&self, node: NodeId) -> Result<()> {
        if self.model == Model::Confluence { confluence::validate_place(self, node) } else { Ok(()) }
    }

    /// Only `confluence` declares its kinds.
    pub fn validate_kind_name(&self, kind: &str) -> Result<()> {
        if self.model == Model::Confluence && confluence::row(&self.definitions, kind).is_none() {
            return Err(Error::request(confluence::unknown_kind(&self.definitions, kind)));
        }
        Ok(())
    }

    /// Checks what can be known of a list only once its batch is whole.
    pub fn validate_list(&self, node: NodeId, warnings: &mut BTreeSet<String>) -> Result<()> {
        match (self.model, self.tree.list(node)) {
            (Model::Confluence, Some(list)) => confluence::validate_list(self, node, list)?,
            (Model::Jahia, Some(list)) => warnings.extend(jahia::undefined_roles(self, list)),
            _ => {}
        }
        Ok(())
    }

    /// Checks what can be known of the definitions only once their batch is whole.
    pub fn validate_definitions(&self) -> Result<()> {
        confluence::validate_kind_names(&self.definitions)
    }

    /// Whether a new document with this id changes what other lists imply.
    pub fn is_implied_target(&self, id: &str) -> bool {
        self.definitions
            .roles
            .values()
            .flat_map(|role| role.external.values())
            .any(|external| external.at == id)
    }

    /// Derives again what the lists imply, and returns the documents whose rules that changes.
    pub fn update_implied(&mut self) -> Result<Vec<NodeId>> {
        if self.model == Model::Jahia { jahia::update_implied(self) } else { Ok(Vec::new()) }
    }
}
