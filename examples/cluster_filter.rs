//! Prints a search for an application that queries the cluster itself: `cluster_filter DIR USER [WORDS]`.
//!
//! Post it to `URL/_search`. The filter holds for one commit, so get a new one for each search.

use std::error::Error;

use serde_json::{Value, json};
use veilsearch::{Index, Subject};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (dir, user) =
        arguments.next().zip(arguments.next()).ok_or("usage: cluster_filter DIR USER [WORDS]")?;
    let filter: Value =
        serde_json::from_str(&Index::open(dir)?.viewer(Subject::user(user)).cluster_filter()?)?;

    // The cluster holds words in lower case and without accents.
    let words = arguments.map(|words| json!({"match": {"body": words.to_lowercase()}}));
    println!("{}", json!({"query": {"bool": {"filter": filter, "must": Vec::from_iter(words)}}}));
    Ok(())
}
