//! The algebra for `explain`, which keeps the tests that decided.

use std::sync::Arc;

use super::{Algebra, Combine, Layer, Named, Origin, Outcome};
use crate::principal::{PrincipalId, Principals};
use crate::record::Effect;
use crate::tree::NodeId;

/// One test that bears on an outcome.
#[derive(Clone, PartialEq)]
pub(crate) struct Finding {
    pub layer: Layer,
    pub holder: NodeId,
    pub grant: String,
    pub outcome: Outcome,
    /// The principal through which the viewer matched, if one did.
    pub matched: Option<PrincipalId>,
    /// The position in the holder's list of the entry that names it.
    pub entry: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Explained {
    pub outcome: Outcome,
    pub findings: Vec<Arc<Finding>>,
}

/// Evaluates a rule for one viewer, and keeps the tests that decided it.
pub(crate) struct Explainer<'a>(pub &'a Principals);

impl Algebra for Explainer<'_> {
    type Rule = Explained;

    fn silent(&self) -> Explained {
        Explained { outcome: Outcome::Silent, findings: Vec::new() }
    }

    fn test(
        &self,
        mut principals: impl Iterator<Item = Named>,
        effect: Effect,
        origin: Origin<'_>,
    ) -> Explained {
        let matched = principals.find(|(principal, _)| self.0.contains(*principal));
        let outcome = matched.map_or(Outcome::Silent, |_| effect.into());
        // In an ordered walk, entries for other people say nothing about this viewer.
        if matched.is_none()
            && matches!(origin.layer, Layer::Entry | Layer::Role | Layer::External | Layer::Rule)
        {
            return self.silent();
        }
        finding(origin, outcome, matched)
    }

    fn missing(&self, origin: Origin<'_>) -> Explained {
        finding(origin, Outcome::Silent, None)
    }

    fn combine(&self, how: Combine, left: &Explained, right: &Explained) -> Explained {
        let outcome = how.apply(left.outcome, right.outcome);
        let (left_allows, right_allows) = (left.outcome == Outcome::Allow, right.outcome == Outcome::Allow);
        let (with_left, with_right) = match how {
            Combine::First if outcome == Outcome::Silent => (true, true),
            Combine::First => (left.outcome != Outcome::Silent, left.outcome == Outcome::Silent),
            Combine::All if outcome == Outcome::Allow => (true, true),
            Combine::All => (!left_allows, left_allows),
            Combine::Any if outcome == Outcome::Allow => (left_allows, !left_allows && right_allows),
            Combine::Any => (true, true),
        };
        let mut findings = if with_left { left.findings.clone() } else { Vec::new() };
        if with_right {
            findings.extend(
                right.findings.iter().filter(|new| !(with_left && left.findings.contains(new))).cloned(),
            );
        }
        Explained { outcome, findings }
    }
}

fn finding(origin: Origin<'_>, outcome: Outcome, named: Option<Named>) -> Explained {
    let (matched, entry) = (named.map(|named| named.0), named.and_then(|named| named.1));
    let Origin { layer, holder, grant } = origin;
    Explained {
        outcome,
        findings: vec![Arc::new(Finding { layer, holder, grant: grant.into(), outcome, matched, entry })],
    }
}
