//! Keeping a request within the server's limit on the number of clauses.
//!
//! How many clauses a search has depends on hidden documents, and so does whether the server counts them
//! or drops them first. A refusal would therefore tell a viewer something, and must never come.

use serde_json::{Value, json};

/// A query may have 1,024, and the server makes up to three of one of ours.
const MOST_CLAUSES: usize = 300;

/// The same documents in one clause, as a function's filter is a query of its own. It is tried on each
/// document in turn, which is slower.
fn as_one(clause: Value) -> Value {
    json!({"function_score": {
        "functions": [{"filter": clause, "weight": 2}], "boost_mode": "replace", "min_score": 1.5,
    }})
}

/// Fits one list of a `bool`, and returns how many clauses it then has. `join` is how its clauses are combined.
fn fit_list(list: &mut Value, join: &str, most: usize) -> usize {
    let mut clauses = match list.take() {
        Value::Array(clauses) => clauses,
        only => vec![only],
    };
    let sizes = Vec::from_iter(clauses.iter_mut().map(fit));
    if sizes.iter().sum::<usize>() <= most {
        *list = clauses.into();
        return sizes.iter().sum();
    }
    let (mut groups, mut in_last) = (Vec::<Vec<Value>>::new(), 0);
    for (clause, size) in clauses.into_iter().zip(sizes) {
        in_last += size;
        match groups.last_mut().filter(|_| in_last < MOST_CLAUSES) {
            Some(group) => group.push(clause),
            None => {
                groups.push(vec![clause]);
                in_last = size;
            }
        }
    }
    // A clause that is alone may be as large as any can be, and would not fit a further `bool`.
    let joined = |group: Vec<Value>| match <[Value; 1]>::try_from(group) {
        Ok([only]) => only,
        Err(group) => json!({"bool": {join: group}}),
    };
    *list = groups.into_iter().map(joined).map(as_one).collect();
    fit_list(list, join, most)
}

/// Fits every query in a request or a part of one. For a query it returns how many clauses it then has.
pub(super) fn fit(value: &mut Value) -> usize {
    if let Some(Value::Object(lists)) = value.get_mut("bool") {
        // One that only excludes has a clause for all documents too.
        let most = (MOST_CLAUSES - 1) / lists.values().filter(|list| !list.is_number()).count().max(1);
        let fitted = lists.iter_mut().map(|(name, list)| match name.as_str() {
            "filter" | "must" => fit_list(list, "filter", most),
            "should" | "must_not" => fit_list(list, "should", most),
            _ => 0,
        });
        return 1 + fitted.sum::<usize>();
    }
    match value {
        Value::Object(keys) if keys.contains_key("terms") => 1,
        Value::Object(keys) => {
            let sizes = keys.iter_mut().map(|(name, inner)| (fit(inner), name == "functions"));
            sizes.filter(|(_, is_apart)| !is_apart).map(|(size, _)| size).fold(1, usize::max)
        }
        Value::Array(items) => items.iter_mut().map(fit).fold(1, usize::max),
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The clauses of this query, and those of the largest one in a function; and its terms, wherever they are.
    fn measure(query: &Value) -> [usize; 3] {
        if let Some(filter) = query.pointer("/function_score/functions/0/filter") {
            let [own, inner, terms] = measure(filter);
            return [1, own.max(inner), terms];
        }
        let Some(lists) = query["bool"].as_object() else { return [1, 0, 1] };
        let clauses = lists.values().filter_map(Value::as_array).flatten().map(measure);
        clauses.fold([0; 3], |[own, inner, terms], more| [own + more[0], inner.max(more[1]), terms + more[2]])
    }

    #[test]
    fn a_query_of_any_size_fits_and_keeps_its_terms() {
        for size in (1..1000).step_by(97).chain(140..155).chain(290..305).chain(590..605) {
            let term = json!({"term": {"kind": "page"}});
            let mut query = json!({"bool": {"filter": vec![&term; size]}});
            for (depth, how) in ["should", "must_not", "filter"].into_iter().enumerate() {
                query = json!({"bool": {how: [&term, query], "must": [&term]}});
                let mut fitted = query.clone();
                fit(&mut fitted);
                let [own, inner, terms] = measure(&fitted);
                assert!(own.max(inner) <= MOST_CLAUSES, "{size}");
                assert_eq!(terms, size + 2 * (depth + 1));
            }
        }
    }
}
