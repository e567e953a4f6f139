//! Every tuned path gives exactly what a brute-force scorer does.

use std::collections::BTreeMap;

use fastrand::Rng;
use tantivy::fieldnorm::FieldNormReader;
use veilsearch::{Doc, Entry, Index, Principal, Record, Search, Sort, Subject, Timestamp};

use crate::common::{Wiki, seeds};
use crate::generate::WORDS;

enum Query {
    Word(&'static str),
    Phrase(Vec<&'static str>),
    Prefix(&'static str),
    Fuzzy(&'static str),
    Title(&'static str),
    And(Box<[Query; 2]>),
    Or(Box<[Query; 2]>),
    Not(Box<Query>),
}

/// The first words are far commoner than the last.
fn word(rng: &mut Rng) -> &'static str {
    WORDS[(rng.f64().powi(4) * WORDS.len() as f64) as usize]
}

fn stem(word: &str) -> &str {
    if word == "planning" { "plan" } else { word.strip_suffix('s').unwrap_or(word) }
}

fn edits(a: &[u8], b: &[u8], most: u32) -> bool {
    match (a, b) {
        ([x, a @ ..], [y, b @ ..]) if x == y => edits(a, b, most),
        _ if a.is_empty() || b.is_empty() => (a.len() + b.len()) as u32 <= most,
        _ if most == 0 => false,
        ([w, x, a @ ..], [y, z, b @ ..]) if (w, x) == (z, y) && edits(a, b, most - 1) => true,
        _ => edits(&a[1..], b, most - 1) || edits(a, &b[1..], most - 1) || edits(&a[1..], &b[1..], most - 1),
    }
}

impl Query {
    fn random(rng: &mut Rng, depth: u32) -> Self {
        let word = WORDS[rng.usize(..WORDS.len())];
        match rng.u32(..if depth == 0 { 7 } else { 14 }) {
            0..3 => Self::Word(word),
            3 => Self::Phrase((0..rng.usize(1..4)).map(|_| self::word(rng)).collect()),
            4 => Self::Prefix(&word[..rng.usize(1..=3)]),
            5 => Self::Fuzzy(word),
            6 => Self::Title(word),
            7..10 => Self::And(Box::new([(); 2].map(|()| Self::random(rng, depth - 1)))),
            10..13 => Self::Or(Box::new([(); 2].map(|()| Self::random(rng, depth - 1)))),
            _ => Self::Not(Box::new(Self::random(rng, depth - 1))),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Word(word) => word.to_string(),
            Self::Phrase(words) => format!("\"{}\"", words.join(" ")),
            Self::Prefix(start) => format!("{start}*"),
            Self::Fuzzy(word) => format!("{word}~"),
            Self::Title(word) => format!("title:{word}"),
            Self::And(parts) => format!("({} {})", parts[0].text(), parts[1].text()),
            Self::Or(parts) => format!("({} OR {})", parts[0].text(), parts[1].text()),
            Self::Not(part) => format!("-({})", part.text()),
        }
    }

    /// For each form of the term that `words` has: its weight and how often.
    fn occurrences(&self, words: &[&str], is_title: bool) -> Vec<(f64, usize)> {
        let forms = |exact: &str, accepts: &dyn Fn(&str) -> bool| {
            let count = |form: &str| words.iter().filter(|word| **word == form).count();
            WORDS
                .iter()
                .filter(|form| accepts(form))
                .map(|form| (if *form == exact { 1.0 } else { 0.4 }, count(form)))
                .collect()
        };
        let mut found: Vec<(f64, usize)> = match *self {
            Self::Title(_) if !is_title => Vec::new(),
            Self::Word(word) | Self::Title(word) => forms(word, &|form| stem(form) == stem(word)),
            Self::Prefix(start) => forms(start, &|form| form.starts_with(start)),
            Self::Fuzzy(word) => forms(word, &|form| {
                edits(form.as_bytes(), word.as_bytes(), if word.len() > 5 { 2 } else { 1 })
            }),
            Self::Phrase(ref phrase) => {
                vec![(1.0, words.windows(phrase.len()).filter(|run| run == phrase).count())]
            }
            _ => unreachable!(),
        };
        found.retain(|(_, count)| *count > 0);
        found
    }

    /// Says which documents match, and adds to their scores.
    fn run(&self, docs: &[[Vec<&str>; 3]], is_wanted: bool, scores: &mut [u32]) -> Vec<bool> {
        let mut both = |parts: &[Query; 2], join: fn(bool, bool) -> bool| {
            let [a, b] = parts.each_ref().map(|part| part.run(docs, is_wanted, scores));
            a.into_iter().zip(b).map(|(a, b)| join(a, b)).collect()
        };
        match self {
            Self::And(parts) => return both(parts, |a, b| a && b),
            Self::Or(parts) => return both(parts, |a, b| a || b),
            Self::Not(part) => {
                return part.run(docs, !is_wanted, scores).into_iter().map(|found| !found).collect();
            }
            _ => {}
        }
        let found: Vec<[_; 3]> =
            docs.iter().map(|doc| [0, 1, 2].map(|field| self.occurrences(&doc[field], field == 0))).collect();
        let matches: Vec<bool> =
            found.iter().map(|fields| fields.iter().any(|forms| !forms.is_empty())).collect();
        let (all, with_term) = (docs.len() as f64, matches.iter().filter(|found| **found).count() as f64);
        let idf = (1.0 + (all - with_term + 0.5) / (with_term + 0.5)).ln().max(0.01);
        let length = |words: &[&str]| {
            f64::from(FieldNormReader::id_to_fieldnorm(FieldNormReader::fieldnorm_to_id(words.len() as u32)))
        };
        for (field, boost) in [3.0, 1.0, 2.0].into_iter().enumerate().filter(|_| is_wanted) {
            let mean = docs.iter().map(|doc| length(&doc[field])).sum::<f64>().max(1.0) / all;
            for ((doc, found), score) in docs.iter().zip(&found).zip(&mut *scores) {
                let factor =
                    if field == 2 { 1.2 } else { 1.2 * (1.0 - 0.75 + 0.75 * length(&doc[field]) / mean) }
                        as f32;
                for &(weight, count) in &found[field] {
                    *score += ((65_536.0 * 2.2 * idf * boost * weight) as f32
                        * (count as f32 / (count as f32 + factor))) as u32;
                }
            }
        }
        matches
    }
}

/// Page `n` is for `most` unless 10 divides `n`, for `some` if 3 does, and for `few` if 53 does.
fn may_see(user: &str, page: usize) -> bool {
    match user {
        "most" => !page.is_multiple_of(10),
        "some" => page.is_multiple_of(3),
        _ => page.is_multiple_of(53),
    }
}

/// Enough for lists of many blocks, for seeking, and for pruning within one segment.
const PAGES: usize = 2000;

fn page(rng: &mut Rng, number: usize) -> Doc {
    let mut text = |most: usize| (0..rng.usize(..=most)).map(|_| word(rng)).collect::<Vec<_>>().join(" ");
    let doc = Doc::page(format!("p{number}"), "S").title(text(3)).body(text(if number.is_multiple_of(7) {
        120
    } else {
        9
    }));
    let mut doc = doc.labels(Some(text(1)).filter(|label| !label.is_empty()));
    doc.modified = rng.bool().then(|| Timestamp::from_millis(rng.i64(-20..20)).unwrap());
    doc
}

fn compare(index: &Index, pages: &BTreeMap<usize, Doc>, user: &str, query: &Query, rng: &mut Rng) {
    let space = Doc::space("S");
    let visible: Vec<&Doc> = pages
        .iter()
        .filter(|(number, _)| may_see(user, **number))
        .map(|(_, doc)| doc)
        .chain([&space])
        .collect();
    let words: Vec<[Vec<&str>; 3]> = visible
        .iter()
        .map(|doc| {
            [
                doc.title.split_whitespace().collect(),
                doc.body.split_whitespace().collect(),
                doc.labels.iter().map(String::as_str).collect(),
            ]
        })
        .collect();
    let mut scores = vec![0; visible.len()];
    let matches = query.run(&words, true, &mut scores);
    let mut expected: Vec<(&Doc, u32)> = visible
        .into_iter()
        .zip(scores)
        .zip(matches)
        .filter(|(_, found)| *found)
        .map(|(hit, _)| hit)
        .collect();
    let sort = rng
        .choice([Sort::Relevance, Sort::Relevance, Sort::Relevance, Sort::Date, Sort::Oldest, Sort::Title])
        .unwrap();
    expected.sort_by_key(|(doc, score)| match sort {
        Sort::Relevance => (-i64::from(*score), "", &doc.id),
        Sort::Title => (doc.title.is_empty().into(), doc.title.as_str(), &doc.id),
        _ => (
            doc.modified
                .map_or(i64::MAX, |date| if sort == Sort::Date { -date.millis() } else { date.millis() }),
            "",
            &doc.id,
        ),
    });
    let mut labels = BTreeMap::new();
    expected
        .iter()
        .flat_map(|(doc, _)| &doc.labels)
        .for_each(|label| *labels.entry(label.clone()).or_insert(0) += 1);
    let expected: Vec<(String, f64)> =
        expected.into_iter().map(|(doc, score)| (doc.id.clone(), f64::from(score) / 65_536.0)).collect();

    let (viewer, limit) = (index.viewer(Subject::user(user)), rng.choice([1, 10, 10, 400]).unwrap());
    let mut search = Search::new(query.text()).sort(sort).limit(limit).facets(["label"]).snippets(false);
    // The first page meets a cold cache after each commit, and the later ones a warm one.
    for (number, expected_page) in
        expected.chunks(limit).chain([&[][..]]).take(expected.len().div_ceil(limit).clamp(1, 4)).enumerate()
    {
        let results = viewer.search(search.clone()).unwrap();
        let hits: Vec<(String, f64)> = results.hits.iter().map(|hit| (hit.id.clone(), hit.score)).collect();
        assert_eq!(
            (results.total, hits.as_slice()),
            (expected.len() as u64, expected_page),
            "{user} {search:?}"
        );
        assert_eq!(
            results.facets["label"]
                .iter()
                .map(|facet| (facet.value.clone(), facet.count))
                .collect::<BTreeMap<_, _>>(),
            labels
        );
        assert_eq!(results.next.is_some(), (number + 1) * limit < expected.len());
        if number == 1 {
            search.after = None;
            assert_eq!(viewer.search(search.clone().offset(limit)).unwrap(), results);
        }
        search.after = results.next;
    }
}

#[test]
fn results_equal_brute_force_on_one_segment_and_many() {
    for seed in seeds(2) {
        let (mut rng, wiki) = (Rng::with_seed(seed), Wiki::open_space(""));
        let mut pages: BTreeMap<usize, Doc> =
            (0..PAGES).map(|number| (number, page(&mut rng, number))).collect();
        let mut batch = wiki.index.batch().unwrap();
        for (number, doc) in &pages {
            let readers = ["most", "some", "few"]
                .into_iter()
                .filter(|user| may_see(user, *number))
                .map(Principal::user);
            batch.put(doc.clone()).unwrap();
            batch
                .set_acl(
                    &doc.id,
                    readers.chain([Principal::Nobody]).map(|reader| Entry::allow(reader, ["view"])),
                )
                .unwrap();
        }
        batch.commit().unwrap();
        for round in 0..6 {
            let mut records = vec![Record::delete(pages.pop_last().unwrap().1.id)];
            for number in (0..[300, 40, 5][round % 3]).map(|_| rng.usize(..pages.len())).collect::<Vec<_>>() {
                pages.insert(number, page(&mut rng, number));
                records.push(pages[&number].clone().into());
            }
            wiki.index.apply(records).unwrap();
            if round == 3 {
                wiki.index.compact().unwrap();
            }
            assert_eq!(wiki.index.stats().unwrap().segments == 1, round == 3);
            for user in ["most", "some", "few"].repeat(10) {
                compare(&wiki.index, &pages, user, &Query::random(&mut rng, 2), &mut rng);
            }
        }
    }
}
