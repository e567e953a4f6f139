//! A search in which each document is a hit of its own. The cluster does it all: a set of pages is a clause.

use std::cell::RefCell;

use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, any, not, scoring_at_least};
use super::listing::Listing;
use super::scoring::Scoring;
use super::searcher::{Question, is_document};
use super::terms::Terms;
use crate::column::Bits;
use crate::error::Result;
use crate::search::{
    Answer, Condition, Finder, Languages, Matcher, Pattern, Query, Reported, Results, Rough, Scope, Search,
    Searcher, Sets, Sort, Term,
};

/// Words are offered from so many of the visible documents that have one. The server's own counts of words
/// are either cut short on each shard, by which hidden documents would have a say, or very long.
const SAMPLE_SIZE: usize = 100;
/// Together they are one query, which can have only so many clauses.
const COUNTED_AT_ONCE: usize = 32;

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
            let first = Listing::new(self.terms.cluster, with_any.clone(), Sort::Relevance, Some(scoring()))
                .first(1, None)?;
            enough(
                first
                    .first()
                    .and_then(|hit| hit.key.rough_score())
                    .map_or(0, |score| (score as u32).saturating_sub(1)),
            )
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
        self.learn_counts(terms.map(|term| self.terms.term(term)).collect())
    }

    fn find(&self, term: &Term) -> Result<Self::Found> {
        Ok(Reported { term: term.clone(), pages: self.terms.term(term) })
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
        permitted: Option<&Bits>,
    ) -> Result<Answer> {
        let (searcher, after, languages) = (self.searcher, search.cursor()?, Languages::new(&self.searcher)?);
        let clauses = Clauses::new(self, searcher, &languages);
        let (matches, matched) = Matcher::new(searcher, &clauses).run(query, search.matching, &languages)?;
        let permitted = permitted.map(|nodes| self.permitted(nodes)).transpose()?;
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
