//! The one form that every model compiles to.
//!
//! A rule has three outcomes and is built from tests of the viewer's principals with three
//! combinators. Models are written against [`Algebra`], so the same code stores a rule for search
//! ([`Compiler`]), answers a check ([`Evaluator`]) and explains it ([`Explainer`]).

mod evaluate;
mod explain;
mod table;
mod widening;

use serde::{Deserialize, Serialize};

pub(crate) use evaluate::Evaluator;
pub(crate) use explain::{Explainer, Finding};
pub(crate) use table::{Compiler, RuleId, RuleNode, RuleTable, SILENT};
pub(crate) use widening::widens;

use crate::principal::PrincipalId;
use crate::record::Effect;
use crate::tree::NodeId;

/// Ordered so that `All` is the least of two outcomes and `Any` the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Outcome {
    Deny,
    Silent,
    Allow,
}

impl From<Effect> for Outcome {
    fn from(effect: Effect) -> Self {
        match effect {
            Effect::Allow => Self::Allow,
            Effect::Deny => Self::Deny,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Combine {
    /// The first of the two that is not silent.
    First,
    All,
    Any,
}

impl Combine {
    #[inline]
    pub const fn apply(self, left: Outcome, right: Outcome) -> Outcome {
        let takes_left = match self {
            Self::First => !matches!(left, Outcome::Silent),
            Self::All => left as u8 <= right as u8,
            Self::Any => left as u8 >= right as u8,
        };
        if takes_left { left } else { right }
    }
}

/// The part of a permission model that a [`Reason`](crate::Reason) comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Layer {
    /// The user is deactivated.
    User,
    /// The viewer is one of the `superusers`.
    Superuser,
    /// There is no such document.
    Document,
    /// The list of `/` (`confluence`).
    Application,
    /// The space's list (`confluence`).
    Space,
    /// A restriction on the document or an ancestor (`confluence`).
    Restriction,
    /// Whether the viewer is the document's author (`confluence`).
    Author,
    /// An entry that grants or denies a role (`jahia`).
    Role,
    /// Permissions that a role granted elsewhere gives here (`jahia`).
    External,
    /// A list that breaks inheritance (`jahia`).
    Inheritance,
    /// An entry that allows or denies a privilege (`oak`).
    Entry,
    /// A closed user group (`oak`).
    ClosedGroup,
    /// The document or an ancestor is withheld.
    Withheld,
    /// A line of `acl.auth.php` (`dokuwiki`).
    Rule,
}

/// A principal in a test, with the position of the entry that names it, if one does.
pub(crate) type Named = (PrincipalId, Option<usize>);

/// Where a test comes from, for explanations.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    pub layer: Layer,
    pub holder: NodeId,
    pub grant: &'a str,
}

pub(crate) trait Algebra: Sync {
    type Rule: Clone + Send + Sync;

    /// The rule that never answers, which in the end refuses.
    fn silent(&self) -> Self::Rule;

    /// Answers `effect` to a viewer who holds one of `principals`, and is silent to the rest.
    fn test(&self, principals: impl Iterator<Item = Named>, effect: Effect, origin: Origin<'_>)
    -> Self::Rule;

    fn combine(&self, how: Combine, left: &Self::Rule, right: &Self::Rule) -> Self::Rule;

    /// A silent rule that says, when explained, what was looked for and not found.
    fn missing(&self, origin: Origin<'_>) -> Self::Rule {
        self.test(std::iter::empty(), Effect::Allow, origin)
    }

    fn first(&self, left: &Self::Rule, right: &Self::Rule) -> Self::Rule {
        self.combine(Combine::First, left, right)
    }

    fn all(&self, left: &Self::Rule, right: &Self::Rule) -> Self::Rule {
        self.combine(Combine::All, left, right)
    }

    fn any(&self, left: &Self::Rule, right: &Self::Rule) -> Self::Rule {
        self.combine(Combine::Any, left, right)
    }
}
