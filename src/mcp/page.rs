//! A hit as an assistant is told of it. Scores and offsets would only fill its context.

use schemars::JsonSchema;
use serde::Serialize;

use crate::record::json::is_default;
use crate::search::{Hit, Part, Passage};

/// A page of the wiki.
#[derive(Serialize, JsonSchema)]
pub(super) struct Page {
    /// What `fetch` takes.
    id: String,
    title: String,
    kind: String,
    /// The link to cite.
    #[serde(skip_serializing_if = "is_default")]
    url: Option<String>,
    /// The titles of the pages above it, from the top down.
    #[serde(skip_serializing_if = "is_default")]
    path: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    modified: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    author: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    labels: Vec<String>,
    /// The words of the query that it lacks.
    #[serde(skip_serializing_if = "is_default")]
    missing: Vec<String>,
    /// Its best paragraphs for the query, in the order of the page.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    passages: Vec<Quote>,
}

#[derive(Serialize, JsonSchema)]
struct Quote {
    text: String,
    /// The heading above it.
    #[serde(skip_serializing_if = "is_default")]
    section: Option<String>,
    /// The part that it is from, such as a comment, unless it is from the page itself.
    #[serde(skip_serializing_if = "is_default")]
    from: Option<String>,
    /// A closer link than the page's.
    #[serde(skip_serializing_if = "is_default")]
    url: Option<String>,
}

/// Such as `comment by bo, 2026-06-02`.
pub(super) fn described(Part { kind, author, modified, .. }: &Part) -> String {
    let by = author.iter().map(|author| format!(" by {author}"));
    let day =
        modified.iter().filter_map(|modified| Some(format!(", {}", modified.to_string().split_once('T')?.0)));
    [kind.clone()].into_iter().chain(by).chain(day).collect()
}

impl From<Hit> for Page {
    fn from(
        Hit { id, title, kind, url, breadcrumb, modified, author, labels, missing, passages, .. }: Hit,
    ) -> Self {
        let quote = |passage: Passage| Quote {
            text: passage.text,
            section: passage.section.map(|section| section.title),
            from: passage.part.as_ref().map(described),
            url: passage.url.filter(|own| Some(own) != url.as_ref()),
        };
        let passages = passages.into_iter().map(quote).collect();
        let path =
            breadcrumb.into_iter().map(|crumb| crumb.title).filter(|title| !title.is_empty()).collect();
        let modified = modified.map(|modified| modified.to_string());
        Self { id, title, kind, url, path, modified, author, labels, missing, passages }
    }
}
