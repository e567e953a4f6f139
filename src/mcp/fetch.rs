//! The tool `fetch`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::page::{Page, described};
use super::tool::{Amount, Tool};
use crate::api::Viewer;
use crate::error::{Error, Result};
use crate::limits;
use crate::record::json::is_default;
use crate::record::scalar::Id;
use crate::search::{Filter, Hit, Match, Passage, Search};

const MAX_CHARS: Amount = Amount {
    name: "max_chars",
    meaning: "The most characters of text to return.",
    least: 1,
    usual: 10_000,
    most: 200_000,
};
const OFFSET: Amount = Amount {
    name: "offset",
    meaning: "Where to go on reading: the `next_offset` of the last answer. Not with `query`.",
    least: 0,
    usual: 0,
    most: 2 * limits::PASSAGE_CHARS,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FetchTool {
    id: Id,
    query: Option<String>,
    max_chars: Option<Value>,
    offset: Option<Value>,
}

/// One page: its `text`, or with a query its `passages`.
#[derive(Serialize, JsonSchema)]
pub(super) struct Fetched {
    #[serde(flatten)]
    page: Page,
    /// Plain text. Each part, such as a comment, starts with a line in square brackets.
    #[serde(skip_serializing_if = "is_default")]
    text: Option<String>,
    /// The length of the page's whole text.
    #[serde(skip_serializing_if = "is_default")]
    total_chars: Option<usize>,
    /// If more follows, the `offset` that gets it.
    #[serde(skip_serializing_if = "is_default")]
    next_offset: Option<usize>,
}

/// The page with its parts. A part, or a folder, is not a hit of a folded search, and comes alone.
fn find(viewer: &Viewer, id: &str, query: &str, chars: usize) -> Result<Hit> {
    let search =
        Search::new(query).matching(Match::Best).filter(Filter::new().id([id])).limit(1).passages(chars);
    let search = Search { only_ranks: true, ..search.snippets(false).corrections(false) };
    for fold in [true, false] {
        if let Some(hit) = viewer.search(search.clone().fold(fold))?.hits.pop() {
            return Ok(hit);
        }
    }
    Err(Error::request(format!("there is no page {id:?}; take an id from `search`")))
}

fn joined(passages: Vec<Passage>) -> String {
    let (mut pieces, mut last_part) = (Vec::new(), None);
    for Passage { text, part, .. } in passages {
        match part.as_ref().filter(|_| part != last_part) {
            Some(new) => pieces.push(format!("[{}]\n{text}", described(new))),
            None => pieces.push(text),
        }
        last_part = part;
    }
    pieces.join("\n\n")
}

/// Up to `most` characters from `offset` on. It ends with a line, or else a word, unless that wastes half of them.
fn stretch(text: &str, offset: usize, most: usize) -> &str {
    let byte_of = |text: &str, chars| text.char_indices().nth(chars).map_or(text.len(), |(at, _)| at);
    let rest = &text[byte_of(text, offset)..];
    let longest = &rest[..byte_of(rest, most)];
    let after = |gap| longest.rfind(gap).filter(|at| longest.len() < rest.len() && *at >= longest.len() / 2);
    after('\n').or_else(|| after(' ')).map_or(longest, |at| &longest[..=at])
}

impl Tool for FetchTool {
    const NAME: &str = "fetch";
    const TITLE: &str = "Read a wiki page";
    const DESCRIPTION: &str = "Returns the text of one wiki page with its comments, up to a size. With `query` it \
        returns the page's best passages for that, which suits a long page.";
    const REQUIRED: &str = "id";
    type Answer = Fetched;

    fn arguments() -> Value {
        json!({
            "id": {"type": "string", "description": "The page's `id`, as `search` gave it."},
            "query": {"type": "string", "description": "A question or keywords, to choose passages by."},
            MAX_CHARS.name: MAX_CHARS.schema(), OFFSET.name: OFFSET.schema(),
        })
    }

    fn answer(self, viewer: &Viewer) -> Result<Fetched> {
        let (Id(id), most, offset) = (self.id, MAX_CHARS.of(self.max_chars)?, OFFSET.of(self.offset)?);
        if let Some(query) = self.query.filter(|query| !query.trim().is_empty()) {
            if offset > 0 {
                return Err(Error::request("give `query` or `offset`, and not both"));
            }
            let page = find(viewer, &id, &query, most)?.into();
            return Ok(Fetched { page, text: None, total_chars: None, next_offset: None });
        }
        let mut hit = find(viewer, &id, "", limits::PASSAGE_CHARS)?;
        let whole = joined(std::mem::take(&mut hit.passages));
        let (text, total) = (stretch(&whole, offset, most), whole.chars().count());
        let next_offset = Some(offset + text.chars().count()).filter(|end| *end < total);
        Ok(Fetched { page: hit.into(), text: Some(text.into()), total_chars: Some(total), next_offset })
    }
}
