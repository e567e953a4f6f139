//! Roles granted and denied down a tree, with inheritance that can be broken.

mod implied;
mod plan;
mod roles;

use std::collections::HashMap;

pub(crate) use implied::Implied;
pub(super) use implied::{implies_rights, update_implied};
pub(super) use plan::JahiaPlan;
pub(super) use roles::{undefined_roles, validate_permission, validate_role};

use super::Wiki;
use crate::error::{Error, Result};
use crate::tree::{AccessList, ListEntry};

pub(super) const SITE: &str = "jnt:virtualsite";

pub(super) fn validate_list(wiki: &Wiki, list: &AccessList) -> Result<()> {
    let mut effects = HashMap::new();
    for entry in &list.entries {
        for &role in &entry.grants {
            if *effects.entry((entry.principal, role)).or_insert(entry.effect) != entry.effect {
                let (principal, role) =
                    (wiki.directory.principal(entry.principal), wiki.tree.grants.text(role));
                return Err(Error::record(format!(
                    "one list both allows and denies the role {role:?} to {principal}"
                )));
            }
        }
    }
    Ok(())
}

pub(super) fn grant(list: &mut AccessList, new: ListEntry) {
    list.take(
        |old| old.principal == new.principal && old.effect != new.effect,
        |role| new.grants.contains(&role),
    );
    list.add(new);
}
