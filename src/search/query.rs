//! A parsed query. Its depth is bounded by the parser, so code may recurse on it.

use std::ops::Range;

use crate::text::analysis::{Words, spelling, stands_alone};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Query {
    /// With no parts it matches everything.
    All(Vec<Query>),
    /// With no parts it matches nothing.
    Any(Vec<Query>),
    Not(Box<Query>),
    Text(Term),
    Condition(Condition),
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

/// One thing that is looked for: a word, a name or a phrase.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Term {
    pub scope: Scope,
    pub typed: String,
    /// Where it stands in the query.
    pub span: Range<usize>,
    pub is_quoted: bool,
    /// The ways in which a text can have it. The first is as it was typed; the others count for less.
    pub readings: Vec<Reading>,
}

/// Words in a row.
pub(crate) type Reading = Vec<Pattern>;

/// What one word of a text must be like. All strings are folded.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Pattern {
    AnyForm(Word),
    Exactly(String),
    StartingWith(String),
    EndingWith(String),
    Containing(String),
    /// Within this many edits.
    Near(String, u8),
    /// Starting with something that is within this many edits.
    NearStart(String, u8),
    /// A compound of which this is a part, in a language that writes them as one word.
    Compound(Word),
    /// The same in any language.
    AnyCompound(Word),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Word {
    pub folded: String,
    pub spelling: String,
}

impl Pattern {
    /// `typed` is one word, and `folded` is what it folds to.
    pub fn word(typed: &str, folded: String) -> Self {
        match stands_alone(&folded) {
            true => Self::Exactly(folded),
            false => Self::AnyForm(Word { folded, spelling: spelling(typed) }),
        }
    }

    pub fn words(text: &str) -> Reading {
        Words::new(text).map(|(span, folded)| Self::word(&text[span], folded)).collect()
    }

    /// The word, unless this has a star or a tilde.
    pub fn plain(&self) -> Option<&str> {
        match self {
            Self::AnyForm(Word { folded, .. }) | Self::Exactly(folded) => Some(folded),
            _ => None,
        }
    }
}

fn completed(reading: &[Pattern]) -> Option<Reading> {
    let (last, before) = reading.split_last()?;
    let start = last.plain().filter(|word| !stands_alone(word))?;
    Some([before, &[Pattern::StartingWith(start.into())]].concat())
}

impl Term {
    pub fn as_typed(&self) -> &[Pattern] {
        self.readings.first().map_or(&[], Vec::as_slice)
    }

    /// Its word, if it is just one, of letters or digits.
    pub fn word(&self) -> Option<&Word> {
        if let [Pattern::AnyForm(word)] = self.as_typed() { Some(word) } else { None }
    }

    /// Its folded words, unless it is quoted or has a star or a tilde.
    pub fn plain_words(&self) -> Option<Vec<&str>> {
        self.as_typed().iter().map(|pattern| pattern.plain().filter(|_| !self.is_quoted)).collect()
    }

    /// Makes it also find what starts as it ends.
    pub fn complete(&mut self) {
        for reading in Vec::from_iter(self.readings.iter().filter_map(|reading| completed(reading))) {
            self.also(reading);
        }
    }

    /// Whether its last word may go on.
    pub fn is_unfinished(&self) -> bool {
        completed(self.as_typed()).is_some_and(|reading| self.readings.contains(&reading))
    }

    pub fn also(&mut self, reading: Reading) {
        if !reading.is_empty() && !self.readings.contains(&reading) {
            self.readings.push(reading);
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Condition {
    /// Without regard to case or accents.
    Label(String),
    LabelStart(String),
    ExactLabel(String),
    ExactField(String, String),
    HasField(String),
    Author(String),
    Language(String),
    /// In any case.
    Kind(String),
    ExactKind(String),
    /// By its id.
    Space(String),
    /// By its id or else, in any case, by its id or its title.
    SpaceCalled(String),
    Ids(Vec<String>),
    Under(String),
    /// Milliseconds since 1970.
    Modified(Range<i64>),
}

impl Query {
    pub const EVERYTHING: Self = Self::All(Vec::new());
    pub const NOTHING: Self = Self::Any(Vec::new());

    /// Visits this query and all that are inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Not(part) => part.walk(visit),
            Self::IfField { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|part| part.walk(visit))
            }
            Self::Text(_) | Self::Condition(_) => {}
        }
    }

    pub fn terms(&self) -> Vec<&Term> {
        let mut terms = Vec::new();
        self.walk(&mut |part| terms.extend(if let Self::Text(term) = part { Some(term) } else { None }));
        terms
    }

    /// The queries directly inside this one.
    pub fn parts_mut(&mut self) -> Vec<&mut Self> {
        match self {
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().collect(),
            Self::Not(part) => vec![part],
            Self::IfField { then, otherwise, .. } => vec![then, otherwise],
            Self::Text(_) | Self::Condition(_) => Vec::new(),
        }
    }

    /// Whether it asks for documents of a kind for which `is_meant` holds.
    pub fn wants_kind(&self, is_meant: &impl Fn(&str) -> bool) -> bool {
        match self {
            Self::Condition(Condition::Kind(kind) | Condition::ExactKind(kind)) => is_meant(kind),
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|part| part.wants_kind(is_meant)),
            _ => false,
        }
    }

    /// Takes out brackets that change nothing, so that words which follow each other are side by side.
    pub fn flatten(&mut self) {
        self.parts_mut().into_iter().for_each(Self::flatten);
        if let Self::All(parts) = self {
            let inner = |part| if let Self::All(parts) = part { parts } else { vec![part] };
            *parts = std::mem::take(parts).into_iter().flat_map(inner).collect();
        }
    }

    /// Looks in `to` for what it looked for in `from`.
    pub fn rescope(&mut self, from: &Scope, to: &Scope) {
        match self {
            Self::Text(term) if term.scope == *from => term.scope = to.clone(),
            _ => self.parts_mut().into_iter().for_each(|part| part.rescope(from, to)),
        }
    }
}

/// The edits that a typo in a word of this length may have.
pub(crate) fn usual_edits(word: &str) -> u8 {
    match word.chars().count() {
        ..=2 => 0,
        3..=5 => 1,
        _ => 2,
    }
}
