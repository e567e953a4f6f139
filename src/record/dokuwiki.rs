//! What decides who may do what in a DokuWiki, as its own files and settings say it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Names;
use super::json::{is_default, unique_keys};

/// How a DokuWiki's authentication back end compares the names of users and groups.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum NameMatching {
    /// After cleaning them as it does page ids, as `authplain` does.
    #[default]
    Cleaned,
    /// As they are.
    Exact,
    /// In any case, as `authldap` does.
    AnyCase,
    /// In any case, and a group's with `_` for a space and without `\` or `#`, as `authad` does.
    ActiveDirectory,
}

/// A DokuWiki's rules, users and settings (`dokuwiki`). It replaces the earlier such record whole.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DokuwikiAccess {
    /// The text of `acl.auth.php`.
    pub acl: String,
    /// Each user's groups.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "unique_keys")]
    pub users: BTreeMap<String, Vec<String>>,
    /// `false` lets everyone do all but delete media.
    #[serde(default, skip_serializing_if = "is_default")]
    pub useacl: Option<bool>,
    /// Users and `@groups`, separated by commas, who may do everything.
    #[serde(default, skip_serializing_if = "is_default")]
    pub superuser: String,
    /// A pattern for the pages that no search finds.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidepages: String,
    /// How names are compared.
    #[serde(default, skip_serializing_if = "is_default")]
    pub names: NameMatching,
    /// What stands for a space in an id: `_` by default.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sepchar: Option<char>,
    /// Whether a `/` in a name starts a namespace.
    #[serde(default, skip_serializing_if = "is_default")]
    pub useslash: bool,
    /// The characters that an id cannot have, besides ASCII's punctuation.
    #[serde(default, skip_serializing_if = "is_default")]
    pub specials: String,
    /// The tables by which an id's letters are replaced, in turn: those that `deaccent` chooses.
    #[serde(default, skip_serializing_if = "is_default")]
    pub replacements: Vec<BTreeMap<String, String>>,
}

impl DokuwikiAccess {
    /// The rules in this text of `acl.auth.php`.
    pub fn new(acl: impl Into<String>) -> Self {
        Self { acl: acl.into(), ..Self::default() }
    }

    setters! {
        useacl: bool => Some(useacl);
        superuser: impl Into<String> => superuser.into();
        hidepages: impl Into<String> => hidepages.into();
        names: NameMatching => names;
    }

    /// Sets one user's groups.
    #[must_use]
    pub fn user(mut self, name: impl Into<String>, groups: impl Names) -> Self {
        self.users.insert(name.into(), groups.into_strings());
        self
    }
}
