//! The clauses from which the cluster's queries are built.

use roaring::RoaringBitmap;
use serde_json::{Value, json};

/// The default of `index.max_terms_count` is 65,536.
const TERMS_IN_CLAUSE: usize = 60_000;

/// A run of so many nodes is worth a clause of its own, of which a query can have only so many.
const SHORTEST_RANGE: u32 = 256;
const MOST_RANGES: usize = 32;

/// The clauses inside one that only joins them in this way, or else just itself. Servers limit how deep
/// clauses may be nested.
fn unwrapped(mut clause: Value, how: &str) -> Vec<Value> {
    match clause.pointer_mut(&format!("/bool/{how}")).and_then(Value::as_array_mut) {
        Some(inner) => std::mem::take(inner),
        None => vec![clause],
    }
}

pub(super) fn all(clauses: impl IntoIterator<Item = Value>) -> Value {
    let clauses = clauses.into_iter().flat_map(|clause| unwrapped(clause, "filter"));
    match <[Value; 1]>::try_from(Vec::from_iter(clauses.filter(|clause| clause.get("match_all").is_none()))) {
        Ok([only]) => only,
        Err(none) if none.is_empty() => json!({"match_all": {}}),
        Err(clauses) => json!({"bool": {"filter": clauses}}),
    }
}

/// The documents that meet `clause` and not `barred`.
pub(super) fn unless(clause: Value, barred: Value) -> Value {
    json!({"bool": {"must": clause, "must_not": barred}})
}

/// The field and the words of a clause that [`any_word`] has made.
fn words_of(clause: &mut Value) -> Option<(&String, &mut Vec<Value>)> {
    let (field, words) = clause.get_mut("terms")?.as_object_mut()?.iter_mut().next()?;
    Some((field, words.as_array_mut().filter(|words| words.first().is_some_and(Value::is_string))?))
}

/// Makes `clause` match what `other` does too, if that takes no further clause. It then empties `other`.
fn absorb(clause: &mut Value, other: &mut Value) -> bool {
    if let (Some((field, words)), Some((other_field, more))) = (words_of(clause), words_of(other)) {
        return (field == other_field).then(|| words.append(more)).is_some();
    }
    let is_barred_alike = clause["bool"]["must_not"] == other["bool"]["must_not"];
    match (clause.pointer_mut("/bool/must"), other.pointer_mut("/bool/must")) {
        (Some(own), Some(more)) if is_barred_alike => *own = any([own.take(), more.take()]),
        _ => return false,
    }
    true
}

/// Clauses that are alike become one, since servers limit their number too.
pub(super) fn any(clauses: impl IntoIterator<Item = Value>) -> Value {
    let (nothing, mut kept) = (not(all([])), Vec::new());
    for mut clause in clauses.into_iter().flat_map(|clause| unwrapped(clause, "should")) {
        let is_nothing = clause == nothing || clause["bool"]["must"] == nothing;
        if !is_nothing && !kept.iter_mut().any(|kept| absorb(kept, &mut clause)) {
            kept.push(clause);
        }
    }
    match <[Value; 1]>::try_from(kept) {
        Ok([only]) => only,
        Err(none) if none.is_empty() => nothing,
        Err(clauses) => json!({"bool": {"should": clauses, "minimum_should_match": 1}}),
    }
}

pub(super) fn any_word(field: &str, words: impl IntoIterator<Item = String>) -> Value {
    json!({"terms": {field: Vec::from_iter(words)}})
}

/// Scores each match by the sum of the weights of the clauses that it meets, and no statistic of the server's.
/// Each gets one point more, as the server would give 1 for none.
pub(super) fn weighed(matching: Value, weighted: impl IntoIterator<Item = (Value, f32)>) -> Value {
    let functions = weighted.into_iter().map(|(filter, weight)| json!({"filter": filter, "weight": weight}));
    json!({"function_score": {
        "query": {"constant_score": {"filter": matching}},
        "functions": Vec::from_iter(functions.chain([json!({"weight": 1})])),
        "score_mode": "sum", "boost_mode": "replace",
    }})
}

/// The matches of a query that [`weighed`] has made that score at least this.
pub(super) fn scoring_at_least(mut query: Value, least: f32) -> Value {
    query["function_score"]["min_score"] = json!(least);
    query
}

pub(super) fn not(clause: Value) -> Value {
    match clause.pointer("/bool/must_not/0") {
        Some(everything) if *everything == all([]) => all([]),
        _ => json!({"bool": {"must_not": [clause]}}),
    }
}

pub(super) fn one_of(field: &str, numbers: &[u32]) -> Value {
    any(numbers.chunks(TERMS_IN_CLAUSE).map(|numbers| json!({"terms": {field: numbers}})))
}

pub(super) fn among(nodes: &RoaringBitmap) -> Value {
    let (mut runs, mut rest) = (nodes.iter(), nodes.clone());
    let runs = std::iter::from_fn(|| runs.next_range());
    let mut runs = Vec::from_iter(runs.filter(|run| run.end() - run.start() >= SHORTEST_RANGE));
    runs.sort_by_key(|run| std::cmp::Reverse(run.end() - run.start()));
    runs.truncate(MOST_RANGES);
    runs.iter().for_each(|run| _ = rest.remove_range(run.clone()));
    let ranges = runs.iter().map(|run| json!({"range": {"node": {"gte": run.start(), "lte": run.end()}}}));
    any(ranges.chain((!rest.is_empty()).then(|| one_of("node", &Vec::from_iter(&rest)))))
}
