use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Model, Wiki, confluence, jahia, oak};
use crate::error::{Error, Result};
use crate::limits::valid_name;
use crate::record::{Kind, MacroPolicy, Permission, Record, Role, Settings};

/// The settings and definitions in force, as their records gave them.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Definitions {
    pub settings: Settings,
    pub roles: BTreeMap<String, Role>,
    pub permissions: BTreeMap<String, Permission>,
    pub kinds: BTreeMap<String, Kind>,
    pub macros: BTreeMap<String, MacroPolicy>,
}

impl Definitions {
    /// Whether documents' rules could differ between the two.
    pub fn changes_rules(&self, old: &Self) -> bool {
        let jahia_settings = |of: &Self| (of.settings.workspace, of.settings.deny_scope);
        (&self.roles, &self.permissions, &self.kinds) != (&old.roles, &old.permissions, &old.kinds)
            || jahia_settings(self) != jahia_settings(old)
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
        records
    }
}

fn define<T>(table: &mut BTreeMap<String, T>, name: String, remove: bool, definition: T) {
    if remove {
        table.remove(&name);
    } else {
        table.insert(name, definition);
    }
}

impl Wiki {
    pub(super) fn only_in(&self, model: Model, what: &str) -> Result<()> {
        if self.model != model {
            return Err(Error::record(format!(
                "{what} belongs to the {model} model, and this index is {}",
                self.model
            )));
        }
        Ok(())
    }

    pub fn change_settings(&mut self, changes: Settings) -> Result<()> {
        changes.model.map_or(Ok(()), |model| self.only_in(model, "this source"))?;
        if changes.workspace.is_some() {
            self.only_in(Model::Jahia, "`workspace`")?;
        }
        if changes.deny_scope.is_some() {
            self.only_in(Model::Jahia, "`deny_scope`")?;
        }
        for principal in changes.superusers.iter().flatten() {
            self.directory.intern(principal)?;
        }
        changes
            .text_fields
            .iter()
            .flatten()
            .try_for_each(|name| valid_name(name, "a name in `text_fields`"))?;
        self.definitions.edit().settings.update(changes);
        Ok(())
    }

    pub fn define_role(&mut self, role: Role) -> Result<()> {
        self.only_in(Model::Jahia, "a `role` record")?;
        jahia::validate_role(&self.definitions, &role)?;
        define(&mut self.definitions.edit().roles, role.name.clone(), role.remove, role);
        Ok(())
    }

    pub fn define_permission(&mut self, permission: Permission) -> Result<()> {
        std::iter::once(&permission.name)
            .chain(&permission.includes)
            .try_for_each(|name| valid_name(name, "a permission"))?;
        if self.model == Model::Oak {
            oak::validate_privilege(&self.definitions, &permission)?;
        } else {
            self.only_in(Model::Jahia, "a `permission` record")?;
            jahia::validate_permission(&self.definitions, &permission)?;
        }
        define(
            &mut self.definitions.edit().permissions,
            permission.name.clone(),
            permission.remove,
            permission,
        );
        Ok(())
    }

    pub fn define_kind(&mut self, kind: Kind) -> Result<()> {
        self.only_in(Model::Confluence, "a `kind` record")?;
        confluence::validate_kind(&kind)?;
        define(&mut self.definitions.edit().kinds, kind.name.clone(), kind.remove, kind);
        Ok(())
    }

    pub fn define_macro(&mut self, policy: MacroPolicy) -> Result<()> {
        self.only_in(Model::Confluence, "a `macro` record")?;
        confluence::validate_macro(&policy)?;
        for principal in &policy.trusted {
            self.directory.intern(principal)?;
        }
        define(&mut self.definitions.edit().macros, policy.key.clone(), policy.remove, policy);
        Ok(())
    }
}
