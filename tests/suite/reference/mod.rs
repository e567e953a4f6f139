//! A second, plain implementation of the records and the models that have lists. It shares no code with the
//! crate, compiles nothing and caches nothing.

mod confluence;
mod jahia;
mod oak;

use std::collections::{BTreeMap, BTreeSet};

use veilsearch::{Acl, Check, Doc, Entry, Kind, Model, Permission, Principal, Record, Role, Settings};

pub type Held = BTreeSet<Principal>;

#[derive(Clone, Default)]
pub struct Reference {
    pub model: Model,
    pub docs: BTreeMap<String, Doc>,
    pub lists: BTreeMap<String, Acl>,
    pub withheld: BTreeSet<String>,
    pub groups: BTreeMap<String, BTreeSet<Principal>>,
    pub inactive: BTreeSet<String>,
    pub settings: Settings,
    pub roles: BTreeMap<String, Role>,
    pub permissions: BTreeMap<String, Permission>,
    pub kinds: BTreeMap<String, Kind>,
}

impl Reference {
    pub fn new(model: Model) -> Self {
        Self { model, ..Self::default() }
    }

    /// `id`, then each ancestor up to `/`.
    pub fn upward<'a>(&'a self, id: &'a str) -> Vec<&'a str> {
        std::iter::successors(Some(id), |id| self.docs.get(*id).map(|doc| doc.parent.as_str())).collect()
    }

    pub fn kind(&self, id: &str) -> &str {
        self.docs.get(id).map_or("rep:root", |doc| doc.kind.as_deref().unwrap())
    }

    pub fn name(&self, id: &str) -> String {
        self.docs.get(id).map_or(String::new(), |doc| doc.name.clone().unwrap_or(doc.id.clone()))
    }

    pub fn entries(&self, id: &str) -> &[Entry] {
        self.lists.get(id).map_or(&[], |list| &list.entries)
    }

    fn edit_entries(&mut self, id: &str, edit: impl FnOnce(&Self, &mut Vec<Entry>)) {
        let mut list = self.lists.get(id).cloned().unwrap_or(Acl::new(id, []));
        edit(self, &mut list.entries);
        list.entries.retain(|entry| !entry.grants.is_empty());
        self.lists.insert(id.into(), list);
    }

    /// The record must be valid.
    pub fn apply(&mut self, record: Record) {
        match record {
            Record::Doc(mut doc) => {
                doc.name = doc.name.or(self.docs.get(&doc.id).and_then(|old| old.name.clone()));
                self.docs.insert(doc.id.clone(), doc);
            }
            Record::Move { id, parent, .. } => self.docs.get_mut(&id).unwrap().parent = parent,
            Record::Delete { id, .. } => {
                let below: Vec<String> =
                    self.docs.keys().filter(|doc| self.upward(doc).contains(&id.as_str())).cloned().collect();
                self.docs.retain(|id, _| !below.contains(id));
                self.lists.retain(|id, _| !below.contains(id));
                self.withheld.retain(|id| !below.contains(id));
            }
            Record::Withhold { id, .. } => _ = self.withheld.insert(id),
            Record::Release { id, .. } => _ = self.withheld.remove(&id),
            Record::Acl(acl) => _ = self.lists.insert(acl.id.clone(), acl),
            Record::Grant(grant) => self.edit_entries(&grant.id.clone(), |this, entries| match this.model {
                Model::Confluence => entries.push(grant.into()),
                Model::Jahia => jahia::grant(entries, grant.into()),
                _ => oak::grant(this, entries, grant.into()),
            }),
            Record::Revoke { id, principal, grants, .. } => {
                self.edit_entries(&id, |this, entries| match this.model {
                    Model::Confluence => confluence::revoke(this, &id, entries, &principal, grants),
                    Model::Jahia => take(entries, &principal, grants.as_deref()),
                    _ => oak::revoke(this, entries, &principal, grants),
                })
            }
            Record::Group { name, members, .. } => {
                _ = self.groups.insert(name, members.into_iter().collect())
            }
            Record::Join { group, member, .. } => _ = self.groups.entry(group).or_default().insert(member),
            Record::Leave { group, member, .. } => _ = self.groups.entry(group).or_default().remove(&member),
            Record::User { name, active: true, .. } => _ = self.inactive.remove(&name),
            Record::User { name, .. } => _ = self.inactive.insert(name),
            Record::Role(role) if role.remove => _ = self.roles.remove(&role.name),
            Record::Role(role) => _ = self.roles.insert(role.name.clone(), role),
            Record::Permission(permission) if permission.remove => {
                _ = self.permissions.remove(&permission.name)
            }
            Record::Permission(permission) => {
                _ = self.permissions.insert(permission.name.clone(), permission)
            }
            Record::Kind(kind) => _ = self.kinds.insert(kind.name.clone(), kind),
            Record::Settings(new) => {
                let old = &mut self.settings;
                old.superusers = new.superusers.or(old.superusers.take());
                old.text_fields = new.text_fields.or(old.text_fields.take());
                old.workspace = new.workspace.or(old.workspace);
                old.deny_scope = new.deny_scope.or(old.deny_scope);
            }
            _ => {}
        }
    }

    pub fn held(&self, user: Option<&str>) -> Held {
        let mut held = match user {
            Some(name) if self.inactive.contains(name) => return Held::new(),
            Some(name) => Held::from([Principal::user(name), Principal::Authenticated, Principal::Everyone]),
            None => Held::from([Principal::Anonymous, Principal::Everyone]),
        };
        let mut groups = self.groups.clone();
        for (group, member) in jahia::implied_memberships(self) {
            groups.entry(group).or_default().insert(member);
        }
        while let Some(group) = groups
            .keys()
            .find(|name| !held.contains(&Principal::group(*name)) && !groups[*name].is_disjoint(&held))
        {
            held.insert(Principal::group(group));
        }
        held
    }

    /// `None` for a question that makes no sense.
    pub fn allows(&self, held: &Held, check: &Check) -> Option<bool> {
        let allowed = match self.model {
            Model::Confluence => confluence::allows(self, held, check)?,
            Model::Jahia => jahia::allows(self, held, check),
            _ => oak::allows(self, held, check),
        };
        let allowed = allowed && !self.upward(&check.id).iter().any(|id| self.withheld.contains(*id));
        Some(allowed || self.settings.superusers.iter().flatten().any(|superuser| held.contains(superuser)))
    }

    pub fn sees(&self, held: &Held, id: &str) -> bool {
        self.allows(held, &Check::new("view", id)).unwrap()
    }

    /// The document without the properties that the viewer may not read.
    pub fn readable(&self, held: &Held, doc: &Doc) -> Doc {
        let hides = |name: &str| {
            self.model == Model::Oak && !self.allows(held, &Check::new("view", &doc.id).field(name)).unwrap()
        };
        let mut doc = doc.clone();
        hides("jcr:title").then(|| doc.title.clear());
        hides("body").then(|| (doc.body.clear(), doc.headings.clear()));
        doc.language.take_if(|_| hides("language"));
        doc.boost.take_if(|_| hides("boost"));
        hides("labels").then(|| doc.labels.clear());
        doc.author.take_if(|_| hides("author"));
        doc.modified.take_if(|_| hides("modified"));
        doc.url.take_if(|_| hides("url"));
        doc.fields.retain(|name, _| !hides(name));
        doc
    }

    /// What the viewer may read of each document that they may see, by id.
    pub fn visible(&self, held: &Held) -> Vec<Doc> {
        self.docs
            .values()
            .filter(|doc| self.sees(held, &doc.id))
            .map(|doc| self.readable(held, doc))
            .collect()
    }

    /// Records that make this state in an empty index.
    pub fn records(&self) -> Vec<Record> {
        let mut records = vec![self.settings.clone().into()];
        records.extend(self.permissions.values().cloned().map(Record::from));
        records.extend(self.roles.values().cloned().map(Record::from));
        records.extend(self.kinds.values().cloned().map(Record::from));
        records
            .extend(self.groups.iter().map(|(name, members)| Record::group(name, members.iter().cloned())));
        records.extend(self.inactive.iter().map(|name| Record::user(name, false)));
        records.extend(self.lists.values().cloned().map(Record::from));
        records.extend(self.withheld.iter().map(|id| Record::withhold(id, "not published")));
        records.extend(self.docs.values().cloned().map(Record::from));
        records
    }
}

fn take(entries: &mut [Entry], principal: &Principal, grants: Option<&[String]>) {
    for entry in entries.iter_mut().filter(|entry| entry.principal == *principal) {
        entry.grants.retain(|held| grants.is_some_and(|grants| !grants.contains(held)));
    }
}
