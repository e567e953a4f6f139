//! What an index keeps between searches and across commits changes no byte of a response.

use serde_json::json;
use veilsearch::{Index, Model, OpenOptions};

use crate::common::{Wiki, ask, seeds};
use crate::generate::{Generator, VIEWERS};
use crate::seal;

fn run(model: Model) {
    let mut hits = 0;
    for seed in seeds(2) {
        let (mut generator, start) = Generator::new(model, 4000 + seed);
        generator.is_rich = true;
        let wiki = Wiki::empty(model);
        wiki.index.apply(start.into_iter().chain([seal::settings(model, seed).into()])).unwrap();
        // The second follows commits from outside, some of them several at once.
        let keeping = [wiki.index.clone(), Index::open(wiki.path()).unwrap()];
        for round in 0..70 {
            let size = generator.pick(&[1, 1, 2, 6]);
            wiki.index.apply(generator.batch(size)).unwrap();
            if round % 30 == 29 {
                wiki.index.compact().unwrap();
            }
            // It also has no help from other threads, and guesses at too few words to load a vocabulary.
            let fresh = OpenOptions::new().cache_bytes(1).threads(1).open(wiki.path()).unwrap();
            for user in VIEWERS {
                let everything = json!({
                    "op": "search", "as": user, "q": generator.pick(&["* OR plan OR storm", "* OR plna~ OR sotrms~2"]), "limit": 50, "snippets": false, "fields": ["*"],
                    "facets": ["space"], "fold": generator.rng.bool(), "action": generator.pick(&[None, Some("edit"), Some("remove")]),
                });
                let request =
                    if generator.one_in(4) { seal::request(&mut generator, user) } else { everything };
                let expected = ask(&fresh, &request);
                hits += expected["hits"].as_array().map_or(0, Vec::len);
                for index in keeping.iter().take(if round % 3 == 0 { 2 } else { 1 }) {
                    assert_eq!(ask(index, &request), expected, "seed {seed}, round {round}: {request}");
                }
            }
        }
    }
    assert!(hits > 300, "{hits}");
}

#[test]
fn confluence() {
    run(Model::Confluence);
}

#[test]
fn jahia() {
    run(Model::Jahia);
}

#[test]
fn oak() {
    run(Model::Oak);
}
