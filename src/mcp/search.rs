//! The tool `search`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::page::Page;
use super::tool::{Amount, Tool};
use crate::api::Viewer;
use crate::error::Result;
use crate::limits;
use crate::record::json::is_default;
use crate::search::{Hit, Match, Results, Search, Sort};

const LIMIT: Amount =
    Amount { name: "limit", meaning: "How many pages to return.", least: 1, usual: 5, most: 50 };
const OFFSET: Amount = Amount {
    name: "offset",
    meaning: "How many pages to skip.",
    least: 0,
    usual: 0,
    most: limits::PAGE_OFFSET,
};
const MAX_CHARS: Amount = Amount {
    name: "max_chars",
    meaning: "The most characters of passages from each page. With 0 only the pages are listed.",
    least: 0,
    usual: 1500,
    most: 20_000,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SearchTool {
    query: String,
    limit: Option<Value>,
    offset: Option<Value>,
    max_chars: Option<Value>,
    sort: Option<Order>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Order {
    Relevance,
    Date,
}

/// The pages that match.
#[derive(Serialize, JsonSchema)]
pub(super) struct Found {
    /// How many there are in all.
    total: u64,
    results: Vec<Page>,
    /// A corrected query that would find something.
    #[serde(skip_serializing_if = "is_default")]
    did_you_mean: Option<String>,
    /// Pages that the query excludes, but that may be meant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    closest: Vec<Page>,
    /// About parts of the query that may not do what was meant.
    #[serde(skip_serializing_if = "is_default")]
    hints: Vec<String>,
    /// Whether some pages were left out, because they are still being indexed.
    #[serde(skip_serializing_if = "is_default")]
    incomplete: bool,
}

impl Tool for SearchTool {
    const NAME: &str = "search";
    const TITLE: &str = "Search the wiki";
    const DESCRIPTION: &str = "Searches the wiki pages that the user may see, and returns the best passages of each with \
        its title and link. It matches words and not meanings, so if nothing fits, try other words. Use `fetch` to read more of a page.";
    const REQUIRED: &str = "query";
    type Answer = Found;

    fn arguments() -> Value {
        let query = "A question or keywords, in the wiki's language. A page need not have every word. These do bind: \
            \"an exact phrase\", -excluded, title:word, space:KEY, label:name, author:name, kind:blog, under:ID, \
            modified:>2026-01-01, modified:>now-7d. With * every page matches.";
        let sort = "With `date`, the pages that changed last come first.";
        json!({
            "query": {"type": "string", "description": query},
            LIMIT.name: LIMIT.schema(), OFFSET.name: OFFSET.schema(), MAX_CHARS.name: MAX_CHARS.schema(),
            "sort": {"type": "string", "enum": ["relevance", "date"], "default": "relevance", "description": sort},
        })
    }

    fn answer(self, viewer: &Viewer) -> Result<Found> {
        let search = Search::new(self.query)
            .matching(Match::Best)
            .limit(LIMIT.of(self.limit)?)
            .offset(OFFSET.of(self.offset)?)
            .passages(MAX_CHARS.of(self.max_chars)?)
            .sort(if self.sort == Some(Order::Date) { Sort::Date } else { Sort::Relevance })
            .snippets(false);
        let Results { total, hits, did_you_mean, closest, hints, incomplete, .. } = viewer.search(search)?;
        let pages = |hits: Vec<Hit>| hits.into_iter().map(Page::from).collect();
        Ok(Found { total, results: pages(hits), did_you_mean, closest: pages(closest), hints, incomplete })
    }
}
