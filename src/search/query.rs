//! A parsed query. Its depth is bounded by the parser, so code may recurse on it.

use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Query {
    /// With no parts it matches everything.
    All(Vec<Query>),
    /// With no parts it matches nothing.
    Any(Vec<Query>),
    Not(Box<Query>),
    Text(Scope, Term),
    Filter(Filter),
    /// `NAME:value`, which is ordinary text to a viewer who sees no field of that name.
    IfField {
        name: String,
        then: Box<Query>,
        otherwise: Box<Query>,
    },
}

/// Where words are looked for.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scope {
    Everywhere,
    Title,
    Body,
    Field(String),
}

/// All words are folded.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Term {
    /// Any form of the word. The range is where it was typed.
    Word(String, Range<usize>),
    /// These exact words in a row; there may be only one.
    Phrase(Vec<String>),
    Prefix(String),
    /// Any word within this many edits.
    Fuzzy(String, u8),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Filter {
    /// Without regard to case or accents.
    Label(String),
    ExactLabel(String),
    ExactField(String, String),
    HasField(String),
    Author(String),
    Kind(String),
    Space(String),
    Under(String),
    /// Milliseconds since 1970.
    Modified(Range<i64>),
}

impl Query {
    pub const EVERYTHING: Self = Self::All(Vec::new());
    pub const NOTHING: Self = Self::Any(Vec::new());
}

/// The edits that a typo in a word of this length may have.
pub(crate) fn usual_edits(word: &str) -> u8 {
    match word.chars().count() {
        ..=2 => 0,
        3..=5 => 1,
        _ => 2,
    }
}
