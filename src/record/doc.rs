//! A document, its properties and their limits.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::json::{is_default, or_default, unique_keys};
use super::{Names, Timestamp, scalar};
use crate::error::{Error, Result};
use crate::limits::{self, at_most, valid_key, valid_name};

/// How a body is written. Only the text that a reader would see is indexed or stored.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// Plain text.
    #[default]
    Text,
    /// CommonMark, with tables and footnotes.
    Markdown,
    /// HTML, whole or a fragment.
    Html,
    /// Confluence's storage format. Parameters and the bodies of most macros are left out.
    Storage,
    /// The bytes of a file, in base64: PDF, Word, Excel, PowerPoint, OpenDocument or text.
    File,
    /// DokuWiki's syntax. If the document has no title, its first heading becomes that.
    Dokuwiki,
}

impl Format {
    /// The format of a file of text, by the end of its name.
    pub(crate) fn of_file(name: &str) -> Option<Self> {
        match name.rsplit_once('.')?.1.to_ascii_lowercase().as_str() {
            "md" | "markdown" | "mdown" | "mdx" | "qmd" | "rmd" => Some(Self::Markdown),
            "html" | "htm" | "xhtml" => Some(Self::Html),
            "txt" | "text" | "rst" | "adoc" => Some(Self::Text),
            _ => None,
        }
    }
}

/// A string or a list of strings. In JSON, a number or a truth value is read as its text.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(untagged, from = "scalar::OneOrMany")]
#[non_exhaustive]
pub enum Value {
    /// One string.
    One(String),
    /// A list, which may be empty.
    Many(Vec<String>),
}

impl Value {
    /// The strings, one or many.
    pub fn as_slice(&self) -> &[String] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Many(values) => values,
        }
    }
}

impl From<&str> for Value {
    fn from(value: &str) -> Self {
        Self::One(value.into())
    }
}

impl From<String> for Value {
    fn from(value: String) -> Self {
        Self::One(value)
    }
}

impl From<Vec<String>> for Value {
    fn from(values: Vec<String>) -> Self {
        Self::Many(values)
    }
}

impl<const N: usize> From<[&str; N]> for Value {
    fn from(values: [&str; N]) -> Self {
        Self::Many(values.into_strings())
    }
}

/// A document: its place in the tree and its content.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Doc {
    /// Unique in the index. `/` is the root, which always exists.
    #[serde(deserialize_with = "scalar::id")]
    #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
    pub id: String,
    /// The parent's id. In a document read by a viewer it is empty if the parent is hidden.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "scalar::id")]
    #[cfg_attr(feature = "http", schemars(with = "scalar::Id"))]
    pub parent: String,
    /// If absent, a new document gets the model's default and an existing one keeps its kind.
    #[serde(default, skip_serializing_if = "is_default")]
    pub kind: Option<String>,
    /// The path segment. If absent, a new document gets what follows the last `/` of its id and an
    /// existing one keeps its name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// Searched, and weighted above the body.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "or_default")]
    pub title: String,
    /// Searched, and the source of snippets.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "or_default")]
    pub body: String,
    /// How `body` is written.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "or_default")]
    pub format: Format,
    /// Searched as words, and usable as filters and facets.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "scalar::scalars")]
    #[cfg_attr(feature = "http", schemars(with = "Option<Vec<scalar::Scalar>>"))]
    pub labels: Vec<String>,
    /// The application's own properties, searched with `NAME:value`.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "unique_keys")]
    pub fields: BTreeMap<String, Value>,
    /// The bare name of the user who created it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub author: Option<String>,
    /// The bare name of the user who last changed it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub modified_by: Option<String>,
    /// When it last changed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub modified: Option<Timestamp>,
    /// Where a reader finds it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub url: Option<String>,
    /// The language that it is written in, such as `de` or `pt-BR`. Its words are stemmed in that
    /// language if there is a stemmer for it, and otherwise in the index's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub language: Option<String>,
    /// What its score is multiplied by, from 0.001 to 1,000.
    #[serde(default, skip_serializing_if = "is_default")]
    pub boost: Option<f64>,
    /// The lines of a plain `body` that start sections. In any other `format` the markup gives them.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "or_default")]
    pub headings: Vec<Heading>,
    /// Searched as if they were in the body, and shown only where they match. The addresses of the
    /// body's links and the descriptions of its images are added to them.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "or_default")]
    pub keywords: Vec<String>,
}

/// A line of a body that starts a section. One that is not a line of the body is dropped.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "http", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Heading {
    /// The whole line.
    pub text: String,
    /// How many lines come before it. It is needed only if an earlier line has the same text.
    #[serde(default, skip_serializing_if = "is_default")]
    pub line: usize,
    /// What follows the `#` in a link to the section.
    #[serde(default, skip_serializing_if = "is_default")]
    pub anchor: Option<String>,
}

impl Heading {
    /// The first line with this text that follows the heading before it.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    setters! {
        line: usize => line;
        anchor: impl Into<String> => Some(anchor.into());
    }
}

impl Doc {
    /// An empty document of the model's default kind.
    pub fn new(id: impl Into<String>, parent: impl Into<String>) -> Self {
        Self { id: id.into(), parent: parent.into(), ..Self::default() }
    }

    /// An empty `confluence` page.
    pub fn page(id: impl Into<String>, parent: impl Into<String>) -> Self {
        Self::new(id, parent).kind("page")
    }

    /// An empty `confluence` space.
    pub fn space(id: impl Into<String>) -> Self {
        Self::new(id, "/").kind("space")
    }

    setters! {
        kind: impl Into<String> => Some(kind.into());
        name: impl Into<String> => Some(name.into());
        title: impl Into<String> => title.into();
        body: impl Into<String> => body.into();
        format: Format => format;
        labels: impl Names => labels.into_strings();
        author: impl Into<String> => Some(author.into());
        modified_by: impl Into<String> => Some(modified_by.into());
        modified: Timestamp => Some(modified);
        url: impl Into<String> => Some(url.into());
        language: impl Into<String> => Some(language.into());
        boost: f64 => Some(boost);
        headings: impl IntoIterator<Item = Heading> => headings.into_iter().collect();
        keywords: impl Names => keywords.into_strings();
    }

    /// Sets one key of `fields`.
    #[must_use]
    pub fn field(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.fields.insert(name.into(), value.into());
        self
    }

    /// Adds those that are new, as far as the limits allow.
    pub(crate) fn add_keywords(&mut self, more: impl IntoIterator<Item = String>) {
        let mut known = foldhash::HashSet::from_iter(self.keywords.iter().cloned());
        let cut = |text: String| text[..text.floor_char_boundary(limits::NAME_BYTES)].trim().to_owned();
        let new = more.into_iter().map(cut).filter(|text| !text.is_empty() && known.insert(text.clone()));
        self.keywords.extend(new.take(limits::KEYWORDS.saturating_sub(self.keywords.len())));
    }

    /// Checks the labels and fields against one of `shares` equal parts of their limits.
    pub(crate) fn validate_values(&self, shares: usize) -> Result<()> {
        let values = || self.fields.values().flat_map(Value::as_slice);
        let count = self.labels.len() + self.fields.len() + values().count();
        at_most(count, limits::VALUES_IN_DOCUMENT / shares, "labels, field names and field values")?;
        at_most(values().map(String::len).sum(), limits::BODY_BYTES / shares, "bytes in `fields`")
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.validate_content()?;
        valid_key(&self.parent, limits::ID_BYTES, "`parent`")
    }

    /// All but the parent.
    pub(crate) fn validate_content(&self) -> Result<()> {
        valid_key(&self.id, limits::ID_BYTES, "`id`")?;
        let names = [
            (&self.kind, "`kind`"),
            (&self.name, "`name`"),
            (&self.author, "`author`"),
            (&self.modified_by, "`modified_by`"),
            (&self.language, "`language`"),
        ];
        for (name, what) in names {
            name.as_deref().map_or(Ok(()), |name| valid_name(name, what))?;
        }
        self.labels.iter().try_for_each(|label| valid_name(label, "a label"))?;
        self.fields.keys().try_for_each(|key| valid_name(key, "a key of `fields`"))?;
        self.validate_values(1)?;
        if let Some(boost) = self.boost.filter(|boost| !limits::BOOST.contains(boost)) {
            return Err(Error::record(format!("`boost` is {boost}, and must be from 0.001 to 1000")));
        }
        at_most(self.headings.len(), limits::HEADINGS, "`headings`")?;
        let mut of_headings =
            self.headings.iter().flat_map(|heading| heading.anchor.iter().chain([&heading.text]));
        of_headings.try_for_each(|text| {
            at_most(text.len(), limits::NAME_BYTES, "bytes in a heading or its anchor")
        })?;
        at_most(self.keywords.len(), limits::KEYWORDS, "`keywords`")?;
        self.keywords
            .iter()
            .try_for_each(|text| at_most(text.len(), limits::NAME_BYTES, "bytes in one of `keywords`"))?;
        at_most(self.url.as_ref().map_or(0, String::len), limits::TITLE_BYTES, "bytes in `url`")?;
        at_most(self.title.len(), limits::TITLE_BYTES, "bytes in `title`")?;
        at_most(self.body.len(), limits::BODY_BYTES, "bytes in `body`")
    }
}
