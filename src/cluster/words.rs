//! How words are spelled on the cluster. Text is analysed here, so that they are what they are in an embedded index.
//!
//! | Field | Holds |
//! |---|---|
//! | `title`, `body`, `labels`, `fields` | The folded words, in order |
//! | `stems` | The stem of each word, in order; then each part that ends a word, with the next few stems |
//! | `keys` | The parts of words; further stems; and how often the body has each stem |

use std::collections::BTreeSet;

use sha2::{Digest, Sha256};
use smallvec::SmallVec;
use tantivy::schema::Field;

use crate::search::{B, K1};
use crate::text::Language;
use crate::text::schema::{BODY, LABELS, TITLE};
use crate::text::tokens::{Tokens, folded_of, spelling_of};

/// How often a body has a stem, for its length, is sent as a number of so many bits, with a key for each that is set.
pub(super) const FREQUENCY_BITS: u32 = 3;
/// BM25 would compare a body with the mean of those that the viewer sees, which cannot be sent with it.
const USUAL_WORDS: f32 = 300.0;

/// A segment has the `4` of `v4.17.2` at the position of `v4`, which this field cannot. So it is sent again
/// with so many of the words that follow.
const WORDS_AFTER_PART: usize = 3;

/// Stands for a key of `fields`, which can be too long for a word or hold spaces. A collision would
/// let one field be read by the rule of another, so the hash is a cryptographic one.
pub(super) fn field_code(name: &str) -> String {
    Sha256::digest(name)[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A few letters fold to several words or to none, and must stay one.
pub(super) fn unspaced(word: &str) -> String {
    if word.is_empty() { "_".into() } else { word.replace(char::is_whitespace, "_") }
}

/// One way in which documents are stemmed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stemming {
    /// Those that are in the index's language.
    Usual(Language),
    /// Those that name another.
    Own(Language),
    /// Those again, in the index's language, for viewers from whom their own is hidden.
    InPlaceOfOwn(Language),
}

impl Stemming {
    pub fn language(self) -> Language {
        let (Self::Usual(language) | Self::Own(language) | Self::InPlaceOfOwn(language)) = self;
        language
    }

    /// No word has a `|`.
    fn tag(self) -> [&'static str; 2] {
        match self {
            Self::Usual(_) => ["", ""],
            Self::Own(language) => [language.name(), "|"],
            Self::InPlaceOfOwn(_) => ["", "|"],
        }
    }

    /// The key that says that one bit is set in how often the body has this stem.
    pub fn frequency_key(self, stem: &str, bit: u32) -> String {
        format!("{bit}{}{}", self.tag().concat(), unspaced(stem))
    }
}

/// A title, a body, labels or one key of `fields`.
pub(super) struct Area {
    pub field: &'static str,
    /// What precedes each word in `field`.
    pub prefix: String,
}

impl Area {
    pub fn new(field: Field, property: &str) -> Self {
        let plain = |field| Self { field, prefix: String::new() };
        match field {
            TITLE => plain("title"),
            BODY => plain("body"),
            LABELS => plain("labels"),
            _ => Self { field: "fields", prefix: field_code(property) },
        }
    }

    pub fn word(&self, word: &str) -> String {
        [&self.prefix, unspaced(word).as_str()].concat()
    }

    /// What precedes the parts of its words in `keys`.
    pub fn prefix_of_parts(&self) -> String {
        ["p", &self.field[..1], &self.prefix].concat()
    }

    /// As it stands in `stems`, and in `keys` if it has no position of its own.
    pub fn stem(&self, stemming: Stemming, stem: &str) -> String {
        let [language, bar] = stemming.tag();
        [&self.field[..1], &self.prefix, language, bar, &unspaced(stem)].concat()
    }
}

/// A document's words, as they are gathered.
#[derive(Default)]
pub(super) struct Analysed {
    /// One for each text and stemming.
    pub stems: Vec<String>,
    pub keys: BTreeSet<String>,
}

/// Remembers stems.
#[derive(Default)]
pub(super) struct Analyser {
    stems: foldhash::HashMap<Language, foldhash::HashMap<String, SmallVec<[String; 2]>>>,
}

impl Analyser {
    /// Visits the stems of each key of `text`, with where the key ends and whether it is a whole word.
    fn each_key(&mut self, text: &str, language: Language, mut visit: impl FnMut(&[String], usize, bool)) {
        let (known, mut tokens, mut key) =
            (self.stems.entry(language).or_default(), Tokens::new(text), String::new());
        while let Some(token) = tokens.next_into(&mut key) {
            let stems = match known.get(&key) {
                Some(stems) => stems,
                None => known.entry(key.clone()).or_insert_with(|| language.stems_of_key(&key)),
            };
            visit(stems, token.span.end, spelling_of(&key).is_some());
            key.clear();
        }
    }

    /// Returns the words of `text`, and adds all else to `analysed`.
    pub fn add(
        &mut self,
        area: &Area,
        text: &str,
        stemmings: &[Stemming],
        analysed: &mut Analysed,
    ) -> String {
        let mut words = String::with_capacity(text.len());
        for key in Tokens::new(text) {
            match spelling_of(&key) {
                Some(_) => words.extend([area.word(folded_of(&key)).as_str(), " "]),
                None => _ = analysed.keys.insert(area.prefix_of_parts() + &unspaced(folded_of(&key))),
            }
        }
        for &stemming in stemmings.iter().filter(|_| !words.is_empty()) {
            let (mut in_order, mut end_of_word, mut last_parts) = (Vec::new(), 0, Vec::new());
            self.each_key(text, stemming.language(), |stems, end, is_whole| {
                let mut stems = stems.iter().map(|stem| area.stem(stemming, stem));
                if is_whole {
                    in_order.extend(stems.next());
                    end_of_word = end;
                } else if end == end_of_word {
                    last_parts.extend(stems.next().map(|stem| (stem, in_order.len())));
                }
                analysed.keys.extend(stems);
            });
            let following =
                |next: usize| in_order[next..in_order.len().min(next + WORDS_AFTER_PART)].join(" ");
            // No query has a `_` by itself.
            let again = BTreeSet::from_iter(
                last_parts.iter().map(|(part, next)| format!(" _ {part} {}", following(*next))),
            );
            analysed.stems.push(in_order.join(" ") + &String::from_iter(again));
        }
        words
    }

    /// Adds how often a body has each stem, as BM25 saturates that. Its `headings` count a second time.
    pub fn add_frequencies(
        &mut self,
        [body, headings]: [&[&String]; 2],
        stemming: Stemming,
        analysed: &mut Analysed,
    ) {
        let (mut counts, mut length) = (foldhash::HashMap::<String, f32>::default(), 0.0);
        for (texts, weight_in_length) in [(body, 1.0), (headings, 0.0)] {
            for text in texts {
                self.each_key(text, stemming.language(), |stems, _, _| {
                    stems.iter().for_each(|stem| *counts.entry(stem.clone()).or_default() += 1.0);
                    length += weight_in_length;
                });
            }
        }
        let half_saturated = K1 as f32 * (1.0 - B as f32 + B as f32 * length / USUAL_WORDS);
        for (stem, count) in counts {
            let steps = (1 << FREQUENCY_BITS) as f32;
            let level = (steps * count / (count + half_saturated)).min(steps - 1.0) as u32;
            let bits = (0..FREQUENCY_BITS).filter(|bit| level >> bit & 1 == 1);
            analysed.keys.extend(bits.map(|bit| stemming.frequency_key(&stem, bit)));
        }
    }
}
