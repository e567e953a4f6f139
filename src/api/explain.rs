//! Why a viewer may or may not do something.

use serde::Serialize;

use super::{Check, Viewer};
use crate::error::Result;
use crate::model::{Access, Wiki};
use crate::principal::PrincipalId;
use crate::record::json::is_default;
use crate::record::{Effect, Entry, Principal};
use crate::rule::{Explainer, Finding, Layer, Outcome};

/// The answer to a check, with its reasons.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Decision {
    /// The answer.
    pub allowed: bool,
    /// For a yes, everything that it rests on. For a no, what refused each way of getting a yes.
    pub reasons: Vec<Reason>,
}

/// One test that bears on a [`Decision`].
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Reason {
    /// The part of the model that it comes from.
    pub layer: Layer,
    /// Whether the test was in the viewer's favour.
    pub passed: bool,
    /// The document that holds the list.
    #[serde(skip_serializing_if = "is_default")]
    pub id: Option<String>,
    /// The grant, role or privilege that was looked for.
    #[serde(skip_serializing_if = "is_default")]
    pub grant: Option<String>,
    /// The deciding entry, if one matched the viewer.
    #[serde(skip_serializing_if = "is_default")]
    pub entry: Option<Entry>,
    /// The chain of memberships from the viewer to the entry's principal.
    #[serde(skip_serializing_if = "is_default")]
    pub through: Vec<Principal>,
    /// All this as a sentence of plain text.
    pub message: String,
}

impl Reason {
    fn bare(layer: Layer, passed: bool, message: String) -> Self {
        Self { layer, passed, id: None, grant: None, entry: None, through: Vec::new(), message }
    }
}

fn reason(wiki: &Wiki, finding: &Finding, chain: impl Fn(PrincipalId) -> Vec<Principal>) -> Reason {
    let Finding { layer, holder, ref grant, outcome, matched, entry } = *finding;
    let (id, passed) = (wiki.tree.id(holder), outcome == Outcome::Allow);
    let principal = matched.map(|principal| wiki.directory.principal(principal));
    let listed = entry.and_then(|at| wiki.tree.list(holder)?.entries.get(at)).map(|entry| wiki.entry(entry));
    let implied = || {
        let effect = if passed { Effect::Allow } else { Effect::Deny };
        Some(Entry {
            effect,
            ..Entry::allow(principal.clone().filter(|_| layer == Layer::External)?, [grant])
        })
    };
    if layer == Layer::Rule {
        let line = entry.and_then(|at| wiki.definitions.dokuwiki.as_ref()?.quoted(at));
        let gives = if passed { "allows" } else { "does not allow" };
        let message = match (line, matched) {
            (Some(line), _) => format!("{line} decides, and {gives} {grant}"),
            (None, Some(_)) => format!("`useacl` is off, which {gives} {grant}"),
            (None, None) => "no line of acl.auth.php for this id or its namespaces names the viewer".into(),
        };
        let member = matched.filter(|_| matches!(principal, Some(Principal::Group(_))));
        let through = member.map(chain).unwrap_or_default();
        return Reason { grant: Some(grant.clone()), through, ..Reason::bare(layer, passed, message) };
    }
    let verb = if passed { "grants" } else { "denies" };
    let message = match (layer, &principal) {
        (Layer::Withheld, _) => {
            format!("{id} is withheld: {}", wiki.tree.withheld.get(holder).map_or("", String::as_str))
        }
        (Layer::Author, Some(_)) => format!("the viewer is the author of {id}"),
        (Layer::Author, None) => format!("the viewer is not the author of {id}"),
        (Layer::ClosedGroup, Some(principal)) => format!("the closed user group on {id} admits {principal}"),
        (Layer::ClosedGroup, None) => format!("the closed user group on {id} does not admit the viewer"),
        (Layer::Restriction, Some(principal)) => format!("{id} restricts {grant}, and names {principal}"),
        (Layer::Restriction, None) => format!("{id} restricts {grant} to others"),
        (Layer::Inheritance, _) => {
            format!("{id} breaks inheritance, and no entry from there down gives the viewer {grant}")
        }
        (Layer::External, Some(principal)) => {
            format!("a role granted elsewhere gives {principal} the role {grant} on {id}")
        }
        (Layer::Role, Some(principal)) => format!("{id} {verb} the role {grant} to {principal}"),
        (Layer::Role | Layer::Entry, None) => format!("no entry up to {id} gives the viewer {grant}"),
        (_, Some(principal)) => format!("{id} {verb} {grant} to {principal}"),
        (_, None) => format!("{id} does not grant {grant} to the viewer"),
    };
    Reason {
        id: Some(id.into()),
        grant: (layer != Layer::Withheld).then(|| grant.clone()),
        entry: listed.or_else(implied),
        through: matched.map(chain).unwrap_or_default(),
        ..Reason::bare(layer, passed, message)
    }
}

impl Viewer {
    /// A check with its reasons. They can name documents and groups that the viewer may not see.
    pub fn explain(&self, check: &Check) -> Result<Decision> {
        let snapshot = self.snapshot()?;
        let (wiki, subject) = (snapshot.wiki(), &self.subject);
        let (node, access) = (wiki.tree.find(&check.id), Access::of(wiki, subject));
        let explained = wiki.rule(check.question(), node, &Explainer(&access.principals))?;
        let viewer = subject
            .name()
            .map_or(Principal::Anonymous, |name| Principal::user(wiki.directory.normal_name(name)));
        let from_seed = wiki.directory.chains(wiki.directory.seeds(subject), &wiki.implied.groups);
        let chain = |target| {
            [viewer.clone()]
                .into_iter()
                .chain(from_seed(target).into_iter().filter(|step| *step != viewer))
                .collect()
        };
        let reasons = if node.is_none() {
            vec![Reason::bare(Layer::Document, false, format!("there is no document {}", check.id))]
        } else if access.principals.bitmap.is_empty() {
            vec![Reason::bare(Layer::User, false, "the user is deactivated".into())]
        } else if let Some(superuser) = access.superuser {
            let message = format!("{} is one of the superusers", wiki.directory.principal(superuser));
            vec![Reason { through: chain(superuser), ..Reason::bare(Layer::Superuser, true, message) }]
        } else {
            explained.findings.iter().map(|finding| reason(wiki, finding, chain)).collect()
        };
        Ok(Decision { allowed: node.is_some() && access.passes(explained.outcome), reasons })
    }
}
