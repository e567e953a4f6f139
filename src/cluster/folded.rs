//! A search in which parts count as their pages. Which parts join which page differs from viewer to viewer,
//! so the cluster only names the documents that have each term, and the query is evaluated here.

use std::cell::RefCell;

use roaring::RoaringBitmap;
use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, among, any};
use super::document::NODES_IN_SUM;
use super::listing::Listing;
use super::searcher::Question;
use super::unfolded::Clauses;
use crate::column::Bits;
use crate::error::Result;
use crate::search::{
    Answer, DocSet, Finder, Key, Languages, Matcher, Pattern, Permitted, Query, Ranked, Reported, Results,
    Rough, Scope, Search, Searcher, Sets, Sort, Term,
};
use crate::tree::NodeId;

/// The default of `search.max_buckets` is 65,535.
const NODES_IN_REQUEST: NodeId = 60_000 * NODES_IN_SUM;
/// How many documents lend their rough score to their page.
const LEADING: usize = 300;
/// Those are chosen among the documents of the matches, unless these are too many to name.
const MOST_NAMED: u64 = 20_000;

impl ClusterSearcher<'_> {
    /// The visible documents that match.
    fn nodes_matching(&self, matching: &Value) -> Result<Bits> {
        let nodes = self.searcher.snapshot.wiki().tree.nodes.len();
        let (mut found, runs) =
            (Bits::empty(nodes), json!({"field": "node", "interval": NODES_IN_SUM, "min_doc_count": 1}));
        let counts = json!({"runs": {"histogram": runs, "aggs": {"bits": {"sum": {"field": "bit"}}}}});
        for start in (0..nodes as NodeId).step_by(NODES_IN_REQUEST as usize) {
            let stretch =
                json!({"range": {"node": {"gte": start, "lt": start.saturating_add(NODES_IN_REQUEST)}}});
            let answer = self
                .ask(Question::counting(all([matching.clone(), self.filter(), stretch]), counts.clone()))?;
            let (counted, mut named) = (&answer["aggregations"]["matches"], 0);
            for run in counted["runs"]["buckets"].as_array().into_iter().flatten() {
                let [first, bits] = [&run["key"], &run["bits"]["value"]]
                    .map(|number| number.as_f64().unwrap_or(0.0).round() as u64);
                let nodes = (0..NODES_IN_SUM)
                    .filter(|bit| bits >> bit & 1 == 1)
                    .map(|bit| (first as NodeId).saturating_add(bit));
                named +=
                    nodes.filter(|node| self.searcher.mask.sees(*node) && found.insert(*node)).count() as u64;
            }
            if named != self.remote.count(&counted["doc_count"])? {
                return Err(self.foreign());
            }
        }
        Ok(found)
    }
}

struct Bitmaps<'a> {
    searcher: Searcher<'a>,
    clauses: Clauses<'a>,
    /// The documents that have any term so far.
    touched: RefCell<DocSet>,
}

impl<'a> Finder for Bitmaps<'a> {
    type Sets = Searcher<'a>;
    type Found = Reported<DocSet>;

    fn sets(&self) -> &Searcher<'a> {
        &self.searcher
    }

    fn find(&self, term: &Term) -> Result<Self::Found> {
        let Reported { term, as_sent, pages } = self.clauses.find(term)?;
        let mut documents =
            DocSet::of_nodes(self.searcher.snapshot, &self.clauses.terms.cluster.nodes_matching(&pages)?);
        if term.scope == Scope::Title {
            documents = documents.and(&self.searcher.page_titles());
        }
        self.touched.replace_with(|touched| documents.clone().combined(touched, Bits::unite));
        Ok(Reported { term, as_sent, pages: self.searcher.pages_of(documents) })
    }

    fn pages(found: &Self::Found) -> &DocSet {
        &found.pages
    }

    /// Guesses are made among all visible documents.
    fn commonest(
        &self,
        scope: &Scope,
        pattern: &Pattern,
        _: Option<&DocSet>,
        count: usize,
    ) -> Result<Vec<String>> {
        self.clauses.commonest(scope, pattern, None, count)
    }
}

impl<'a> Bitmaps<'a> {
    /// The documents that score best by themselves, of those that `matches` consist of.
    fn leading(&self, rough: &Rough<'_, DocSet>, matches: &DocSet) -> Result<Vec<Ranked<'a, Key>>> {
        let (Self { searcher, clauses: Clauses { terms, .. }, .. }, mut nodes) = (self, RoaringBitmap::new());
        let documents = searcher.with_parts(matches).and(&self.touched.borrow());
        let matching = if documents.count() <= MOST_NAMED {
            documents.for_each(|address| _ = nodes.insert(searcher.snapshot.node_at(address)));
            among(&nodes)
        } else {
            any(rough
                .matched
                .terms
                .iter()
                .filter(|term| term.is_marked)
                .map(|term| terms.term(&term.found.as_sent)))
        };
        Listing::new(terms.cluster, matching, Sort::Relevance, Some(terms.scoring(searcher, rough.matched)))
            .first(LEADING, None)
    }
}

impl ClusterSearcher<'_> {
    pub(super) fn answer_folded(
        &self,
        searcher: Searcher<'_>,
        query: &Query,
        search: &Search,
        permitted: Option<&Permitted>,
    ) -> Result<Answer> {
        let (after, languages) = (search.cursor()?, Languages::new(&searcher)?);
        let bitmaps = Bitmaps {
            searcher,
            clauses: Clauses::new(self, searcher, &languages),
            touched: searcher.nothing().into(),
        };
        let (matches, matched) = Matcher::new(searcher, &bitmaps).run(query, search, &languages)?;
        let matches = Permitted::among(permitted, matches);
        let mut results = Results { total: matches.count(), ..Results::default() };
        if search.limit > 0 && results.total > 0 {
            let touched = bitmaps.touched.borrow();
            let rough = Rough { searcher, matched: &matched, search, worth_reading: Some(&touched) };
            let leading =
                matched.is_ranked(search.sort).then(|| bitmaps.leading(&rough, &matches)).transpose()?;
            rough.add_page(&mut results, after.as_ref(), &mut |size, after| match &leading {
                Some(leading) => rough.first_folded(&matches, leading, size, after),
                None => searcher.first_in_order(&matches, search.sort, size, after),
            })?;
        }
        searcher.add_facets(&mut results, search, |_, name| searcher.facet(name, &matches))?;
        Ok(Answer { results, unknown_words: matched.unknown_words })
    }
}
