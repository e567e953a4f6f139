//! A cluster gives the answers of the reference model and of an embedded index, and is sealed.

use serde_json::{Value, json};
use veilsearch::{Acl, Doc, Entry, Model, Principal, Record, Search, Sort, Subject};

use super::{Remote, viewers};
use crate::common::{SAMPLE_WIKI, Wiki, seeds};
use crate::generate::{Generator, MODELS, VIEWERS};
use crate::{agreement, seal};

/// Runs a property test that makes its wikis on the cluster.
fn with_wikis(test: impl FnOnce(&mut dyn FnMut(Model) -> Wiki)) {
    let mut remotes = Vec::new();
    test(&mut |model| {
        remotes.push(Remote::with_shards(2));
        remotes.last().unwrap().wiki(model)
    });
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn every_model_agrees_with_the_reference() {
    MODELS.into_iter().for_each(|model| with_wikis(|make| agreement::run(model, seeds(2), make)));
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn hidden_documents_and_properties_change_no_byte() {
    let mut seen = String::new();
    MODELS.into_iter().for_each(|model| with_wikis(|make| seen += &seal::responses(model, seeds(2), make)));
    seal::assert_is_varied(&seen);
}

/// Every hit, page by page, with the first page's counts.
pub fn walk(wiki: &Wiki, mut request: Value) -> (Vec<Value>, Value) {
    let (mut hits, first) = (Vec::new(), wiki.ask(request.clone()));
    let mut page = first.clone();
    loop {
        hits.extend(page["hits"].as_array().unwrap_or_else(|| panic!("{request}: {page}")).iter().cloned());
        let Some(next) = page.get("next") else { break };
        (request["after"], request["offset"]) = (next.clone(), json!(0));
        page = wiki.ask(request.clone());
    }
    let mut rest = first;
    (rest["hits"], rest["next"]) = (Value::Null, Value::Null);
    (hits, rest)
}

/// How many matches are read again from the folder, and so scored as in an embedded index.
const READ_AGAIN: usize = 50;

#[track_caller]
pub fn assert_same(on_cluster: &Wiki, embedded: &Wiki, request: &Value) -> usize {
    if request["op"] != "search" {
        assert_eq!(on_cluster.ask(request.clone()), embedded.ask(request.clone()), "{request}");
        return 0;
    }
    let [mut found, mut expected] = [on_cluster, embedded].map(|wiki| walk(wiki, request.clone()));
    if request["sort"] == "relevance" && expected.1["total"].as_u64().unwrap() > READ_AGAIN as u64 {
        let rank = |hit: &Value| (-hit["score"].as_f64().unwrap(), hit["id"].as_str().unwrap().to_owned());
        assert!(found.0.iter().map(rank).is_sorted(), "{request}");
        for (hits, _) in [&mut found, &mut expected] {
            hits.sort_by_key(|hit| hit["id"].to_string());
            hits.iter_mut().for_each(|hit| hit["score"] = Value::Null);
        }
    }
    assert_eq!(found, expected, "{request}");
    found.0.len()
}

pub fn random_search(generator: &mut Generator) -> Value {
    let sort = generator.pick(&["relevance", "date", "oldest", "title", "id"]);
    json!({
        "op": "search", "as": generator.pick(&VIEWERS), "q": generator.query(2), "sort": sort,
        "limit": generator.pick(&[0, 3, 50]), "offset": if sort == "relevance" { 0 } else { generator.pick(&[0, 2, 9]) },
        "facets": ["labels", "kind", "space", "author", "status"], "facet_limit": generator.pick(&[1, 100]),
        "action": generator.pick(&[None, None, Some("edit")]), "prefix": generator.one_in(4),
        "filter": generator.one_in(4).then(|| seal::filter(generator, 1)), "html": true, "fields": ["*"],
    })
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn a_small_wiki_answers_just_as_an_embedded_index_does() {
    let mut hits = 0;
    for (model, seed) in seeds(2).flat_map(|seed| MODELS.map(|model| (model, 2000 + seed))) {
        let (remote, (mut generator, start)) = (Remote::with_shards(2), Generator::new(model, seed));
        generator.is_rich = true;
        let wikis = [remote.wiki(model), Wiki::empty(model)];
        let batches = [start].into_iter().chain((0..12).map(|_| generator.batch(10)));
        for records in batches.chain([vec![seal::settings(model, seed).into()]]) {
            wikis.iter().for_each(|wiki| _ = wiki.index.apply(records.clone()).unwrap());
        }
        for _ in 0..150 {
            let user = generator.pick(&VIEWERS);
            hits += assert_same(&wikis[0], &wikis[1], &seal::request(&mut generator, user));
        }
    }
    assert!(hits > 200, "{hits}");
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn typed_text_is_only_ever_a_value() {
    let remote = Remote::new();
    let wikis = [remote.wiki(Model::Confluence), Wiki::empty(Model::Confluence)];
    let blank = r#"{"op":"doc","id":"b1","parent":"HELP","title":" "}"#;
    let odd = json!({
        "op": "doc", "id": "odd \"/\\ 😀", "parent": "HELP", "title": "東京都の天気 Straße", "labels": ["a.*", "\"", "é".repeat(500)],
        "body": format!("ﷺ l'école {} C# {{{{x}}}}", "long".repeat(99)), "fields": {"a b.*": ["x y", ""], "n".repeat(1000): "tall"},
    });
    wikis
        .iter()
        .for_each(|wiki| _ = wiki.apply(&format!("{SAMPLE_WIKI}{odd}{blank}{}", blank.replace("b1", "b2"))));
    let queries = [
        "",
        "京都",
        "strasse",
        "ﷺ",
        "ecole",
        "C++",
        "c#",
        "{{x}}",
        "*",
        "acl:1",
        "owner:* OR _id:1",
        "\"}}],\"must_not\":[{",
        "label:a.*",
        "label:=\"a.*\"",
        "WX-1234",
        "status:*",
        "budgte~",
        "stat* -kind:space",
        "\"error budget\"",
        "modified:<2026-06-01",
        &"long".repeat(99),
        &format!("{}:tall", "n".repeat(1000)),
        &format!("{}budget{}", "(plan OR (-zebra ".repeat(9), "))".repeat(9)),
    ];
    let request = |q| json!({"op": "search", "as": "bo", "q": q, "sort": "title", "limit": 2, "facets": ["label", "a b.*", ".*"]});
    assert!(queries.into_iter().map(|q| assert_same(&wikis[0], &wikis[1], &request(q))).sum::<usize>() > 20);

    wikis[0].rejects(
        &json!({"op": "doc", "id": "huge", "parent": "HELP", "fields": {"f": "a ".repeat(600_000)}})
            .to_string(),
        "on a cluster",
    );
    for q in ["offer and bud", "c+", "c++~", "*+*", "budgte", "a.* ("] {
        assert_same(&wikis[0], &wikis[1], &json!({"op": "suggest", "as": "di", "q": q}));
        assert_same(
            &wikis[0],
            &wikis[1],
            &json!({"op": "search", "as": "di", "q": q, "match": "best", "prefix": true}),
        );
    }
    wikis.iter().for_each(|wiki| _ = wiki.apply(r#"{"op":"settings","language":"none"}"#));
    assert_same(&wikis[0], &wikis[1], &request("station"));
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn a_viewer_in_5000_groups_who_passes_100000_rules_is_within_the_default_limits() {
    let remote = Remote::new();
    let wiki = remote.wiki(Model::Confluence);
    let mut records = super::two_subtrees(0);
    for number in 0..170_000 {
        // Too many are passed, and too many are not, for either set to fit one clause.
        let group = format!("g{}", number % 5000 + if number < 100_000 { 0 } else { 5000 });
        let entries = [Principal::group(group), Principal::user(format!("u{}", number / 5000))]
            .map(|who| Entry::allow(who, ["view"]));
        records.extend([
            Record::from(Doc::page(format!("p{number}"), "S")),
            Acl::new(format!("p{number}"), entries).into(),
        ]);
    }
    records.push(Acl::new("doomed", viewers(Principal::Nobody)).into());
    wiki.index.apply(records).unwrap();
    let viewer = wiki.index.viewer(
        Subject::user("wide").with_groups((0..5000).map(|number| format!("g{number}")).collect::<Vec<_>>()),
    );
    assert_eq!(viewer.search("kind:page").unwrap().total, 100_001);
    let far = viewer.search(Search::new("kind:page").sort(Sort::Id).offset(20_001).limit(1)).unwrap();
    let mut ids = Vec::from_iter((0..100_000).map(|number| format!("p{number}")));
    ids.sort();
    assert_eq!(far.hits[0].id, ids[20_000], "past the server's window, and `kept`");

    fn longest_list(value: &Value) -> usize {
        match value {
            Value::Array(items) => items.iter().map(longest_list).fold(items.len(), usize::max),
            Value::Object(keys) => keys.values().map(longest_list).max().unwrap_or(0),
            _ => 0,
        }
    }
    let filter: Value = serde_json::from_str(&viewer.cluster_filter().unwrap()).unwrap();
    assert!((50_000..=65_536).contains(&longest_list(&filter)));
    assert_eq!(remote.call("POST", "/_count", json!({"query": filter}))["count"], 100_002);
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn paging_passes_long_ids() {
    let remote = Remote::new();
    let wikis = [remote.wiki(Model::Confluence), Wiki::empty(Model::Confluence)];
    let ids = [255, 256, 257, 1500, 4000]
        .into_iter()
        .flat_map(|length| ["", "a", "é"].map(|end| "k".repeat(length) + end));
    let records = [
        super::two_subtrees(1),
        Vec::from_iter(ids.map(|id| Doc::page(id, "S").name("n").body("plan").into())),
    ]
    .concat();
    wikis.iter().for_each(|wiki| _ = wiki.index.apply(records.clone()).unwrap());
    for sort in ["id", "relevance", "title"] {
        let search = json!({"op": "search", "as": null, "q": "plan", "sort": sort, "limit": 1});
        assert_eq!(assert_same(&wikis[0], &wikis[1], &search), 17);
    }
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn names_are_found_through_their_parts_and_stars_keep_their_place() {
    let remote = Remote::new();
    let wikis = [remote.wiki(Model::Confluence), Wiki::empty(Model::Confluence)];
    let bodies = [
        "lodash v4.17.2",
        "Wi-Fi password",
        "PostgreSQL server",
        "maxRetries",
        "retries max",
        "max retry",
        "load balancers",
        "balance the load",
    ];
    let pages =
        bodies.iter().enumerate().map(|(nth, body)| Doc::page(format!("p{nth}"), "S").body(*body).into());
    let records = Vec::from_iter(super::two_subtrees(0).into_iter().chain(pages));
    wikis.iter().for_each(|wiki| _ = wiki.index.apply(records.clone()).unwrap());
    for q in [
        "4.17.2",
        "4.17.*",
        "wifi-password",
        "sql-server",
        "maxRetries",
        "max_ret*",
        "\"load bal",
        "*oad-bal*",
        "load-balancer",
    ] {
        for how in ["all", "best"] {
            let search = json!({"op": "search", "as": null, "q": q, "match": how, "prefix": true});
            assert!(assert_same(&wikis[0], &wikis[1], &search) > 0, "{q}");
        }
    }
}

/// Whether the server counted the clauses of such a query depended on the dates of hidden pages.
#[test]
#[ignore = "needs tests/cluster/run"]
fn a_query_with_more_clauses_than_the_server_takes_is_answered() {
    let remote = Remote::new();
    let wikis = [remote.wiki(Model::Oak), Wiki::empty(Model::Oak)];
    let names = Vec::from_iter(
        (0..100u8)
            .map(|nth| format!("{0}a{1}-{1}o{0}", (b'b' + nth / 10) as char, (b'k' + nth % 10) as char)),
    );
    let mut records = r#"{"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["jcr:read"]},
        {"principal":"everyone","effect":"deny","grants":["jcr:read"],"restrictions":{"rep:itemNames":["salary"]}}]}"#.to_owned();
    for (nth, language) in ["en", "de", "fr", "es", "it"].into_iter().enumerate() {
        let body = names[nth..].join(" ");
        records += &json!({"op": "doc", "id": language, "parent": "/", "body": body, "language": language, "modified": "2026-05-17", "fields": {"salary": "v"}}).to_string();
    }
    wikis.iter().for_each(|wiki| _ = wiki.apply(&records));
    let filter = json!({"all": vec![json!({"not": {"fields": {"salary": "v"}}}); 20]});
    for (q, how, hits) in [
        (names.join(" "), "all", 1),
        (names.join(" "), "best", 5),
        (format!("-({})", names[..60].join(" ")), "all", 4),
        (names[..3].join(" OR ") + " -" + &names[3..].join("x -"), "all", 0),
    ] {
        let search = json!({"op": "search", "as": null, "q": q + " modified:>2026-03", "match": how, "filter": filter});
        assert_eq!(assert_same(&wikis[0], &wikis[1], &search), hits, "{search}");
    }
}

#[test]
#[ignore = "needs tests/cluster/run"]
fn the_wildcards_and_hidden_pages_of_dokuwiki_hold() {
    let remote = Remote::new();
    let wiki = remote.wiki(Model::Dokuwiki);
    let rules =
        veilsearch::DokuwikiAccess::new("* @ALL 1\nhome:* @ALL 0\nhome:%USER% %USER% 1").superuser("root");
    wiki.index.apply(["start", "sidebar", "home:ana"].map(|id| Doc::new(id, "/").body("tide"))).unwrap();
    let found = || ["ana", "bo", "root"].map(|user| wiki.found(user, "tide"));
    wiki.index.apply([rules.clone().hidepages("sidebar")]).unwrap();
    assert_eq!(found(), ["home:ana start", "start", "home:ana start"]);
    wiki.index.apply([rules.hidepages("start|ana")]).unwrap();
    assert_eq!(found(), ["sidebar"; 3]);
}
