//! What to tell a viewer whose search names something that they cannot see, or that is not there.

use super::facets::BUILT_IN_FACETS;
use super::query::{Condition, Query};
use super::{Search, Searcher};
use crate::error::Result;

const MOST_KINDS_NAMED: usize = 10;

/// What other search engines call each filter.
const OTHER_NAMES: [(&str, &str); 6] = [
    ("label", "tag tags category"),
    ("kind", "kinds type filetype"),
    ("space", "spaces site namespace"),
    ("author", "authors creator by"),
    ("modified", "date updated lastmodified created after before since"),
    ("title", "intitle"),
];

impl Searcher<'_> {
    fn hint_for_kind(&self, kind: &str) -> Option<String> {
        let mut visible = Vec::from_iter(self.count_kinds(&self.mask.documents));
        if visible.iter().any(|(own, _)| own.eq_ignore_ascii_case(kind)) {
            return None;
        }
        visible.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        let commonest = Vec::from_iter(visible.iter().take(MOST_KINDS_NAMED).map(|(kind, _)| kind.as_str()));
        (!commonest.is_empty())
            .then(|| format!("nothing is of the kind {kind}; try {}", commonest.join(", ")))
    }

    fn hint_for(&self, part: &Query, total: u64) -> Result<Option<String>> {
        Ok(match part {
            Query::Condition(Condition::Kind(kind)) if total == 0 => self.hint_for_kind(kind),
            Query::Condition(Condition::SpaceCalled(name)) if self.spaces_called(name)?.is_empty() => {
                Some(format!("no space is called {name}; put a title of several words in quotes"))
            }
            Query::Condition(Condition::ExactField(name, _)) if !self.sees_field(name)? => {
                Some(format!("nothing has the field {name}"))
            }
            Query::IfField { name, .. }
                if let Some((ours, _)) = OTHER_NAMES
                    .iter()
                    .find(|(_, others)| others.split(' ').any(|other| other.eq_ignore_ascii_case(name)))
                    && !self.sees_field(name)? =>
            {
                Some(format!("{name}: was searched as a word; the filter is {ours}:"))
            }
            _ => None,
        })
    }

    /// `total` is how many matches the search has.
    pub(super) fn hints(&self, query: &Query, search: &Search, total: u64) -> Result<Vec<String>> {
        let (mut parts, mut hints) = (Vec::new(), Vec::new());
        query.walk(&mut |part| parts.push(part));
        for part in parts {
            hints.extend(self.hint_for(part, total)?.filter(|hint| !hints.contains(hint)));
        }
        for name in &search.facets {
            if !BUILT_IN_FACETS.contains(&self.facet_meant(name)?) && !self.sees_field(name)? {
                hints.push(format!(
                    "nothing has the field {name}; the other facets are {}",
                    BUILT_IN_FACETS.join(", ")
                ));
            }
        }
        Ok(hints)
    }
}
