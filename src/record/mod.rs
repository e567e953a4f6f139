//! The changes that can be made to an index, as plain data.

mod blame;
mod definition;
mod doc;
mod dokuwiki;
mod entry;
pub(crate) mod json;
mod model;
mod principal;
pub(crate) mod property;
mod provenance;
pub(crate) mod scalar;
mod timestamp;

use serde::{Deserialize, Serialize};

pub use definition::{DenyScope, External, Kind, MacroPolicy, Permission, Role, Settings, Workspace};
pub use doc::{Doc, Format, Heading, Value};
pub use dokuwiki::{DokuwikiAccess, NameMatching};
pub use entry::{Acl, Effect, Entry, Grant};
pub use model::Model;
pub use principal::Principal;
pub use provenance::Provenance;
pub use timestamp::Timestamp;

use crate::error::{Error, Result};

/// One change. Its JSON form is a line of a record file, tagged by `op`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(tag = "op", rename_all = "lowercase", deny_unknown_fields)]
#[non_exhaustive]
pub enum Record {
    /// Adds a document or replaces its content. Its list and children stay.
    Doc(Doc),
    /// Moves a subtree.
    #[non_exhaustive]
    Move {
        /// The top of the subtree.
        #[serde(deserialize_with = "scalar::id")]
        #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
        id: String,
        /// Its new parent.
        #[serde(deserialize_with = "scalar::id")]
        #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
        parent: String,
    },
    /// Removes a subtree with its lists.
    #[non_exhaustive]
    Delete {
        /// The top of the subtree.
        #[serde(deserialize_with = "scalar::id")]
        #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
        id: String,
    },
    /// Replaces a document's list.
    Acl(Acl),
    /// Adds one entry to a list, merged as the model says.
    Grant(Grant),
    /// Takes grants from a principal's entries in one list.
    #[non_exhaustive]
    Revoke {
        /// The document that holds the list.
        #[serde(deserialize_with = "scalar::id")]
        #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
        id: String,
        /// Whose entries to change.
        principal: Principal,
        /// The grants to take; all of them if absent.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        grants: Option<Vec<String>>,
    },
    /// Replaces a group's members.
    #[non_exhaustive]
    Group {
        /// The group's bare name.
        name: String,
        /// Users and groups.
        members: Vec<Principal>,
    },
    /// Adds one member to a group.
    #[non_exhaustive]
    Join {
        /// The group's bare name.
        group: String,
        /// A user or a group.
        member: Principal,
    },
    /// Takes one member from a group.
    #[non_exhaustive]
    Leave {
        /// The group's bare name.
        group: String,
        /// A user or a group.
        member: Principal,
    },
    /// Deactivates or reactivates a user.
    #[non_exhaustive]
    User {
        /// The user's bare name.
        name: String,
        /// A user who is not active may do nothing.
        active: bool,
    },
    /// Defines a role (`jahia`).
    Role(Role),
    /// Defines a permission (`jahia`) or a custom privilege (`oak`).
    Permission(Permission),
    /// Defines an application's own kind of document (`confluence`).
    Kind(Kind),
    /// Says where a macro may run (`confluence`).
    Macro(MacroPolicy),
    /// Changes the settings that it gives.
    Settings(Settings),
    /// Says which source gave what. Only exports have these.
    Source(Provenance),
    /// Closes a document and all below it to everyone but `superusers`, whatever their lists say.
    #[non_exhaustive]
    Withhold {
        /// The top of the subtree.
        #[serde(deserialize_with = "scalar::id")]
        #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
        id: String,
        /// Why, in words that explanations repeat.
        reason: String,
    },
    /// Ends the withholding of a document, so that its lists count again.
    #[non_exhaustive]
    Release {
        /// The document that was withheld.
        #[serde(deserialize_with = "scalar::id")]
        #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
        id: String,
    },
    /// Replaces the rules, users and settings (`dokuwiki`).
    Dokuwiki(DokuwikiAccess),
    /// Gives the index a stamp, which it keeps until the next batch. A search can insist on it.
    #[non_exhaustive]
    Stamp {
        /// Any name, such as a random one.
        stamp: String,
        /// The batch is rejected unless the index had this stamp.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        after: Option<String>,
    },
}

impl Record {
    /// Parses one JSON object. An unknown or repeated key is an error.
    pub fn from_json(json: &str) -> Result<Self> {
        json::parse_object(json).map_err(Error::record)
    }

    /// Moves the subtree at `id` under `parent`.
    pub fn move_to(id: impl Into<String>, parent: impl Into<String>) -> Self {
        Self::Move { id: id.into(), parent: parent.into() }
    }

    /// Removes the subtree at `id`.
    pub fn delete(id: impl Into<String>) -> Self {
        Self::Delete { id: id.into() }
    }

    /// Adds `entry` to the list of `id`.
    pub fn grant(id: impl Into<String>, entry: Entry) -> Self {
        let Entry { principal, grants, effect, restrictions } = entry;
        Self::Grant(Grant { id: id.into(), principal, grants, effect, restrictions })
    }

    /// Takes `grants` from the entries of `principal` on `id`.
    pub fn revoke(id: impl Into<String>, principal: Principal, grants: impl Names) -> Self {
        Self::Revoke { id: id.into(), principal, grants: Some(grants.into_strings()) }
    }

    /// Removes every entry of `principal` on `id`.
    pub fn revoke_all(id: impl Into<String>, principal: Principal) -> Self {
        Self::Revoke { id: id.into(), principal, grants: None }
    }

    /// Closes the subtree at `id`, whatever its lists say.
    pub fn withhold(id: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Withhold { id: id.into(), reason: reason.into() }
    }

    /// Undoes [`withhold`](Self::withhold).
    pub fn release(id: impl Into<String>) -> Self {
        Self::Release { id: id.into() }
    }

    /// Gives the index a stamp. With `after`, the batch fails as [`Stale`](crate::ErrorKind::Stale) unless the
    /// index had that one.
    pub fn stamp(stamp: impl Into<String>, after: Option<&str>) -> Self {
        Self::Stamp { stamp: stamp.into(), after: after.map(String::from) }
    }

    /// Replaces the members of the group `name`.
    pub fn group(name: impl Into<String>, members: impl IntoIterator<Item = Principal>) -> Self {
        Self::Group { name: name.into(), members: members.into_iter().collect() }
    }

    /// Adds `member` to `group`.
    pub fn join(group: impl Into<String>, member: Principal) -> Self {
        Self::Join { group: group.into(), member }
    }

    /// Takes `member` from `group`.
    pub fn leave(group: impl Into<String>, member: Principal) -> Self {
        Self::Leave { group: group.into(), member }
    }

    /// Deactivates or reactivates the user `name`.
    pub fn user(name: impl Into<String>, active: bool) -> Self {
        Self::User { name: name.into(), active }
    }
}

macro_rules! records_from {
    ($($source:ident => $variant:ident),*) => {$(
        impl From<$source> for Record {
            fn from(record: $source) -> Self {
                Self::$variant(record)
            }
        }
    )*};
}
records_from!(
    Doc => Doc, Acl => Acl, Grant => Grant, Role => Role, Permission => Permission, Kind => Kind,
    MacroPolicy => Macro, Settings => Settings, DokuwikiAccess => Dokuwiki
);

/// Any collection of strings, such as `["view", "edit"]` or a `Vec<String>`.
pub trait Names {
    /// The strings, owned.
    fn into_strings(self) -> Vec<String>;
}

impl<I: IntoIterator<Item: Into<String>>> Names for I {
    fn into_strings(self) -> Vec<String> {
        self.into_iter().map(Into::into).collect()
    }
}
