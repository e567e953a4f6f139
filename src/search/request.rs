//! What a search asks for.

use serde::{Deserialize, Serialize};

use super::Filter;
use crate::record::Names;

/// The order of hits. Ties always go by id.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sort {
    /// Best score first.
    #[default]
    #[serde(alias = "score")]
    Relevance,
    /// Most recently modified first; documents without a date last.
    #[serde(alias = "newest", alias = "modified")]
    Date,
    /// Least recently modified first; documents without a date last.
    Oldest,
    /// By title without case or accents; documents without a title last.
    Title,
    /// By id. No edit moves a document in this order, so it is the one for walking all results.
    Id,
}

/// How much of a query a document must have.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Match {
    /// Every word.
    #[default]
    All,
    /// Enough of the words that matter, with typos forgiven. It is the one for a search box. Quotes,
    /// filters and exclusions still bind.
    Best,
}

/// A query with its options. A plain string converts to one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// The query. An empty one matches every visible document.
    pub q: String,
    /// Conditions that every hit meets, whatever `q` says.
    pub filter: Filter,
    /// Whether the last word of `q` is still being typed, and so also finds the words that start with it.
    pub prefix: bool,
    /// How much of the query a document must have. In JSON this is `match`.
    pub matching: Match,
    /// Whether the parts of a page, such as its comments, count as that page. By default they do with
    /// [`Match::Best`], unless the query asks for a `kind:` that is a part.
    pub fold: Option<bool>,
    /// How much recent documents gain, from 0 (the default) to 100. With 1, the score of a document that
    /// changed today doubles, and that of one that changed 180 days ago grows by half.
    pub recency: f64,
    /// The most hits to return: 10 by default, and at most 1,000.
    pub limit: usize,
    /// How many hits to skip: at most 100,000. `after` has no such limit.
    pub offset: usize,
    /// Continues from the `next` of an earlier page.
    pub after: Option<String>,
    /// The order of hits.
    pub sort: Sort,
    /// What to count the matches by: `label`, `kind`, `space`, `author` or a key of `fields`.
    pub facets: Vec<String>,
    /// The most values to return for each facet, commonest first: 100 by default.
    pub facet_limit: usize,
    /// Keeps only the hits on which the viewer may also do this.
    pub action: Option<String>,
    /// Whether hits have their title and snippet as HTML too.
    pub html: bool,
    /// The keys of `fields` to give with each hit; `*` is all of them.
    pub fields: Vec<String>,
    /// Whether hits get a snippet and highlights. They do by default.
    pub snippets: bool,
    /// The most characters of its best passages to give with each hit. By default there are none.
    pub passages: usize,
    /// Whether hits get a breadcrumb. They do by default.
    pub breadcrumbs: bool,
    /// Whether a search that finds nothing looks for `did_you_mean` and `closest`. It does by default.
    pub corrections: bool,
    /// Makes it fail as [`Stale`](crate::ErrorKind::Stale) unless the index has this [stamp](crate::Record::stamp).
    pub stamp: Option<String>,
    /// Whether all that passes `filter` is a hit, so that `q` only ranks and chooses passages.
    pub(crate) only_ranks: bool,
}

impl Search {
    /// A search for `q` with the default options.
    pub fn new(q: impl Into<String>) -> Self {
        Self {
            q: q.into(),
            matching: Match::default(),
            filter: Filter::new(),
            prefix: false,
            html: false,
            fields: Vec::new(),
            fold: None,
            recency: 0.0,
            limit: 10,
            offset: 0,
            after: None,
            sort: Sort::default(),
            facets: Vec::new(),
            facet_limit: 100,
            action: None,
            snippets: true,
            passages: 0,
            breadcrumbs: true,
            corrections: true,
            stamp: None,
            only_ranks: false,
        }
    }

    setters! {
        filter: Filter => filter;
        prefix: bool => prefix;
        matching: Match => matching;
        fold: bool => Some(fold);
        recency: f64 => recency;
        limit: usize => limit;
        offset: usize => offset;
        after: impl Into<String> => Some(after.into());
        sort: Sort => sort;
        facets: impl Names => facets.into_strings();
        facet_limit: usize => facet_limit;
        action: impl AsRef<str> => Some(action.as_ref().into());
        html: bool => html;
        fields: impl Names => fields.into_strings();
        snippets: bool => snippets;
        passages: usize => passages;
        breadcrumbs: bool => breadcrumbs;
        corrections: bool => corrections;
        stamp: impl Into<String> => Some(stamp.into());
    }
}

impl<Q: Into<String>> From<Q> for Search {
    fn from(q: Q) -> Self {
        Self::new(q)
    }
}
