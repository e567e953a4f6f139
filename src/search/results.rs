//! What a search gives back.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::record::json::is_default;
use crate::record::{Doc, Heading, Timestamp, Value};

/// One page of a search. It depends only on what the viewer may see.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Results {
    /// The exact number of matches.
    pub total: u64,
    /// This page of them.
    pub hits: Vec<Hit>,
    /// Exact counts over all matches, for each facet asked for.
    pub facets: BTreeMap<String, Vec<FacetCount>>,
    /// The facets that have more values than `facet_limit`.
    #[serde(skip_serializing_if = "is_default")]
    pub facets_with_more: Vec<String>,
    /// If more hits follow, the `after` that gets them.
    #[serde(skip_serializing_if = "is_default")]
    pub next: Option<String>,
    /// If nothing matched, a corrected query that does.
    #[serde(skip_serializing_if = "is_default")]
    pub did_you_mean: Option<String>,
    /// If nothing matched, the few documents that come closest. With [`Best`](crate::Match::Best) also those that have a
    /// pasted command, which its own flags exclude. `total` and `facets` do not count them.
    #[serde(skip_serializing_if = "is_default")]
    pub closest: Vec<Hit>,
    /// Whether a cluster has yet to be sent the text of a document that the viewer may see, which is then left out.
    #[serde(skip_serializing_if = "is_default")]
    pub incomplete: bool,
    /// Sentences for the viewer, about parts of the search that may not do what was meant.
    #[serde(skip_serializing_if = "is_default")]
    pub hints: Vec<String>,
}

/// How many matches have one value of a facet.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct FacetCount {
    /// The value.
    pub value: String,
    /// The number of matches that have it.
    pub count: u64,
    /// For a space, its title.
    #[serde(skip_serializing_if = "is_default")]
    pub title: Option<String>,
}

/// A document that matches, and that the viewer may see.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Hit {
    /// The document's id.
    pub id: String,
    /// Its kind.
    pub kind: String,
    /// Its title, as plain text.
    pub title: String,
    /// How well it matches, by statistics from the documents that this viewer may see.
    pub score: f64,
    /// Plain text from the body, around the best match.
    pub snippet: String,
    /// The matches in `snippet`.
    pub highlights: Vec<Highlight>,
    /// The matches in `title`.
    pub title_highlights: Vec<Highlight>,
    /// If the search asked for `html`, the title as escaped HTML, with each match in a `<mark>`.
    #[serde(skip_serializing_if = "is_default")]
    pub title_html: Option<String>,
    /// The same for the snippet.
    #[serde(skip_serializing_if = "is_default")]
    pub snippet_html: Option<String>,
    /// In a folded search, the part that `snippet` is from, unless it is from the page itself.
    #[serde(skip_serializing_if = "is_default")]
    pub part: Option<Part>,
    /// The section that `snippet` is from, if the body has headings.
    #[serde(skip_serializing_if = "is_default")]
    pub section: Option<Section>,
    /// With [`Best`](crate::Match::Best), the words of the query that it lacks, as they were typed. Fillers are not named.
    #[serde(skip_serializing_if = "is_default")]
    pub missing: Vec<String>,
    /// Where a reader finds it.
    #[serde(skip_serializing_if = "is_default")]
    pub url: Option<String>,
    /// When it last changed.
    #[serde(skip_serializing_if = "is_default")]
    pub modified: Option<Timestamp>,
    /// Its labels.
    #[serde(skip_serializing_if = "is_default")]
    pub labels: Vec<String>,
    /// The user who created it.
    #[serde(skip_serializing_if = "is_default")]
    pub author: Option<String>,
    /// Those of its fields that the search asked for.
    #[serde(skip_serializing_if = "is_default")]
    pub fields: BTreeMap<String, Value>,
    /// The ancestors that the viewer may see, from the top down.
    pub breadcrumb: Vec<Crumb>,
    /// If the search asked for `passages`, the best stretches of its text, in the order in which they are read.
    #[serde(skip_serializing_if = "is_default")]
    pub passages: Vec<Passage>,
}

/// Paragraphs that follow each other in one section of a hit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Passage {
    /// Plain text with its line breaks. If it starts a section, its first line is the heading.
    pub text: String,
    /// The matches in `text`.
    pub highlights: Vec<Highlight>,
    /// The section that it is from, if the body has headings.
    #[serde(skip_serializing_if = "is_default")]
    pub section: Option<Section>,
    /// In a folded search, the part that it is from, unless it is from the page itself.
    #[serde(skip_serializing_if = "is_default")]
    pub part: Option<Part>,
    /// The closest link to it: to its section, its part or its page.
    #[serde(skip_serializing_if = "is_default")]
    pub url: Option<String>,
}

/// A range of UTF-8 bytes that starts and ends on character boundaries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Highlight {
    /// The first byte.
    pub start: usize,
    /// The byte after the last.
    pub end: usize,
}

/// A document that counts as a part of a hit, such as a comment or a component.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Part {
    /// Its id.
    pub id: String,
    /// Its kind.
    pub kind: String,
    /// Its own title, which most parts lack.
    pub title: String,
    /// Where a reader finds it.
    #[serde(skip_serializing_if = "is_default")]
    pub url: Option<String>,
    /// The user who created it.
    #[serde(skip_serializing_if = "is_default")]
    pub author: Option<String>,
    /// When it last changed.
    #[serde(skip_serializing_if = "is_default")]
    pub modified: Option<Timestamp>,
}

/// A stretch of a body, from one heading to the next.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Section {
    /// Its heading, as plain text.
    pub title: String,
    /// What follows the `#` in a link to it, before any percent-encoding.
    #[serde(skip_serializing_if = "is_default")]
    pub anchor: Option<String>,
}

/// An ancestor of a hit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Crumb {
    /// Its id.
    pub id: String,
    /// Its title.
    pub title: String,
}

impl Part {
    pub(super) fn of(Doc { id, kind, title, url, author, modified, .. }: &Doc) -> Self {
        Self {
            id: id.clone(),
            kind: kind.clone().unwrap_or_default(),
            title: title.clone(),
            url: url.clone(),
            author: author.clone(),
            modified: *modified,
        }
    }
}

impl Section {
    /// `None` if the heading only repeats the title.
    pub(super) fn of(doc: &Doc, Heading { text, anchor, .. }: &Heading) -> Option<Self> {
        // Generators end a heading with a link to it.
        let title = text.strip_suffix(" #").unwrap_or(text).trim_end_matches(['¶', '§', '\u{200b}', ' ']);
        (title != doc.title).then(|| Self { title: title.into(), anchor: anchor.clone() })
    }
}

impl Hit {
    /// The snippet as escaped HTML, with each match in a `<mark>`.
    pub fn snippet_html(&self) -> String {
        marked_html(&self.snippet, &self.highlights)
    }

    /// The title as escaped HTML, with each match in a `<mark>`.
    pub fn title_html(&self) -> String {
        marked_html(&self.title, &self.title_highlights)
    }
}

fn marked_html(text: &str, highlights: &[Highlight]) -> String {
    let mut html = String::with_capacity(text.len());
    let mut push = |before: &str, piece: &str, after: &str| {
        html.push_str(before);
        _ = pulldown_cmark_escape::escape_html(&mut html, piece);
        html.push_str(after);
    };
    let mut done = 0;
    for &Highlight { start, end } in highlights {
        if let (Some(plain), Some(marked)) = (text.get(done..start), text.get(start..end)) {
            push("", plain, "");
            push("<mark>", marked, "</mark>");
            done = end;
        }
    }
    push("", &text[done..], "");
    html
}

/// What a [`Suggestion`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SuggestionKind {
    /// The title of a document that matches what was typed.
    Title,
    /// What was typed, with its last word completed.
    Word,
    /// What was typed, with its spelling corrected.
    Correction,
}

/// Something to offer while a viewer types.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Suggestion {
    /// Plain text to show.
    pub text: String,
    /// What it is.
    pub kind: SuggestionKind,
    /// For a title, its document.
    #[serde(skip_serializing_if = "is_default")]
    pub id: Option<String>,
}
