//! Terms in the cluster's language. What a user typed is only ever a value in it.

use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, any, any_word, not, unless};
use super::words::{Area, Stemming, unspaced};
use crate::record::property;
use crate::search::{
    LONGEST_FUZZY_WORD, Languages, Pattern, SHORTEST_PART, Scope, Term, Word, compound_part,
};
use crate::text::schema::Keyword;

/// A server takes regular expressions of 1,000 characters.
const LETTERS_OF_NEAR_START: usize = 10;

/// With `constant_score` there is no cap on expansions, which hidden words could fill.
fn expanded(how: &str, field: &str, value: String) -> Value {
    json!({how: {field: {"value": value, "rewrite": "constant_score"}}})
}

fn near(field: &str, prefix: &str, word: &str, edits: u8) -> Value {
    let mut clause = expanded("fuzzy", field, [prefix, &unspaced(word)].concat());
    for (name, value) in
        [("fuzziness", json!(edits)), ("prefix_length", json!(prefix.len())), ("transpositions", json!(true))]
    {
        clause["fuzzy"][field][name] = value;
    }
    clause
}

/// Each letter of a word as a regular expression that matches just it.
fn letters(word: &str) -> Vec<String> {
    let escaped = |c: char| if c.is_ascii_punctuation() { format!("\\{c}") } else { c.into() };
    unspaced(word).chars().map(escaped).collect()
}

/// A regular expression for what is within one edit of the first letters of `word`.
fn one_edit_from_start(word: &str) -> String {
    let mut letters = letters(word);
    letters.truncate(LETTERS_OF_NEAR_START);
    let edited_at = |at: usize| {
        let (before, own, after) = (letters[..at].concat(), &letters[at], &letters[at + 1..]);
        let swapped = after.split_first().map(|(next, rest)| format!("|{next}{own}{}", rest.concat()));
        format!("{before}((.?|.{own}){}{})", after.concat(), swapped.unwrap_or_default())
    };
    format!("({})", Vec::from_iter((0..letters.len()).map(edited_at)).join("|"))
}

/// Turns terms into clauses, for one viewer.
pub(super) struct Terms<'a> {
    pub cluster: &'a ClusterSearcher<'a>,
    /// Those of the visible documents.
    stemmings: Vec<Stemming>,
}

impl<'a> Terms<'a> {
    pub fn new(cluster: &'a ClusterSearcher<'a>, languages: &Languages) -> Self {
        let mut others = languages.all();
        others.retain(|language| *language != languages.of_index);
        others.sort_unstable_by_key(|language| language.name());
        others.dedup();
        let hidden = cluster.hides(property::LANGUAGE).then_some(Stemming::InPlaceOfOwn(languages.of_index));
        let stemmings =
            [Stemming::Usual(languages.of_index)].into_iter().chain(others.into_iter().map(Stemming::Own));
        Self { cluster, stemmings: stemmings.chain(hidden).collect() }
    }

    /// Any of what `clause` gives for each stemming, in the documents that the viewer reads in that way.
    pub fn in_each_stemming(&self, clause: impl Fn(Stemming) -> Value) -> Value {
        let shown = |clause| self.cluster.where_readable(property::LANGUAGE, clause);
        any(self.stemmings.iter().map(|&stemming| match stemming {
            Stemming::Usual(_) => clause(stemming),
            Stemming::Own(_) => shown(clause(stemming)),
            Stemming::InPlaceOfOwn(_) => unless(clause(stemming), shown(all([]))),
        }))
    }

    /// The documents that the viewer reads in this way.
    fn stemmed(&self, stemming: Stemming) -> Value {
        let own = |stemming: &Stemming| match stemming {
            Stemming::Own(language) => Some(any_word("terms", [Keyword::Stemmer.spell(language.name())])),
            _ => None,
        };
        let shown = |clause| self.cluster.where_readable(property::LANGUAGE, clause);
        own(&stemming).map_or_else(|| not(shown(any(self.stemmings.iter().filter_map(own)))), shown)
    }

    fn compounds(&self, area: &Area, word: &Word, is_in_any_language: bool) -> Value {
        let of_stemming = |&stemming: &Stemming| {
            let part = compound_part(word, stemming.language())?;
            let rest = word.folded[part.len()..].chars().count() + SHORTEST_PART;
            let (prefix, part) = (&area.prefix, letters(&part).concat());
            let compounds = format!("{prefix}({part}.{{{rest},}}|.{{{SHORTEST_PART},}}{part}.*)");
            Some(all([expanded("regexp", area.field, compounds), self.stemmed(stemming)]))
        };
        let counts = |stemming: &&Stemming| {
            !matches!(stemming, Stemming::InPlaceOfOwn(_))
                && (is_in_any_language || stemming.language().writes_compounds())
        };
        any(self.stemmings.iter().filter(counts).filter_map(of_stemming))
    }

    /// The whole words that fit `pattern`.
    fn whole_word(&self, area: &Area, pattern: &Pattern) -> Value {
        let like =
            |pieces: &[&str]| expanded("regexp", area.field, [&area.prefix, &*pieces.concat()].concat());
        let can_be_near = |word: &str| word.chars().count() <= LONGEST_FUZZY_WORD;
        match pattern {
            Pattern::AnyForm(word) => self.forms("stems", area, word),
            Pattern::Near(word, edits @ 1..) if can_be_near(word) => {
                near(area.field, &area.prefix, word, *edits)
            }
            Pattern::Exactly(word) | Pattern::Near(word, _) => any_word(area.field, [area.word(word)]),
            Pattern::NearStart(start, 1) if can_be_near(start) => like(&[&one_edit_from_start(start), ".*"]),
            // The server has no query for a start with two typos.
            Pattern::NearStart(start, edits @ 2..) if can_be_near(start) => {
                near(area.field, &area.prefix, start, *edits)
            }
            Pattern::StartingWith(start) | Pattern::NearStart(start, _) => {
                expanded("prefix", area.field, area.word(start))
            }
            Pattern::EndingWith(end) => like(&[".*", &letters(end).concat()]),
            Pattern::Containing(piece) => like(&[".*", &letters(piece).concat(), ".*"]),
            Pattern::Compound(word) => self.compounds(area, word, false),
            Pattern::AnyCompound(word) => self.compounds(area, word, true),
        }
    }

    fn forms(&self, field: &str, area: &Area, word: &Word) -> Value {
        self.in_each_stemming(|stemming| {
            let stems = stemming.language().stems(&word.folded, &word.spelling);
            any_word(field, stems.iter().map(|stem| area.stem(stemming, stem)))
        })
    }

    fn word(&self, area: &Area, pattern: &Pattern) -> Value {
        let in_keys = match pattern {
            Pattern::AnyForm(word) => self.forms("keys", area, word),
            Pattern::StartingWith(start) => {
                expanded("prefix", "keys", area.prefix_of_parts() + &unspaced(start))
            }
            Pattern::Near(word, edits @ 1..) if word.chars().count() <= LONGEST_FUZZY_WORD => {
                near("keys", &area.prefix_of_parts(), word, *edits)
            }
            _ => any([]),
        };
        any([self.whole_word(area, pattern), in_keys])
    }

    /// The server can put only listed words in a row, so a row must have no star or tilde.
    pub fn reading(&self, area: &Area, reading: &[Pattern]) -> Value {
        let in_a_row = |field: &str, spell: &dyn Fn(&str) -> String| {
            let words = reading.iter().filter_map(Pattern::plain).map(spell);
            json!({"match_phrase": {field: Vec::from_iter(words).join(" ")}})
        };
        match reading {
            [] => all([]),
            [only] => self.word(area, only),
            _ if reading.iter().all(|pattern| matches!(pattern, Pattern::Exactly(_))) => {
                in_a_row(area.field, &|word| area.word(word))
            }
            _ => self.in_each_stemming(|stemming| {
                in_a_row("stems", &|word| area.stem(stemming, &stemming.language().stem(word)))
            }),
        }
    }

    /// Any of what `clause` gives for each area of `scope`, where the viewer may read that.
    pub fn in_each_area(&self, scope: &Scope, clause: impl Fn(&Area) -> Value) -> Value {
        let places = scope.places(&self.cluster.searcher.snapshot.wiki().definitions.settings).into_iter();
        any(places.map(|(field, property, _)| {
            self.cluster.where_readable(property, clause(&Area::new(field, property)))
        }))
    }

    pub fn in_area(&self, area: &Area, term: &Term) -> Value {
        any(term.readings.iter().map(|reading| self.reading(area, reading)))
    }

    pub fn term(&self, term: &Term) -> Value {
        self.in_each_area(&term.scope, |area| self.in_area(area, term))
    }

    /// The documents that have a whole word like this, which could be offered to the viewer.
    pub fn offering(&self, scope: &Scope, pattern: &Pattern) -> Value {
        self.in_each_area(scope, |area| self.whole_word(area, pattern))
    }
}
