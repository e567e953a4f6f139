//! The first matches of a query, in order, from the cluster.

use serde_json::{Value, json};

use super::ClusterSearcher;
use super::clause::{all, among, any, not, scoring_at_least};
use super::client::failure;
use super::document::TITLE_MARK;
use super::scoring::Scoring;
use super::searcher::{Question, is_document};
use crate::error::Result;
use crate::record::property;
use crate::search::{Cursor, Key, LAST, Ranked, Sort};
use crate::tree::NodeId;

/// The default of `index.max_result_window`.
const WINDOW: usize = 10_000;
const LONGEST_BOUND: usize = 256;

/// A run of the matches that one request can put in order.
struct Stretch {
    among: Value,
    /// What it is sorted by before the id.
    key: Option<(&'static str, &'static str)>,
}

pub(super) struct Listing<'a> {
    cluster: &'a ClusterSearcher<'a>,
    matching: Value,
    /// By relevance, the order is that of `scoring`; or that of ids, if there is none.
    sort: Sort,
    scoring: Option<Scoring>,
    /// What the first request is to count among all matches.
    pub counts: Value,
    /// What it answered to that, with the number of matches.
    pub counted: Option<Value>,
}

impl<'a> Listing<'a> {
    /// Only visible documents match.
    pub fn new(
        cluster: &'a ClusterSearcher<'a>,
        matching: Value,
        sort: Sort,
        scoring: Option<Scoring>,
    ) -> Self {
        Self {
            cluster,
            matching: all([matching, cluster.filter()]),
            sort,
            scoring,
            counts: json!({}),
            counted: None,
        }
    }

    /// The server makes an automaton of a bound, and refuses a long one. The few ids that start as a long
    /// one does are compared here.
    fn id_after(&self, id: &str) -> Value {
        let start = &id[..id.floor_char_boundary(LONGEST_BOUND)];
        let after_start = json!({"range": {"id": {"gt": start}}});
        if start == id {
            return after_start;
        }
        let (tree, mask) = (&self.cluster.searcher.snapshot.wiki().tree, self.cluster.searcher.mask);
        let passed = (0..tree.nodes.len() as NodeId)
            .filter(|node| mask.sees(*node) && (start..=id).contains(&tree.id(*node)));
        all([after_start, not(among(&passed.collect()))])
    }

    /// The matches that come after `after`. Those that lack the key, or in which it is hidden, are a
    /// stretch of their own, so that a hidden value has no say in their order.
    fn stretches(&self, after: Option<&Cursor>) -> Vec<Stretch> {
        let (sort, later_id) = (self.sort, || all(after.map(|after| self.id_after(&after.id))));
        let (property, field, order) = match (sort, &self.scoring) {
            (Sort::Title, _) => (property::TITLE, "title_order", "asc"),
            (Sort::Date, _) => (property::MODIFIED, "modified", "desc"),
            (Sort::Oldest, _) => (property::MODIFIED, "modified", "asc"),
            (Sort::Relevance, Some(scoring)) => {
                // The oldest server lacks `search_after`.
                let below = |score: f32| not(scoring_at_least(scoring.query(all([])), score));
                let score =
                    after.map(|after| after.key.rough_score().unwrap_or(0.0).min(f32::MAX.next_down()));
                let among =
                    all(score.map(|score| all([below(score.next_up()), any([below(score), later_id()])])));
                return vec![Stretch { among, key: Some(("_score", "desc")) }];
            }
            (Sort::Relevance | Sort::Id, _) => return vec![Stretch { among: later_id(), key: None }],
        };
        let has_key = self.cluster.where_readable(property, json!({"exists": {"field": field}}));
        let passed = match after.map(|after| &after.key) {
            None => None,
            Some(Key::Number(LAST)) => {
                return vec![Stretch { among: all([not(has_key), later_id()]), key: None }];
            }
            Some(Key::Number(key)) => {
                Some(json!(if sort == Sort::Date { key.saturating_neg() } else { *key }))
            }
            Some(Key::Title(title)) => Some(json!(format!("{TITLE_MARK}{}", String::from_utf8_lossy(title)))),
        };
        let beyond = if order == "asc" { "gt" } else { "lt" };
        let later = passed.map(|key| {
            any([json!({"range": {field: {beyond: key}}}), all([json!({"term": {field: key}}), later_id()])])
        });
        vec![
            Stretch { among: all([has_key.clone()].into_iter().chain(later)), key: Some((field, order)) },
            Stretch { among: not(has_key), key: None },
        ]
    }

    fn ranked(&self, hit: &Value, stretch: &Stretch) -> Result<Ranked<'a, Key>> {
        let (snapshot, first) = (self.cluster.searcher.snapshot, &hit["sort"][0]);
        let (node, (segment, doc)) = self.cluster.hit(hit)?;
        let (text, number) = (first.as_str().unwrap_or_default(), first.as_i64().unwrap_or(0));
        let key = match (self.sort, stretch.key) {
            (Sort::Relevance, Some(_)) => Key::of_rough(first.as_f64().unwrap_or(0.0) as f32),
            (Sort::Relevance | Sort::Id, _) => Key::Number(0),
            (_, None) => Key::Number(LAST),
            (Sort::Title, _) => Key::Title(text.strip_prefix(TITLE_MARK).unwrap_or(text).into()),
            (Sort::Date, _) => Key::Number(number.saturating_neg()),
            (Sort::Oldest, _) => Key::Number(number),
        };
        Ok(Ranked { key, id: snapshot.wiki().tree.id(node), segment, doc })
    }

    /// The first `size` of a stretch, and whether any match lies outside it.
    fn request(&mut self, stretch: &Stretch, size: usize) -> Result<(Vec<Ranked<'a, Key>>, bool)> {
        let sort = stretch.key.into_iter().chain([("id", "asc")]);
        let body = json!({
            "size": size, "sort": Vec::from_iter(sort.map(|(field, order)| json!({field: {"order": order}}))),
            "post_filter": all([is_document(), stretch.among.clone()]), "_source": false,
        });
        let mut counts = std::mem::replace(&mut self.counts, json!({}));
        counts["stretch"] = json!({"filter": stretch.among});
        let (matching, scoring) = (self.matching.clone(), self.scoring.as_ref().filter(|_| size > 0));
        let mut answer = self.cluster.ask(Question { matching, scoring, counts, body })?;
        let (remote, counted) = (&self.cluster.remote, answer["aggregations"]["matches"].take());
        let (in_stretch, total) =
            (remote.count(&counted["stretch"]["doc_count"])?, remote.count(&counted["doc_count"])?);
        self.counted.get_or_insert(counted);
        let hits = answer["hits"]["hits"].as_array().map_or(&[][..], Vec::as_slice);
        if hits.len() as u64 != in_stretch.min(size as u64) {
            return Err(failure(remote.url, "it gave fewer hits than it counted"));
        }
        Ok((hits.iter().map(|hit| self.ranked(hit, stretch)).collect::<Result<_>>()?, in_stretch < total))
    }

    /// The first `size` matches that come after `after`. It makes at least one request.
    pub fn first(&mut self, size: usize, after: Option<&Cursor>) -> Result<Vec<Ranked<'a, Key>>> {
        let (mut first, mut stretches) = (Vec::<Ranked<'a, Key>>::new(), self.stretches(after));
        while !stretches.is_empty() {
            let wanted = WINDOW.min(size - first.len());
            let (hits, has_others) = self.request(&stretches.remove(0), wanted)?;
            let is_used_up = hits.len() < wanted;
            first.extend(hits);
            match first.last() {
                _ if first.len() == size || (is_used_up && !has_others) => break,
                Some(last) if !is_used_up => {
                    stretches = self.stretches(Some(&Cursor {
                        sort: self.sort,
                        key: last.key.clone(),
                        id: last.id.into(),
                    }));
                }
                _ => {}
            }
        }
        Ok(first)
    }
}
