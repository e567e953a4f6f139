//! Searches while the cluster lacks part of what has been committed, or already has more.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use veilsearch::{Acl, Doc, Index, Model, Principal, Record};

use super::answers::{assert_same, random_search, walk};
use super::{Remote, proxy, two_subtrees, viewers, wiki_at};
use crate::common::{Wiki, seeds};
use crate::generate::{Generator, MODELS};

/// A wiki whose cluster refuses all writes while the flag is set.
fn blockable(remote: &Remote, model: Model) -> (Wiki, Arc<AtomicBool>) {
    let is_blocked = Arc::new(AtomicBool::new(false));
    let flag = is_blocked.clone();
    let url =
        proxy::start(None, move |call| match call.path.contains("_bulk") && flag.load(Ordering::SeqCst) {
            true => (400, json!({"error": "blocked"})),
            false => call.forward(),
        });
    (wiki_at(&format!("{url}/{}", remote.name), model), is_blocked)
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn lists_moves_and_deletions_are_obeyed_before_they_are_sent() {
    let (mut hits, mut most_unsent, mut incomplete) = (0, 0, 0);
    for (model, seed) in seeds(1).flat_map(|seed| MODELS.map(|model| (model, 3000 + seed))) {
        let (remote, (mut generator, start)) = (Remote::new(), Generator::new(model, seed));
        let ((on_cluster, is_blocked), embedded) = (blockable(&remote, model), Wiki::empty(model));
        let apply = |records: Vec<Record>| {
            let [first, second] = [&on_cluster, &embedded]
                .map(|wiki| wiki.index.apply(records.clone()).map(|commit| commit.unsent));
            assert_eq!(first.is_ok(), second.is_ok());
            first.unwrap_or(0)
        };
        std::iter::once(start)
            .chain((0..12).map(|_| generator.batch(10)))
            .for_each(|records| _ = apply(records));
        is_blocked.store(true, Ordering::SeqCst);
        for round in 0..8 {
            for record in generator.batch(6).into_iter().filter(|record| !matches!(record, Record::Doc(_))) {
                most_unsent = most_unsent.max(apply(vec![record]));
            }
            assert!(round != 5 || on_cluster.index.reindex().is_err());
            hits += (0..12)
                .map(|_| assert_same(&on_cluster, &embedded, &random_search(&mut generator)))
                .sum::<usize>();
        }
        generator.batch(20).into_iter().for_each(|record| _ = apply(vec![record]));
        for _ in 0..20 {
            let mut request = random_search(&mut generator);
            (request["limit"], request["offset"]) = (json!(50), json!(0));
            if on_cluster.ask(request.clone())["incomplete"] == true {
                let [some, all] = [&on_cluster, &embedded].map(|wiki| walk(wiki, request.clone()).0);
                assert!(some.iter().all(|hit| all.iter().any(|own| own["id"] == hit["id"])), "{request}");
                incomplete += 1;
            } else {
                assert_same(&on_cluster, &embedded, &request);
            }
        }
        is_blocked.store(false, Ordering::SeqCst);
        assert_eq!(apply(Vec::new()), 0);
        on_cluster.index.verify().unwrap();
        (0..10).for_each(|_| _ = assert_same(&on_cluster, &embedded, &random_search(&mut generator)));
    }
    assert!(hits > 100 && most_unsent > 5 && incomplete > 0, "{hits} {most_unsent} {incomplete}");
}

fn total_and_flag(wiki: &Wiki, user: &str, q: &str) -> (u64, bool) {
    let results = wiki.viewer(user).search(q).unwrap();
    (results.total, results.incomplete)
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn only_those_who_may_see_unsent_text_are_told_that_it_is_missing() {
    let remote = Remote::new();
    let (wiki, is_blocked) = blockable(&remote, Model::Confluence);
    let restriction = |id| Record::from(Acl::new(id, viewers(Principal::user("boss"))));
    wiki.index.apply(two_subtrees(3).into_iter().chain([restriction("doomed")])).unwrap();
    is_blocked.store(true, Ordering::SeqCst);
    wiki.index.apply([Doc::page("doomed0", "doomed").body("harmless")]).unwrap();
    assert_eq!(["ana", "boss"].map(|user| total_and_flag(&wiki, user, "plan")), [(3, false), (5, true)]);

    // The page is opened only after its secret has been taken out.
    wiki.index.apply([Record::move_to("doomed0", "kept")]).unwrap();
    assert_eq!(total_and_flag(&wiki, "ana", "plan"), (3, true));
    is_blocked.store(false, Ordering::SeqCst);
    wiki.apply("");
    assert_eq!(total_and_flag(&wiki, "ana", "plan OR harmless"), (4, false));
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn an_unsent_change_to_a_hidden_property_does_not_show() {
    let remote = Remote::new();
    let (wiki, is_blocked) = blockable(&remote, Model::Oak);
    let page = |id: &str, more: &str| {
        format!(r#"{{"op":"doc","id":"{id}","parent":"/","kind":"nt:unstructured","body":"plans"{more}}}"#)
    };
    let list = r#"{"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["jcr:read"]},
        {"principal":"user:ana","effect":"deny","grants":["jcr:read"],"restrictions":{"rep:itemNames":["salary","language"]}}]}"#;
    wiki.apply(&[list, &page("p", r#","language":"de","fields":{"salary":"high"}"#)].concat());
    let of_ana = || {
        let ask = |q| wiki.ask(json!({"op": "search", "as": "ana", "q": q, "facets": ["salary"]}));
        ["plan", "salary:=high", "plan -salary:*"].map(ask)
    };
    let before = of_ana();
    assert_eq!(before.each_ref().map(|response| response["total"].clone()), [1, 0, 1]);
    is_blocked.store(true, Ordering::SeqCst);
    for more in [r#","language":"fr","fields":{"salary":"low"}"#, ""] {
        assert_eq!(wiki.apply(&page("p", more)).unsent, 1);
        assert_eq!((of_ana(), total_and_flag(&wiki, "boss", "plan")), (before.clone(), (0, true)));
    }
    is_blocked.store(false, Ordering::SeqCst);
    let memo = |class: &str| {
        page("memo", r#","title":"Memo","format":"html""#)
            .replace("plans", &format!("<p class={class}>x</p>"))
    };
    let closed = r#"{"op":"grant","id":"memo","principal":"user:ana","effect":"deny","grants":["jcr:read"],"restrictions":{"rep:itemNames":["body"]}}"#;
    wiki.apply(&(memo("old") + closed));
    is_blocked.store(true, Ordering::SeqCst);
    assert_eq!((wiki.apply(&memo("new")).unsent, total_and_flag(&wiki, "ana", "memo")), (1, (1, false)));

    // Another document then takes the node's place, and is changed in the same way.
    wiki.apply(r#"{"op":"delete","id":"p"}"#);
    for more in ["", r#","fields":{"salary":"low"}"#] {
        wiki.apply(&page("other", more).replace("plans", "nothing"));
        assert_eq!(total_and_flag(&wiki, "ana", "plan"), (0, true));
    }
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn a_commit_that_overtakes_a_search_shows_it_nothing_new() {
    let (remote, interruptions) = (Remote::new(), Arc::new(Mutex::new(Vec::<(Index, Vec<Record>)>::new())));
    let waiting = interruptions.clone();
    let url = proxy::start(None, move |call| {
        // Each try asks for hits once.
        let next = call.body.contains("\"post_filter\"").then(|| waiting.lock().unwrap().pop()).flatten();
        next.into_iter().for_each(|(index, records)| assert_eq!(index.apply(records).unwrap().unsent, 0));
        call.forward()
    });
    let wiki = wiki_at(&format!("{url}/{}", remote.name), Model::Confluence);
    wiki.index
        .apply(two_subtrees(5).into_iter().chain([Acl::new("doomed", viewers(Principal::Nobody)).into()]))
        .unwrap();
    let interrupted = |batches: Vec<Vec<Record>>| -> Value {
        *interruptions.lock().unwrap() =
            batches.into_iter().map(|records| (wiki.index.clone(), records)).collect();
        let response =
            wiki.ask(json!({"op": "search", "as": "ana", "q": "plan OR secret", "facets": ["label"]}));
        json!([response["facets"]["label"], response["incomplete"], interruptions.lock().unwrap().len()])
    };
    let edit = |id: &str, parent: &str| Record::from(Doc::page(id, parent).body("secret").labels(["secret"]));
    let hide = |id: &str| vec![edit(id, "kept"), Acl::new(id, viewers(Principal::Nobody)).into()];
    let kept = |count: u64| json!([{"value": "kept", "count": count}]);
    assert_eq!(interrupted(vec![vec![], vec![edit("doomed0", "doomed")]]), json!([kept(5), null, 1]));
    assert_eq!(interrupted(vec![hide("kept0")]), json!([kept(4), null, 0]));
    assert_eq!(
        interrupted(vec![vec![], hide("kept1"), hide("kept2"), hide("kept3")]),
        json!([kept(1), true, 1])
    );
}
