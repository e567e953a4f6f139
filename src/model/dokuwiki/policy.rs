//! A `dokuwiki` record, parsed.

use std::ops::Deref;
use std::sync::Arc;

use fancy_regex::Regex;
use serde::{Deserialize, Serialize};

use super::ids::{MEDIA_PREFIX, lowered, trimmed};
use super::line::{EVERYONE, Line, decoded};
use crate::error::{Error, Result};
use crate::limits::{self, at_most};
use crate::record::{DokuwikiAccess, NameMatching, Principal};

pub(crate) struct Parsed {
    pub record: DokuwikiAccess,
    pub(super) lines: Vec<Line>,
    /// By scope, the lines without a wildcard: each one's position, and whom it names.
    pub(super) plain: foldhash::HashMap<String, Vec<(usize, Principal)>>,
    /// The positions of the other lines.
    pub(super) wild: Vec<usize>,
    pub superusers: Vec<Principal>,
    hidden: Option<Regex>,
}

/// It is stored as its record.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "DokuwikiAccess", into = "DokuwikiAccess")]
pub(crate) struct Policy(Arc<Parsed>);

impl DokuwikiAccess {
    pub(super) fn ignores_case(&self) -> bool {
        matches!(self.names, NameMatching::AnyCase | NameMatching::ActiveDirectory)
    }

    /// The spelling by which the back end compares a user's or a group's name.
    pub(super) fn compared(&self, name: &str) -> String {
        match self.names {
            NameMatching::Cleaned => {
                self.clean_id(&name.replace([':', '/', ';'], &self.separator().to_string()))
            }
            NameMatching::Exact => name.into(),
            NameMatching::AnyCase | NameMatching::ActiveDirectory => lowered(name),
        }
    }

    /// What the back end calls a group of its directory.
    pub(super) fn group_name(&self, name: &str) -> String {
        match self.names {
            NameMatching::ActiveDirectory => {
                lowered(&name.replace(['\\', '#'], "").replace(|c: char| c.is_ascii_whitespace(), "_"))
            }
            _ => name.into(),
        }
    }

    /// Whom a line's second word names, if it can name anyone.
    pub(super) fn named_by(&self, written: &str) -> Option<Principal> {
        let name = |written: &str| {
            let written = if self.ignores_case() { lowered(written) } else { written.into() };
            decoded(&written).filter(|name| self.compared(name) == *name)
        };
        match written.strip_prefix('@') {
            _ if written == EVERYONE => Some(Principal::Everyone),
            Some(group) => name(group).map(Principal::Group),
            // To PHP, this name is no name.
            None => name(written).filter(|user| user != "0").map(Principal::User),
        }
    }

    fn superusers(&self) -> Vec<Principal> {
        let principal = |member: &str| match member.strip_prefix('@') {
            _ if member == EVERYONE => Principal::Everyone,
            Some(group) => Principal::Group(self.compared(&self.group_name(group))),
            None => Principal::User(self.compared(member)),
        };
        let members = self.superuser.split(',').map(trimmed).filter(|member| !["", "0"].contains(member));
        members.map(principal).filter(|principal| principal.validate().is_ok()).collect()
    }
}

/// DokuWiki ignores case, and PHP lets these classes match in any script.
fn as_in_php(pattern: &str) -> String {
    let classes = [
        ("alpha", r"\p{L}"),
        ("alnum", r"\p{L}\p{N}"),
        ("digit", r"\d"),
        ("lower", r"\p{Ll}"),
        ("word", r"\w"),
        ("graph", r"\S"),
        ("print", r"\S"),
    ];
    classes.iter().fold(format!("(?i){pattern}"), |pattern, (name, class)| {
        pattern.replace(&format!("[:{name}:]"), class)
    })
}

impl TryFrom<DokuwikiAccess> for Policy {
    type Error = Error;

    fn try_from(record: DokuwikiAccess) -> Result<Self> {
        let uses_rules = record.useacl != Some(false);
        let numbered = (1..).zip(record.acl.split('\n')).filter(|_| uses_rules);
        let lines = Vec::from_iter(numbered.filter_map(|(number, line)| Line::parse(number, line)));
        at_most(lines.len(), limits::ENTRIES_IN_LIST, "rules in `acl`")?;
        let (mut plain, mut wild) = (foldhash::HashMap::<_, Vec<_>>::default(), Vec::new());
        for (at, line) in lines.iter().enumerate() {
            if line.has_wildcard() {
                wild.push(at);
            } else {
                let named = record.named_by(&line.principal).into_iter().chain(line.shut_out_number());
                plain.entry(line.scope.clone()).or_default().extend(named.map(|principal| (at, principal)));
            }
        }
        at_most(wild.len(), limits::WILDCARD_RULES, "rules with a wildcard in `acl`")?;
        let pattern = Some(&record.hidepages).filter(|pattern| !["", "0"].contains(&pattern.as_str()));
        let hidden = pattern.map(|pattern| Regex::new(&as_in_php(pattern))).transpose();
        let hidden =
            hidden.map_err(|cause| Error::record(format!("`hidepages` is not a pattern: {cause}")))?;
        let superusers = if uses_rules { record.superusers() } else { Vec::new() };
        Ok(Self(Arc::new(Parsed { record, lines, plain, wild, superusers, hidden })))
    }
}

impl From<Policy> for DokuwikiAccess {
    fn from(policy: Policy) -> Self {
        policy.record.clone()
    }
}

impl Deref for Policy {
    type Target = Parsed;

    fn deref(&self) -> &Parsed {
        &self.0
    }
}

impl PartialEq for Policy {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.record == other.record
    }
}

impl Parsed {
    /// Whether `hidepages` keeps this id out of searches. It does if the pattern takes too long to tell.
    pub(super) fn hides(&self, id: &str) -> bool {
        let pattern = self.hidden.as_ref().filter(|_| !id.starts_with(MEDIA_PREFIX));
        pattern.is_some_and(|pattern| pattern.is_match(&format!(":{id}")).unwrap_or(true))
    }

    /// Stands for those whom a line with a wildcard reaches in one scope.
    pub(super) fn reached(&self, at: usize, scope: &str) -> Principal {
        Principal::Wildcard(format!("{} in {scope}", self.lines[at].text.replace(char::is_control, " ")))
    }

    /// The line at a position, as an explanation quotes it.
    pub fn quoted(&self, at: usize) -> Option<String> {
        self.lines.get(at).map(|line| format!("line {} of acl.auth.php, `{}`,", line.number, line.shown()))
    }

    /// About the lines that probably do not do what was meant.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.lines.iter().enumerate().filter_map(|(at, line)| {
            let fault = match line.has_wildcard() || self.record.named_by(&line.principal).is_some() {
                false => "can match no one, since DokuWiki spells no name so",
                true if line.has_odd_level => "has no whole number as its level, and counts as 0",
                true => return None,
            };
            Some(format!("{} {fault}", self.quoted(at)?))
        })
    }
}
