//! The viewer, as the application names them.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use crate::record::{Names, Principal};

/// Who is asking: a named user or the anonymous visitor.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Subject(Arc<Identity>);

#[derive(Debug, PartialEq, Eq)]
struct Identity {
    /// Every search looks its subject up in a cache, and a subject may name thousands of groups.
    hash: u64,
    user: Option<String>,
    groups: Vec<String>,
}

impl Subject {
    fn new(user: Option<String>, groups: Vec<String>) -> Self {
        let hash = foldhash::quality::FixedState::default().hash_one((&user, &groups));
        Self(Arc::new(Identity { hash, user, groups }))
    }

    /// The user with this bare name, who needs no declaring.
    pub fn user(name: impl Into<String>) -> Self {
        Self::new(Some(name.into()), Vec::new())
    }

    /// The visitor who is not logged in.
    pub fn anonymous() -> Self {
        Self::new(None, Vec::new())
    }

    /// The viewer who holds `principal`, and as little else as anyone can.
    pub(crate) fn least(principal: &Principal) -> Self {
        // No record can have so long a name.
        let stranger = || Self::user("x".repeat(crate::limits::NAME_BYTES + 1));
        match principal {
            Principal::User(name) => Self::user(name),
            Principal::Group(name) => stranger().with_groups([name]),
            Principal::Everyone | Principal::Anonymous => Self::anonymous(),
            _ => stranger(),
        }
    }

    /// Adds groups, by bare name, that only the caller knows of, such as those in a login token.
    #[must_use]
    pub fn with_groups(self, groups: impl Names) -> Self {
        Self::new(self.0.user.clone(), [self.0.groups.clone(), groups.into_strings()].concat())
    }

    /// The user's name, or `None` for the anonymous visitor.
    pub fn name(&self) -> Option<&str> {
        self.0.user.as_deref()
    }

    /// The groups given to [`with_groups`](Self::with_groups).
    pub fn groups(&self) -> &[String] {
        &self.0.groups
    }

    pub(crate) fn bytes(&self) -> usize {
        self.0.user.iter().chain(&self.0.groups).map(|name| name.len() + size_of::<String>()).sum()
    }
}

impl Hash for Subject {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}
