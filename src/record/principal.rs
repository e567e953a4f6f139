//! Users, groups and the built-in principals, and how they are written.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::limits;

/// Someone to whom an entry can apply. Written `user:NAME`, `group:NAME`, or a built-in's name.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum Principal {
    /// One named user.
    User(String),
    /// The members of a group, at any depth.
    Group(String),
    /// Every viewer, logged in or not.
    Everyone,
    /// Any named user.
    Authenticated,
    /// Only the visitor who is not logged in.
    Anonymous,
    /// No viewer. It keeps a restriction in force that names no one else.
    Nobody,
    /// Whoever a `dokuwiki` rule with a wildcard reaches in one scope. Only reports have these.
    Wildcard(String),
}

impl Principal {
    /// The user `name`.
    pub fn user(name: impl Into<String>) -> Self {
        Self::User(name.into())
    }

    /// The group `name`.
    pub fn group(name: impl Into<String>) -> Self {
        Self::Group(name.into())
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        match self {
            Self::User(name) => limits::valid_name(name, "a user's name"),
            Self::Group(name) => limits::valid_name(name, "a group's name"),
            Self::Wildcard(_) => Err(Error::record(format!("`{self}` cannot be named in a record"))),
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Principal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(name) => write!(f, "user:{name}"),
            Self::Group(name) => write!(f, "group:{name}"),
            Self::Everyone => f.write_str("everyone"),
            Self::Authenticated => f.write_str("authenticated"),
            Self::Anonymous => f.write_str("anonymous"),
            Self::Nobody => f.write_str("nobody"),
            Self::Wildcard(rule) => write!(f, "wildcard:{rule}"),
        }
    }
}

impl FromStr for Principal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(match (text, text.split_once(':')) {
            (_, Some(("user", name))) => Self::user(name),
            (_, Some(("group", name))) => Self::group(name),
            ("everyone", _) => Self::Everyone,
            ("authenticated", _) => Self::Authenticated,
            ("anonymous", _) => Self::Anonymous,
            ("nobody", _) => Self::Nobody,
            _ => {
                return Err(Error::record(format!(
                    "{text:?} is not a principal: write user:NAME, group:NAME, everyone, authenticated, \
                     anonymous or nobody"
                )));
            }
        })
    }
}

impl TryFrom<String> for Principal {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Principal> for String {
    fn from(principal: Principal) -> Self {
        principal.to_string()
    }
}
