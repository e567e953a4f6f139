//! A search in which each document is a hit of its own. The cluster does it all: a set of pages is a clause.

use std::cell::RefCell;

use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, any, not, scoring_at_least};
use super::listing::Listing;
use super::scoring::Scoring;
use super::searcher::{Question, is_document};
use super::terms::Terms;
use crate::error::Result;
use crate::search::{
    Answer, Condition, Finder, Languages, Matcher, Pattern, Permitted, Query, Reported, Results, Rough,
    Scope, Search, Searcher, Sets, Sort, Term,
};
use crate::text::analysis::fold;

/// Words are offered from so many of the visible documents that have one. The server's own counts of words
/// are either cut short on each shard, by which hidden documents would have a say, or very long.
const SAMPLE_SIZE: usize = 100;
/// How many words a star or a tilde stands for in a row. If the row has two, each stands for the root of this.
const WORDS_IN_ROW: usize = 36;
/// Each is tried on every document that has any of them.
const COUNTED_AT_ONCE: usize = 32;

fn is_loose_row(reading: &[Pattern]) -> bool {
    reading.len() > 1 && reading.iter().any(|pattern| pattern.plain().is_none())
}

pub(super) struct Clauses<'a> {
    /// It may be folded, which bears on the words that are offered.
    searcher: Searcher<'a>,
    pub terms: Terms<'a>,
    /// By clause.
    counts: RefCell<foldhash::HashMap<String, u64>>,
}

impl<'a> Clauses<'a> {
    pub fn new(cluster: &'a ClusterSearcher<'a>, searcher: Searcher<'a>, languages: &Languages) -> Self {
        Self { searcher, terms: Terms::new(cluster, languages), counts: RefCell::default() }
    }

    /// The rows of plain words that `reading` stands for, from the visible documents that have its other words.
    fn rows_like(&self, scope: &Scope, reading: &[Pattern]) -> Result<Vec<Vec<Pattern>>> {
        let is_loose = |pattern: &Pattern| pattern.plain().is_none();
        let runs = || reading.chunk_by(|a, b| !is_loose(a) && !is_loose(b));
        let within =
            self.terms.in_each_area(scope, |area| all(runs().map(|run| self.terms.reading(area, run))));
        let has_two = reading.iter().filter(|pattern| is_loose(pattern)).count() > 1;
        let count = if has_two { WORDS_IN_ROW.isqrt() } else { WORDS_IN_ROW };
        let mut rows = vec![Vec::new()];
        for pattern in reading {
            let mut words = vec![pattern.clone()];
            if is_loose(pattern) {
                let spellings = self.commonest(scope, pattern, Some(&within), count)?;
                words = spellings.iter().map(|word| Pattern::Exactly(fold(word))).collect();
            }
            let longer = |row: &[Pattern], word: &Pattern| [row, std::slice::from_ref(word)].concat();
            rows = rows.iter().flat_map(|row| words.iter().map(|word| longer(row, word))).collect();
        }
        Ok(rows)
    }

    /// The term as the server can look for it.
    fn as_sent(&self, term: &Term) -> Result<Term> {
        let mut readings = Vec::new();
        for reading in &term.readings {
            match is_loose_row(reading) {
                true => readings.extend(self.rows_like(&term.scope, reading)?),
                false => readings.push(reading.clone()),
            }
        }
        Ok(Term { readings, ..term.clone() })
    }

    fn learn_counts(&self, mut sets: Vec<Value>) -> Result<()> {
        let (cluster, mut known) = (self.terms.cluster, self.counts.borrow_mut());
        sets.retain(|set| !known.contains_key(&set.to_string()));
        for sets in sets.chunks(COUNTED_AT_ONCE) {
            let counts = sets.iter().enumerate().map(|(at, set)| (format!("c{at}"), json!({"filter": set})));
            let matching = all([any(sets.iter().cloned()), cluster.filter()]);
            let answer = cluster.ask(Question::counting(matching, counts.collect()))?;
            for (at, set) in sets.iter().enumerate() {
                let count = &answer["aggregations"]["matches"][format!("c{at}")]["doc_count"];
                known.insert(set.to_string(), cluster.remote.count(count)?);
            }
        }
        Ok(())
    }
}

impl Sets for Clauses<'_> {
    type Set = Value;

    fn everything(&self) -> Value {
        all([])
    }

    fn nothing(&self) -> Value {
        any([])
    }

    fn both(&self, set: Value, other: &Value) -> Value {
        all([set, other.clone()])
    }

    fn either(&self, set: Value, other: &Value) -> Value {
        any([set, other.clone()])
    }

    fn all_but(&self, set: &Value) -> Value {
        not(set.clone())
    }

    fn meeting(&self, condition: &Condition) -> Result<Value> {
        self.terms.cluster.condition(condition)
    }

    fn count(&self, set: &Value) -> Result<u64> {
        self.learn_counts(vec![set.clone()])?;
        Ok(self.counts.borrow().get(&set.to_string()).copied().unwrap_or(0))
    }

    fn heavy_enough(
        &self,
        set: Value,
        weighted: &[(&Value, u32)],
        enough: impl Fn(u32) -> u32,
    ) -> Result<Value> {
        let weights = || weighted.iter().map(|(_, weight)| *weight);
        let with_any = all([set.clone(), any(weighted.iter().map(|(set, _)| (*set).clone()))]);
        let scoring = || {
            Scoring::by_weights(
                weighted.iter().map(|(set, weight)| ((*set).clone(), *weight as f32)).collect(),
            )
        };
        // Often the heaviest makes no difference, and need not be asked for.
        let (of_none, of_all) = (enough(0), enough(weights().sum()));
        let least = if of_all == 0 || (of_none > 0 && weights().all(|weight| weight >= of_all)) {
            of_all
        } else {
            let mut listing =
                Listing::new(self.terms.cluster, with_any.clone(), Sort::Relevance, Some(scoring()));
            let heaviest = listing.first(1, None)?.first().and_then(|hit| hit.key.rough_score());
            // Every score has one point more than its weights.
            enough(heaviest.map_or(0, |score| (score as u32).saturating_sub(1)))
        };
        Ok(match least {
            0 => set,
            _ if weights().all(|weight| weight >= least) => with_any,
            _ => scoring_at_least(scoring().query(with_any), least as f32 + 0.5),
        })
    }
}

impl Finder for Clauses<'_> {
    type Sets = Self;
    type Found = Reported<Value>;

    fn sets(&self) -> &Self {
        self
    }

    fn expect<'t>(&self, terms: impl Iterator<Item = &'t Term>) -> Result<()> {
        let ready = terms.filter(|term| !term.readings.iter().any(|reading| is_loose_row(reading)));
        self.learn_counts(ready.map(|term| self.terms.term(term)).collect())
    }

    fn find(&self, term: &Term) -> Result<Self::Found> {
        let as_sent = self.as_sent(term)?;
        Ok(Reported { term: term.clone(), pages: self.terms.term(&as_sent), as_sent })
    }

    fn pages(found: &Self::Found) -> &Value {
        &found.pages
    }

    fn commonest(
        &self,
        scope: &Scope,
        pattern: &Pattern,
        within: Option<&Value>,
        count: usize,
    ) -> Result<Vec<String>> {
        let cluster = self.terms.cluster;
        let matching =
            all([self.terms.offering(scope, pattern), cluster.filter()].into_iter().chain(within.cloned()));
        // A lot depends on nothing but the id.
        let body = json!({"size": SAMPLE_SIZE, "sort": ["lot", "id"], "post_filter": is_document(), "_source": false});
        let answer = cluster.ask(Question { body, ..Question::counting(matching, Value::Null) })?;
        let sample =
            answer["hits"]["hits"].as_array().into_iter().flatten().map(|hit| Ok(cluster.hit(hit)?.0));
        self.searcher.commonest_in(&sample.collect::<Result<Vec<_>>>()?, scope, pattern, count)
    }
}

impl ClusterSearcher<'_> {
    pub(super) fn answer_unfolded(
        &self,
        query: &Query,
        search: &Search,
        permitted: Option<&Permitted>,
    ) -> Result<Answer> {
        let (searcher, after, languages) = (self.searcher, search.cursor()?, Languages::new(&self.searcher)?);
        let clauses = Clauses::new(self, searcher, &languages);
        let (matches, matched) = Matcher::new(searcher, &clauses).run(query, search, &languages)?;
        let permitted = permitted.map(|permitted| self.permitted(&permitted.nodes)).transpose()?;
        let scoring = (matched.is_ranked(search.sort))
            .then(|| clauses.terms.with_standing(clauses.terms.scoring(&searcher, &matched), search.recency));
        let mut listing =
            Listing::new(self, all([matches].into_iter().chain(permitted)), search.sort, scoring);
        for (at, name) in search.facets.iter().enumerate() {
            listing.counts[format!("f{at}")] = self.facet_request(searcher.facet_meant(name)?);
        }

        let mut results = Results::default();
        if search.limit > 0 {
            let rough = Rough { searcher, matched: &matched, search, worth_reading: None };
            rough.add_page(&mut results, after.as_ref(), &mut |size, after| listing.first(size, after))?;
        } else {
            listing.first(0, None)?;
        }
        let counted = listing.counted.take().unwrap_or_default();
        results.total = self.remote.count(&counted["doc_count"])?;
        searcher.add_facets(&mut results, search, |at, name| {
            self.facet_counts(name, &counted[format!("f{at}")])
        })?;
        Ok(Answer { results, unknown_words: matched.unknown_words })
    }
}
