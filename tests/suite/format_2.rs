//! Indexes of format 2. The fixtures must never be made again.

use std::path::Path;

use serde_json::{Value, json};
use veilsearch::{Doc, Index};

use crate::common::{ask, copy_folder};

/// Later releases may add keys.
fn has_all_of(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(_), Value::Object(then)) => then.iter().all(|(key, own)| has_all_of(&now[key], own)),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| has_all_of(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn an_index_of_format_2_has_every_record_and_gives_the_same_answers() {
    for model in ["confluence", "jahia", "oak", "dokuwiki"] {
        let (fixture, scratch) =
            (Path::new("tests/fixtures/format-2").join(model), tempfile::tempdir().unwrap());
        let lines = |name| {
            let text = std::fs::read_to_string(fixture.join(name)).unwrap();
            Vec::from_iter(text.lines().map(|line| line.parse::<Value>().unwrap()))
        };
        copy_folder(&fixture.join("index"), scratch.path());
        let index = Index::open(scratch.path()).unwrap();
        index.verify().unwrap();
        let exported = Vec::from_iter(index.export().unwrap().map(|record| json!(record.unwrap())));
        assert!(has_all_of(&json!(exported), &json!(lines("records.jsonl"))), "{model}");
        for pair in lines("answers.jsonl") {
            let response = ask(&index, &pair[0]);
            assert!(has_all_of(&response, &pair[1]), "{model}: {pair} is now {response}");
        }
        index
            .apply([Doc::new("new", "/").kind(if model == "confluence" { "space" } else { "page" })])
            .and_then(|_| index.compact())
            .and_then(|()| index.verify())
            .unwrap();
    }
}
