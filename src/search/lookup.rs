//! From a pattern to the keys that fit it, in one segment's dictionaries.
//!
//! Hidden words are among those keys, and are dropped by the mask. There is no cap on their number, so
//! they cannot crowd visible ones out.

use std::sync::LazyLock;

use levenshtein_automata::{DFA, Distance, LevenshteinAutomatonBuilder};
use tantivy::postings::TermInfo;

use super::area::Area;
use super::query::{Pattern, Word};
use crate::error::Result;
use crate::store::Snapshot;
use crate::text::tokens::{folded_of, spelling_of};
use crate::text::{Language, Listed, Segment, each_starting_with};

/// The automaton grows with the word, and no one mistypes a longer one by only two letters.
pub(crate) const LONGEST_FUZZY_WORD: usize = 40;
/// In letters: the part of a compound that is looked for, and any other part of it.
const SHORTEST_SOUGHT_PART: usize = 4;
pub(crate) const SHORTEST_PART: usize = 3;

/// A pattern, ready to be looked up in any segment.
pub(super) struct Lookup<'a> {
    pub pattern: &'a Pattern,
    near: Option<DFA>,
}

/// The keys to find in one segment.
pub(super) enum Wanted<'a> {
    /// Found already, in all areas.
    Listed(Vec<Listed<'a>>),
    Keys(Vec<String>),
    StartingWith(&'a str),
    Near(&'a DFA),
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

impl<'a> Lookup<'a> {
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

    /// Whether a key fits, in a document of this language. It is what [`wanted`](Self::wanted) lists.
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

    pub fn prefetch(&self, snapshot: &Snapshot, of_index: Language) -> Result<()> {
        let Some(stem) = self.pattern.plain().map(|word| of_index.stem(word)) else { return Ok(()) };
        for live in &snapshot.texts.segments {
            live.segment.lexicon(of_index)?.iter().for_each(|lexicon| lexicon.prefetch(&stem));
        }
        Ok(())
    }

    /// The keys that fit, from the segment's lexicon, if that can tell.
    fn listed<'s>(
        &self,
        segment: &'s Segment,
        language: Language,
        of_index: Language,
    ) -> Result<Option<Vec<Listed<'s>>>> {
        let (language, stems) = match self.pattern {
            Pattern::AnyForm(word) => (language, language.stems(&word.folded, &word.spelling)),
            Pattern::Exactly(word) => (of_index, of_index.stems(word, word)),
            _ => return Ok(None),
        };
        let (Some(lexicon), mut listed) = (segment.lexicon(language)?, Vec::new()) else { return Ok(None) };
        segment.read(stems.iter().try_for_each(|stem| lexicon.find(stem, &mut listed)))?;
        if let Pattern::Exactly(_) = self.pattern {
            listed.retain(|listed| self.accepts(&listed.key, language));
        }
        Ok(Some(listed))
    }

    /// The keys that fit in the documents of `language`. `of_index` is the index's.
    pub fn wanted<'s>(
        &'s self,
        segment: &'s Segment,
        language: Language,
        of_index: Language,
    ) -> Result<Wanted<'s>> {
        if let Some(listed) = self.listed(segment, language, of_index)? {
            return Ok(Wanted::Listed(listed));
        }
        let mut keys = Vec::new();
        let mut containing = |piece: &str| -> Result<()> {
            let fitting =
                segment.vocabulary()?.keys_containing(piece).filter(|key| self.accepts(key, language));
            keys.extend(fitting.map(str::to_owned));
            Ok(())
        };
        match (self.pattern, &self.near) {
            (_, Some(near)) => return Ok(Wanted::Near(near)),
            (Pattern::StartingWith(start) | Pattern::NearStart(start, _), _) => {
                return Ok(Wanted::StartingWith(start));
            }
            (Pattern::EndingWith(piece) | Pattern::Containing(piece), _) => containing(piece)?,
            (Pattern::Compound(_), _) if !language.writes_compounds() => {}
            (Pattern::Compound(word) | Pattern::AnyCompound(word), _) => {
                compound_part(word, language).map_or(Ok(()), |part| containing(&part))?;
            }
            (Pattern::Exactly(word) | Pattern::Near(word, _), _) => {
                segment.forms(Language::NONE, of_index)?.keys_of(word, &mut keys);
                keys.retain(|key| spelling_of(key).is_some());
                keys.push(word.clone());
            }
            (Pattern::AnyForm(word), _) => {
                let forms = segment.forms(language, of_index)?;
                for stem in language.stems(&word.folded, &word.spelling) {
                    forms.keys_of(&stem, &mut keys);
                    keys.extend((language.stem(&stem) == stem).then_some(stem));
                }
            }
        }
        keys.sort_unstable();
        keys.dedup();
        Ok(Wanted::Keys(keys))
    }
}

impl Area {
    pub fn find(
        &self,
        segment: &Segment,
        wanted: &Wanted<'_>,
        mut found: impl FnMut(&str, TermInfo),
    ) -> Result<()> {
        let index = segment.index(self.field)?;
        let mut report = |key: &[u8], term: &TermInfo| {
            found(str::from_utf8(&key[self.prefix.len()..]).unwrap_or_default(), term.clone())
        };
        match wanted {
            Wanted::Listed(all) => {
                let own = all
                    .iter()
                    .filter(|listed| listed.field == self.field && listed.prefix == self.prefix.as_bytes());
                own.for_each(|listed| found(&listed.key, listed.term.clone()));
            }
            Wanted::Keys(keys) => {
                for key in keys.iter().map(|key| [self.prefix.as_bytes(), key.as_bytes()].concat()) {
                    segment.read(index.terms().get(&key))?.iter().for_each(|term| report(&key, term));
                }
            }
            Wanted::StartingWith(start) => {
                segment.read(each_starting_with(
                    index,
                    [&self.prefix, *start].concat().as_bytes(),
                    report,
                ))?;
            }
            Wanted::Near(dfa) => {
                for key in segment
                    .speller(self.field)?
                    .iter()
                    .flat_map(|speller| speller.near(self.prefix.as_bytes(), dfa))
                {
                    segment.read(index.terms().get(&key))?.iter().for_each(|term| report(&key, term));
                }
            }
        }
        Ok(())
    }
}
