//! Whether a key fits a pattern.

use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder};

use super::query::{Pattern, Word};
use crate::text::Language;
use crate::text::tokens::{folded_of, spelling_of};

/// The automaton grows with the word, and no one mistypes a longer one by only two letters.
pub(crate) const LONGEST_FUZZY_WORD: usize = 40;
/// In letters: the part of a compound that is looked for, and any other part of it.
const SHORTEST_SOUGHT_PART: usize = 4;
pub(crate) const SHORTEST_PART: usize = 3;

/// A pattern, ready to be tried on keys.
pub(super) struct Fit<'a> {
    pub pattern: &'a Pattern,
    pub near: Option<DFA>,
}

/// What a compound must hold for `word` to be a part of it.
pub(crate) fn compound_part(word: &Word, language: Language) -> Option<String> {
    let is_long_enough = |part: &String| part.chars().count() >= SHORTEST_SOUGHT_PART;
    let stem = Some(language.stem(&word.folded))
        .filter(|stem| word.folded.starts_with(stem) && is_long_enough(stem));
    stem.or_else(|| Some(word.folded.clone()).filter(is_long_enough))
}

/// A letter or two before a word make another word, and a few after it make another form.
fn is_compound(folded: &str, word: &Word, part: &str) -> bool {
    let ending = word.folded[part.len()..].chars().count();
    folded.match_indices(part).any(|(at, _)| match folded[..at].chars().count() {
        0 => folded[part.len()..].chars().count() >= ending + SHORTEST_PART,
        before => before >= SHORTEST_PART,
    })
}

impl<'a> Fit<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        static BUILDERS: [LazyLock<LevenshteinAutomatonBuilder>; 2] = [
            LazyLock::new(|| LevenshteinAutomatonBuilder::new(1, true)),
            LazyLock::new(|| LevenshteinAutomatonBuilder::new(2, true)),
        ];
        let builder = |word: &str, edits: u8| {
            BUILDERS
                .get(usize::from(edits).checked_sub(1)?)
                .filter(|_| word.chars().count() <= LONGEST_FUZZY_WORD)
        };
        let near = match pattern {
            Pattern::Near(word, edits) => builder(word, *edits).map(|builder| builder.build_dfa(word)),
            Pattern::NearStart(word, edits) => {
                builder(word, *edits).map(|builder| builder.build_prefix_dfa(word))
            }
            _ => None,
        };
        Self { pattern, near }
    }

    /// If any form of a word will do, the stems of which a key must have one.
    #[cfg(feature = "cluster")]
    pub fn stems(&self, language: Language) -> Option<Vec<String>> {
        let Pattern::AnyForm(word) = self.pattern else { return None };
        Some(language.stems(&word.folded, &word.spelling).into_vec())
    }

    /// Whether a key fits, in a document of this language.
    pub fn accepts(&self, key: &str, language: Language) -> bool {
        let (folded, spelling) = (folded_of(key), spelling_of(key));
        match (self.pattern, &self.near) {
            (_, Some(near)) => matches!(near.eval(folded), Distance::Exact(_)),
            (Pattern::AnyForm(word), _) => {
                let stems = language.stems(&word.folded, &word.spelling);
                language.stems_of_key(key).iter().any(|stem| stems.contains(stem))
            }
            (Pattern::StartingWith(start) | Pattern::NearStart(start, _), _) => folded.starts_with(start),
            _ if spelling.is_none() => false,
            (Pattern::Exactly(word) | Pattern::Near(word, _), _) => folded == word,
            (Pattern::EndingWith(end), _) => folded.ends_with(end),
            (Pattern::Containing(piece), _) => folded.contains(piece),
            (Pattern::Compound(_), _) if !language.writes_compounds() => false,
            (Pattern::Compound(word) | Pattern::AnyCompound(word), _) => {
                compound_part(word, language).is_some_and(|part| is_compound(folded, word, &part))
            }
        }
    }
}
