//! The places where words are looked for, and looking words up in a segment's dictionary.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder, SINK_STATE};
use tantivy::InvertedIndexReader;
use tantivy::postings::TermInfo;
use tantivy::schema::Field;

use super::Searcher;
use super::mask::DocSet;
use super::query::Scope;
use crate::record::{Settings, property};
use crate::text::schema::{BODY, FIELDS, LABELS, TITLE};

const TITLE_BOOST: f64 = 3.0;
const LABEL_BOOST: f64 = 2.0;
/// The automaton grows with the word, and no one mistypes a longer one by only two letters.
pub(crate) const LONGEST_FUZZY_WORD: usize = 40;

/// A title, a body, labels or one key of `fields`.
pub(super) struct Area {
    pub field: Field,
    /// What precedes each word in the dictionary.
    prefix: String,
    pub boost: f64,
    /// The documents in which the viewer may read it.
    pub readable: Arc<DocSet>,
}

impl Scope {
    /// Each place to look in: its field, the property that it shows, and its boost.
    pub fn places<'a>(&'a self, settings: &'a Settings) -> Vec<(Field, &'a str, f64)> {
        let (title, body) = ((TITLE, property::TITLE, TITLE_BOOST), (BODY, property::BODY, 1.0));
        match self {
            Self::Title => vec![title],
            Self::Body => vec![body],
            Self::Field(name) => vec![(FIELDS, name, 1.0)],
            Self::Everywhere => {
                let text_fields: BTreeSet<&String> = settings.text_fields.iter().flatten().collect();
                let text_fields = text_fields.into_iter().map(|name| (FIELDS, name.as_str(), 1.0));
                [body, title, (LABELS, property::LABELS, LABEL_BOOST)]
                    .into_iter()
                    .chain(text_fields)
                    .collect()
            }
        }
    }
}

impl Searcher<'_> {
    pub(super) fn areas(&self, scope: &Scope) -> Vec<Arc<Area>> {
        let area = |(field, property, boost): (Field, &str, f64)| {
            let prefix = if field == FIELDS { [property, "\0"].concat() } else { String::new() };
            Arc::new(Area { field, prefix, boost, readable: self.mask.readable(self.snapshot, property) })
        };
        scope.places(&self.snapshot.wiki().definitions.settings).into_iter().map(area).collect()
    }
}

/// A set of words to find in dictionaries. Hidden words are among them, and are dropped by the mask:
/// there is no cap on their number, so they cannot crowd visible ones out.
pub(super) enum Wanted<'a> {
    Listed(Vec<String>),
    StartingWith(&'a str),
    Near(DFA),
}

impl Wanted<'_> {
    pub fn near(word: &str, edits: u8) -> Self {
        static BUILDERS: [LazyLock<LevenshteinAutomatonBuilder>; 2] = [
            LazyLock::new(|| LevenshteinAutomatonBuilder::new(1, true)),
            LazyLock::new(|| LevenshteinAutomatonBuilder::new(2, true)),
        ];
        match usize::from(edits).checked_sub(1).and_then(|at| BUILDERS.get(at)) {
            Some(builder) if word.chars().count() <= LONGEST_FUZZY_WORD => {
                Self::Near(builder.build_dfa(word))
            }
            _ => Self::Listed(vec![word.to_owned()]),
        }
    }

    #[cfg(feature = "cluster")]
    pub fn includes(&self, word: &str) -> bool {
        match self {
            Self::Listed(words) => words.iter().any(|listed| listed == word),
            Self::StartingWith(start) => word.starts_with(start),
            Self::Near(dfa) => matches!(dfa.eval(word), Distance::Exact(_)),
        }
    }
}

impl Area {
    pub fn term(&self, index: &InvertedIndexReader, word: &str) -> std::io::Result<Option<TermInfo>> {
        if self.prefix.is_empty() {
            index.terms().get(word)
        } else {
            index.terms().get([&self.prefix, word].concat())
        }
    }

    pub fn find(
        &self,
        index: &InvertedIndexReader,
        wanted: &Wanted<'_>,
        mut found: impl FnMut(&str, TermInfo),
    ) -> std::io::Result<()> {
        let mut report = |key: &[u8], term: &TermInfo| {
            found(str::from_utf8(&key[self.prefix.len()..]).unwrap_or_default(), term.clone())
        };
        match wanted {
            Wanted::Listed(words) => {
                for word in words {
                    self.term(index, word)?.into_iter().for_each(|term| found(word, term));
                }
            }
            Wanted::StartingWith(start) => {
                let start = [self.prefix.as_bytes(), start.as_bytes()].concat();
                // No UTF-8 text has the byte 0xff.
                let mut terms =
                    index.terms().range().ge(&start).lt([&start[..], &[0xff]].concat()).into_stream()?;
                while let Some((key, term)) = terms.next() {
                    report(key, term);
                }
            }
            Wanted::Near(dfa) => {
                let mut terms =
                    index.terms().search(Near { prefix: self.prefix.as_bytes(), dfa }).into_stream()?;
                while let Some((key, term)) = terms.next() {
                    report(key, term);
                }
            }
        }
        Ok(())
    }
}

/// An exact prefix, then a word within some edits.
struct Near<'a> {
    prefix: &'a [u8],
    dfa: &'a DFA,
}

impl tantivy_fst::Automaton for Near<'_> {
    /// How much of the prefix has been read, and the state of the word's automaton.
    type State = (usize, u32);

    fn start(&self) -> Self::State {
        (0, self.dfa.initial_state())
    }

    fn is_match(&self, &(read, state): &Self::State) -> bool {
        read == self.prefix.len() && matches!(self.dfa.distance(state), Distance::Exact(_))
    }

    fn can_match(&self, &(_, state): &Self::State) -> bool {
        state != SINK_STATE
    }

    fn accept(&self, &(read, state): &Self::State, byte: u8) -> Self::State {
        match self.prefix.get(read) {
            None => (read, self.dfa.transition(state, byte)),
            Some(expected) => (read + 1, if *expected == byte { state } else { SINK_STATE }),
        }
    }
}
