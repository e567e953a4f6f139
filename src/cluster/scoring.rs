//! Rough scores, by which the cluster picks the matches that are worth reading again.
//!
//! The server's own scores count hidden documents. These are made of what each document holds, weighed by
//! how many visible pages have each term.

use serde_json::{Value, json};

use super::clause::{any_word, weighed};
use super::terms::Terms;
use super::words::{Area, FREQUENCY_BITS};
use crate::record::property;
use crate::search::{
    DAY_MILLIS, HALF_DAYS, Matched, PRESENCE_SHARE, Pattern, Reported, Scope, Searcher, Term, today,
};
use crate::text::schema::{BODY, Keyword, LABELS, TITLE};

/// What a term scores in each way, as a share of the most that it can.
const BODY_SHARE: f32 = 0.8;
const TITLE_SHARE: f32 = 0.35;
const LABEL_SHARE: f32 = 0.15;
const EXACT_SHARE: f32 = 0.1;
/// Each takes several clauses for every match, so only the rarest count.
const MOST_TERMS: usize = 32;

/// What makes a score.
pub(super) struct Scoring {
    weighted: Vec<(Value, f32)>,
    /// Lists of functions, by the sum of each of which it is multiplied.
    factors: Vec<Value>,
}

impl Scoring {
    pub fn by_weights(weighted: Vec<(Value, f32)>) -> Self {
        Self { weighted, factors: Vec::new() }
    }

    pub fn query(&self, matching: Value) -> Value {
        let multiplied = |query, functions| json!({"function_score": {"query": query, "functions": functions, "score_mode": "sum", "boost_mode": "multiply"}});
        self.factors.iter().fold(weighed(matching, self.weighted.iter().cloned()), multiplied)
    }
}

impl Terms<'_> {
    /// The ways in which a document can have a term, each with its share.
    fn shares(&self, term: &Term) -> Vec<(Value, f32)> {
        let (cluster, mut shares) = (self.cluster, vec![(self.term(term), PRESENCE_SHARE)]);
        if term.scope == Scope::Everywhere {
            for (field, property, share) in
                [(TITLE, property::TITLE, TITLE_SHARE), (LABELS, property::LABELS, LABEL_SHARE)]
            {
                shares.push((
                    cluster.where_readable(property, self.in_area(&Area::new(field, ""), term)),
                    share,
                ));
            }
        }
        if let Some(word) = term.word() {
            let exact =
                self.in_each_area(&term.scope, |area| any_word(area.field, [area.word(&word.folded)]));
            shares.push((exact, EXACT_SHARE));
        }
        // How often a row occurs is not known, so its last word stands for it.
        let settings = &cluster.searcher.snapshot.wiki().definitions.settings;
        let is_in_body = term.scope.places(settings).iter().any(|(field, ..)| *field == BODY);
        if let Some(word) = term.as_typed().iter().rev().find_map(Pattern::plain).filter(|_| is_in_body) {
            for bit in 0..FREQUENCY_BITS {
                let is_set = self.in_each_stemming(|stemming| {
                    any_word("keys", [stemming.frequency_key(&stemming.language().stem(word), bit)])
                });
                let share = BODY_SHARE / (1 << (FREQUENCY_BITS - bit)) as f32;
                shares.push((cluster.where_readable(property::BODY, is_set), share));
            }
        }
        shares
    }

    /// Fillers are passed over.
    pub fn scoring<Set>(&self, searcher: &Searcher<'_>, matched: &Matched<Reported<Set>>) -> Scoring {
        let telling = matched.terms.iter().filter(|term| term.frequency > 0 && term.is_marked);
        let mut terms = Vec::from_iter(telling.map(|term| (&term.found.as_sent, term.most(searcher))));
        terms.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        terms.truncate(MOST_TERMS);
        let mut weighted = Vec::new();
        for (term, most) in &terms {
            weighted.extend(
                self.shares(term).into_iter().map(|(clause, share)| (clause, (share * most).round())),
            );
        }
        if !matched.title.is_empty() {
            let is_title = any_word("terms", [Keyword::Title.spell(&matched.title)]);
            let of_all: f32 = terms.iter().map(|(_, most)| most).sum();
            weighted.push((self.cluster.where_readable(property::TITLE, is_title), of_all.round()));
        }
        Scoring::by_weights(weighted)
    }

    /// Multiplies scores by each document's boost, and by how recent it is.
    pub fn with_standing(&self, mut scoring: Scoring, recency: f64) -> Scoring {
        let has =
            |property, field| self.cluster.where_readable(property, json!({"exists": {"field": field}}));
        let boost = json!({"field": "boost", "missing": 1});
        scoring.factors.push(json!([{"filter": has(property::BOOST, "boost"), "field_value_factor": boost}]));
        if recency > 0.0 {
            let halving =
                json!({"origin": today() * DAY_MILLIS, "scale": HALF_DAYS * DAY_MILLIS as f64, "decay": 0.5});
            let fresh = json!({"filter": has(property::MODIFIED, "modified"), "exp": {"modified": halving}, "weight": recency});
            scoring.factors.push(json!([{"weight": 1}, fresh]));
        }
        scoring
    }
}
