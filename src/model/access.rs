//! Asking questions as one viewer.

use super::{Item, Question, Wiki};
use crate::error::Result;
use crate::principal::{PrincipalId, Principals, Subject};
use crate::record::property;
use crate::rule::{Evaluator, Outcome};
use crate::tree::NodeId;

/// A viewer's standing in one state of the wiki.
pub(crate) struct Access {
    pub principals: Principals,
    /// The entry of `superusers` that the viewer holds, if any.
    pub superuser: Option<PrincipalId>,
}

impl Access {
    pub fn of(wiki: &Wiki, subject: &Subject) -> Self {
        let by_memberships = || wiki.directory.expand(wiki.directory.seeds(subject), &wiki.implied.groups);
        let principals = wiki.semantics().principals(wiki, subject).unwrap_or_else(by_memberships);
        let mut listed = wiki.definitions.superusers().filter_map(|name| wiki.directory.find(name));
        let superuser = listed.find(|id| principals.bitmap.contains(*id));
        Self { principals, superuser }
    }

    pub fn passes(&self, outcome: Outcome) -> bool {
        outcome == Outcome::Allow || self.superuser.is_some()
    }

    /// False for an absent document, and an error for a question that makes no sense.
    pub fn allows(&self, wiki: &Wiki, question: Question<'_>, node: Option<NodeId>) -> Result<bool> {
        Ok(self.passes(wiki.rule(question, node, &Evaluator(&self.principals))?) && node.is_some())
    }

    /// As `allows`, with no to a question that makes no sense.
    pub fn may(&self, wiki: &Wiki, question: Question<'_>, node: NodeId) -> bool {
        self.allows(wiki, question, Some(node)).unwrap_or(false)
    }

    pub fn reads_property(&self, wiki: &Wiki, node: NodeId, name: &str) -> bool {
        let reads = |name: &str| self.may(wiki, Question::VIEW.of(Item::Property(name)), node);
        let own = wiki.tree.shape(&wiki.tree.node(node)).properties.iter().map(String::as_str);
        let mut sources = own.filter(|own| name == property::MODIFIED && property::DATES.contains(own));
        !wiki.secures_properties() || (reads(name) && sources.all(reads))
    }
}
