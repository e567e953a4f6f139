//! The names of the permission models.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// The rules by which an index decides who may do what. An index keeps its model for life.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// Application, space and page layers that must all pass. The one for most wikis.
    #[default]
    Confluence,
    /// Roles granted and denied down a tree.
    Jahia,
    /// Jackrabbit Oak's ordered entries, restrictions and property-level security.
    Oak,
    /// DokuWiki's file of rules, which go by the namespaces in a page's id.
    Dokuwiki,
}

impl Model {
    pub(crate) const ALL: [Self; 4] = [Self::Confluence, Self::Jahia, Self::Oak, Self::Dokuwiki];
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Confluence => "confluence",
            Self::Jahia => "jahia",
            Self::Oak => "oak",
            Self::Dokuwiki => "dokuwiki",
        })
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|model| model.to_string().eq_ignore_ascii_case(name)).ok_or_else(|| {
            Error::request(format!("{name:?} is not a model: use confluence, jahia, oak or dokuwiki"))
        })
    }
}
