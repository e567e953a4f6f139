//! The scenarios in `tests/cases`, whose answers come from outside this crate.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::common::Wiki;

fn run(file: &str, expected_checks: usize) {
    let path = format!("{}/tests/cases/{file}.jsonl.gz", env!("CARGO_MANIFEST_DIR"));
    let mut checks = 0;
    for line in BufReader::new(flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap())).lines() {
        let scenario: Value = serde_json::from_str(&line.unwrap()).unwrap();
        let wiki =
            Wiki::new(scenario["model"].as_str().unwrap().parse().unwrap(), &scenario["records"].to_string());
        for mut check in scenario["checks"].as_array().unwrap().clone() {
            let expect = check.as_object_mut().unwrap().remove("expect").unwrap();
            check["op"] = json!("check");
            assert_eq!(wiki.ask(check.clone()), json!({"allowed": expect}), "{}: {check}", scenario["name"]);
            if check["action"] == "view" && check.get("field").is_none() && check["id"] != "/" {
                let found = wiki.ranked(check["as"].as_str().unwrap_or(""), "");
                assert_eq!(
                    found.iter().any(|id| check["id"] == *id),
                    expect,
                    "{}: {check}",
                    scenario["name"]
                );
            }
            checks += 1;
        }
    }
    assert_eq!(checks, expected_checks);
}

#[test]
fn confluence() {
    run("confluence-computed", 2250);
}

#[test]
fn jahia() {
    run("jahia-computed", 2250);
    run("jahia-published", 298);
}

#[test]
fn oak() {
    run("oak-published", 711);
    run("oak-recorded", 6148);
}
