//! Settings, roles, permissions, kinds and macro policies.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::dokuwiki::Policy;
use super::{Feature, Wiki};
use crate::error::Result;
use crate::limits::valid_name;
use crate::record::{Kind, MacroPolicy, Model, Permission, Principal, Record, Role, Settings};

/// The settings and definitions in force, as their records gave them.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Definitions {
    pub settings: Settings,
    pub roles: BTreeMap<String, Role>,
    pub permissions: BTreeMap<String, Permission>,
    pub kinds: BTreeMap<String, Kind>,
    pub macros: BTreeMap<String, MacroPolicy>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dokuwiki: Option<Policy>,
}

impl Definitions {
    /// Whether documents' rules could differ between the two.
    pub fn changes_rules(&self, old: &Self) -> bool {
        let rule_settings = |of: &Self| (of.settings.workspace, of.settings.deny_scope);
        (&self.roles, &self.permissions, &self.kinds) != (&old.roles, &old.permissions, &old.kinds)
            || rule_settings(self) != rule_settings(old)
            || self.dokuwiki != old.dokuwiki
    }

    pub fn superusers(&self) -> impl Iterator<Item = &Principal> {
        let of_dokuwiki = self.dokuwiki.iter().flat_map(|policy| &policy.superusers);
        self.settings.superusers.iter().flatten().chain(of_dokuwiki)
    }

    /// Records that define all this again, each after those that it needs.
    pub fn records(&self, model: Model) -> Vec<Record> {
        let mut records = vec![Record::Settings(Settings { model: Some(model), ..self.settings.clone() })];
        let mut waiting: BTreeMap<&String, &Permission> = self.permissions.iter().collect();
        while !waiting.is_empty() {
            let is_ready =
                |permission: &&Permission| !permission.includes.iter().any(|part| waiting.contains_key(part));
            let ready: Vec<&Permission> = waiting.values().copied().filter(is_ready).collect();
            waiting.retain(|name, _| {
                !ready.is_empty() && ready.binary_search_by_key(name, |p| &p.name).is_err()
            });
            records.extend(ready.into_iter().cloned().map(Record::from));
        }
        records.extend(self.roles.values().cloned().map(Record::from));
        records.extend(self.kinds.values().cloned().map(Record::from));
        records.extend(self.macros.values().cloned().map(Record::from));
        records.extend(self.dokuwiki.iter().map(|policy| policy.record.clone().into()));
        records
    }
}

fn store<T>(table: &mut BTreeMap<String, T>, name: String, remove: bool, definition: T) {
    if remove {
        table.remove(&name);
    } else {
        table.insert(name, definition);
    }
}

impl Wiki {
    pub fn change_settings(&mut self, changes: Settings) -> Result<()> {
        changes.model.map_or(Ok(()), |model| self.only_in(model, "this source"))?;
        if changes.workspace.is_some() {
            self.require(Feature::Workspaces, "`workspace`")?;
        }
        if changes.deny_scope.is_some() {
            self.require(Feature::Workspaces, "`deny_scope`")?;
        }
        for principal in changes.superusers.iter().flatten() {
            self.directory.intern(principal)?;
        }
        let lists = [
            (&changes.text_fields, "text_fields"),
            (&changes.parts, "parts"),
            (&changes.not_pages, "not_pages"),
        ];
        for (names, key) in lists {
            names.iter().flatten().try_for_each(|name| valid_name(name, &format!("a name in `{key}`")))?;
        }
        self.definitions.edit().settings.update(changes);
        Ok(())
    }

    /// Takes a `role`, `permission`, `kind` or `macro` record.
    pub fn define(&mut self, definition: Record) -> Result<()> {
        match &definition {
            Record::Role(_) => self.require(Feature::Roles, "a `role` record")?,
            Record::Permission(Permission { name, includes, .. }) => {
                std::iter::once(name)
                    .chain(includes)
                    .try_for_each(|name| valid_name(name, "a permission"))?;
                self.require(Feature::Permissions, "a `permission` record")?
            }
            Record::Kind(_) => self.require(Feature::Kinds, "a `kind` record")?,
            _ => self.require(Feature::Macros, "a `macro` record")?,
        }
        self.semantics().validate_definition(&self.definitions, &definition)?;
        let Definitions { roles, permissions, kinds, macros, .. } = self.definitions.edit();
        match definition {
            Record::Role(role) => store(roles, role.name.clone(), role.remove, role),
            Record::Permission(new) => store(permissions, new.name.clone(), new.remove, new),
            Record::Kind(kind) => store(kinds, kind.name.clone(), kind.remove, kind),
            Record::Macro(policy) => {
                policy.trusted.iter().try_for_each(|principal| self.directory.intern(principal).map(drop))?;
                store(macros, policy.key.clone(), policy.remove, policy)
            }
            _ => {}
        }
        Ok(())
    }
}
