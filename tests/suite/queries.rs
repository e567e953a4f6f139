//! The query syntax, analysis, snippets, facets and suggestions.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;
use veilsearch::{Doc, ErrorKind, Format, Hit, Search, Settings, Sort};

use crate::common::{Wiki, assert_finds, with_bodies};

fn first_hit(wiki: &Wiki, query: &str) -> Hit {
    wiki.viewer("di").search(query).unwrap().hits.remove(0)
}

#[test]
fn the_whole_syntax() {
    assert_finds(
        &Wiki::sample(),
        "di",
        &[
            ("error budget", "outage-june slo"),
            ("error AND budget -june", "slo"),
            ("budget radar OR raises", "barometer-offer salaries"),
            ("(spider OR ultrasound) -(gale wind)", "rain"),
            ("\"budget error\"", ""),
            ("-\"error budget\" label:operations", "incidents oncall"),
            ("certif* renewl~", "outage-june"),
            ("title:(offer OR salary)", "barometer-offer salaries"),
            ("label:HOW-TO space:HELP -kind:blog author:ANA", "battery setup"),
            ("label:(news OR power)", "battery launch"),
            ("kind:space title:finance", "FIN"),
            ("under:incidents", "outage-june outage-timeline"),
            ("space:incidents OR under:absent", ""),
            ("modified:>2026-07-01", "barometer-offer salaries"),
            ("modified:>=2026-07-01 modified:<2026-09", "barometer barometer-offer"),
            ("modified:2025 OR modified:2026-01-05..2026-01-12", "battery firmware onboarding"),
            ("status:draft budget", "barometer-offer q3"),
            ("status:=Draft OR status:=\"draft\" space:ENG", "firmware"),
        ],
    );
}

#[test]
fn what_people_type_gets_a_sensible_answer() {
    let wiki = with_bodies(&[
        "We write C++ here",
        "vitamin C or D",
        "see https://example.org/a/b?x=1",
        "use std::vec and --force",
        "Error: timeout in C#",
    ]);
    assert_finds(
        &wiki,
        "",
        &[
            ("C++", "0"),
            ("c", "1"),
            ("c#", "4"),
            ("https://example.org/a/b?x=1", "2"),
            ("example.org", "2"),
            ("\"write C++", "0"),
            ("“vitamin c”", "1"),
            ("“c vitamin”", ""),
            ("- *", "0 1 2 3 4 S"),
            ("OR", "1"),
            ("OR vitamin OR", "1"),
            ("((vitamin", "1"),
            ("vitamin))", "1"),
            ("???", ""),
            ("std::vec", "3"),
            ("--force", "3"),
            ("error:timeout", "4"),
            ("error: timeout", "4"),
            ("modified:soon", ""),
            ("title:", ""),
            ("here, we", "0"),
        ],
    );
}

#[test]
fn case_accents_scripts_and_identifiers() {
    let long = "x".repeat(300);
    let wiki = with_bodies(&[
        "Devant l'école, dans la Hauptstraße",
        "東京都に住んでいます。",
        "서울은 대한민국의 수도입니다",
        "权限管理系统的ＡＰＩ文档",
        "Fixed in PROJ-1234 by max_retry_count",
        "PROJ has 1234 items, max count",
        "Łódź ﬁle soft\u{ad}ware ｶﾞｲﾄﾞ",
        &format!("{long}a"),
        "ёлка май",
    ]);
    assert_finds(
        &wiki,
        "",
        &[
            ("ecole", "0"),
            ("ÉCOLE", "0"),
            ("e\u{301}cole", "0"),
            ("l’école", "0"),
            ("hauptstrasse", "0"),
            ("東京", "1"),
            ("住んで", "1"),
            ("京東", ""),
            ("서울", "2"),
            ("대한민국", "2"),
            ("\u{1109}\u{116e}\u{1103}\u{1169}", "2"),
            ("管理 api", "3"),
            ("文", "3"),
            ("proj-1234", "4"),
            ("max_retry_count", "4"),
            ("retry", "4"),
            ("max_ret*", "4"),
            ("1234", "4 5"),
            ("lodz file software ガイド", "6"),
            (&format!("{long}a"), "7"),
            (&format!("{long}b"), ""),
            ("елка", "8"),
            ("\"маи\"", ""),
        ],
    );
}

#[test]
fn stemming_follows_the_language_and_exact_words_rank_higher() {
    let wiki = with_bodies(&["he runs", "he running", "he run", "die Kinder", "das Kind"]);
    assert_eq!(wiki.ranked("", "running"), ["1", "0", "2"]);
    assert_finds(&wiki, "", &[("\"running\"", "1"), ("kind", "4")]);
    assert_eq!(wiki.index.apply([Settings::new().language("de")]).unwrap().tokenized, 0);
    assert_finds(&wiki, "", &[("running", "1"), ("kind", "3 4")]);
    wiki.rejects(r#"{"op":"settings","language":"elvish"}"#, "no stemmer");
}

#[test]
fn markup_is_indexed_as_a_reader_sees_it() {
    let wiki = Wiki::open_space("");
    let html = "<title>no</title><style>no{}</style><p class=no>a<b>b</b>c &amp; d<!-- no --><p hidden>no<p>e<script>no('</p>')</script><div style='display: none'><i>no</i></div><td>f<td>g";
    let markdown = "---\nno: no\n---\n# Head\n\n[link](http://a.example?no \"no\") **bo**ld <!-- no -->\n\n<script>no</script>\n\n`<code>`";
    wiki.index
        .apply([
            Doc::page("h", "S").body(html).format(Format::Html),
            Doc::page("m", "S").body(markdown).format(Format::Markdown),
        ])
        .unwrap();
    assert_eq!(
        ["h", "m"].map(|id| wiki.viewer("").get(id).unwrap().unwrap().body),
        ["abc & d\ne\nf\tg", "Head\nlink bold\n<code>"]
    );
    assert_eq!(wiki.found("", "no"), "");
}

#[test]
fn free_text_covers_only_the_text_fields() {
    let wiki = Wiki::open_space(
        r#"{"op":"doc","id":"p","parent":"S","fields":{"cq:summary":["red fox","lazy dog"]}}"#,
    );
    assert_finds(
        &wiki,
        "",
        &[
            ("fox", ""),
            ("cq:summary:\"red fox\"", "p"),
            ("cq:summary:\"fox lazy\"", ""),
            ("cq:summary:laz*", "p"),
            ("cq:summary:dgo~", "p"),
        ],
    );
    wiki.apply(r#"{"op":"settings","text_fields":["cq:summary"]}"#);
    assert_eq!(wiki.found("", "fox"), "p");
}

#[test]
fn a_snippet_is_cut_round_the_best_match_and_stays_text() {
    let filler = "filler ".repeat(100);
    let wiki = with_bodies(&[&format!("storm {filler} the <b>storms</b> & the Zebras ran {filler}")]);
    let hit = first_hit(&wiki, "storm zebr*");
    assert!(
        hit.snippet.starts_with("…filler") && hit.snippet.ends_with("filler…") && hit.snippet.len() <= 246,
        "{}",
        hit.snippet
    );
    assert!(
        hit.snippet_html()
            .contains("the &lt;b&gt;<mark>storms</mark>&lt;/b&gt; &amp; the <mark>Zebras</mark> ran")
    );
    assert!(
        first_hit(&wiki, "zebars~ \"b the\"")
            .snippet_html()
            .contains("<mark>b&gt; &amp; the</mark> <mark>Zebras</mark>")
    );
}

#[test]
fn a_hit_carries_its_url_date_and_visible_ancestors() {
    let wiki = Wiki::new(
        veilsearch::Model::Oak,
        r#"{"op":"doc","id":"top","parent":"/","title":"Top"} {"op":"doc","id":"secret","parent":"top"}
        {"op":"doc","id":"p","parent":"secret","title":"Deep","url":"/p","modified":"2026-01-02"}
        {"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["jcr:read"]},{"principal":"everyone","grants":["jcr:read"],"effect":"deny","restrictions":{"rep:itemNames":["secret"]}}]}"#,
    );
    let hit = json!(first_hit(&wiki, "deep"));
    assert_eq!(
        [&hit["url"], &hit["modified"], &hit["breadcrumb"]],
        [&json!("/p"), &json!("2026-01-02T00:00:00Z"), &json!([{"id": "top", "title": "Top"}])]
    );
    assert_eq!(
        (wiki.viewer("").get("p").unwrap().unwrap().parent.as_str(), wiki.found("", "under:secret").as_str()),
        ("", "")
    );
}

#[test]
fn facets_count_every_match() {
    let response = Wiki::sample().ask(json!({"op": "search", "as": "cy", "q": "budget", "limit": 0, "facet_limit": 2, "facets": ["kind", "space", "author", "status"]}));
    let counts =
        |pairs: [(&str, u32); 2]| json!(pairs.map(|(value, count)| json!({"value": value, "count": count})));
    assert_eq!(
        response,
        json!({"total": 5, "hits": [], "facets_with_more": ["space", "author"], "facets": {
            "kind": counts([("page", 4), ("comment", 1)]), "space":
            [{"value": "ENG", "count": 2, "title": "Engineering"}, {"value": "FIN", "count": 1, "title": "Finance"}],
            "author": counts([("cy", 2), ("ana", 1)]), "status": counts([("current", 1), ("draft", 1)]),
        }})
    );
}

#[test]
fn a_cursor_walks_all_results_while_they_change() {
    let wiki = with_bodies(&["word"; 25]);
    let (mut search, mut seen) = (Some(Search::new("word").sort(Sort::Id)), Vec::new());
    while let Some(page) = search.take() {
        let results = wiki.viewer("").search(page.clone()).unwrap();
        wiki.index.apply([veilsearch::Record::delete(&results.hits[0].id)]).unwrap();
        seen.extend(results.hits.into_iter().map(|hit| hit.id));
        search = results.next.map(|next| page.after(next));
    }
    assert!(seen.len() == 25 && seen.is_sorted_by(|a, b| a < b));
    assert_eq!(
        wiki.viewer("").search(Search::new("").after("zz")).unwrap_err().kind(),
        ErrorKind::BadRequest
    );
}

#[test]
fn suggestions_and_corrections_come_only_from_what_the_viewer_may_read() {
    let wiki = Wiki::sample();
    let suggest =
        |user: &str, q: &str| wiki.ask(json!({"op": "suggest", "as": user, "q": q}))["suggestions"].clone();
    assert_eq!(
        suggest("di", "project baro"),
        json!([{"text": "Project Barometer", "kind": "title", "id": "barometer"}, {"text": "project barometer", "kind": "word"}])
    );
    assert_eq!(suggest("di", "barometre"), json!([{"text": "barometer", "kind": "correction"}]));
    assert_eq!([suggest("cy", "baro"), suggest("cy", "barometre")], [json!([]), json!([])]);
    let corrected = |user: &str| wiki.viewer(user).search("raddar -label:x ofer").unwrap().did_you_mean;
    assert_eq!([corrected("di"), corrected("cy")], [Some("radar -label:x offer".into()), None]);
}

#[test]
fn a_query_past_a_limit_is_refused_by_name() {
    let wiki = with_bodies(&["a"]);
    for (search, message) in [
        (Search::new("a".repeat(8193)), "bytes in a query"),
        (Search::new("(".repeat(33)), "levels of brackets"),
        (Search::new("a ".repeat(513)), "terms in a query"),
        (Search::new("a* ".repeat(17)), "prefix and fuzzy terms"),
        (Search::new("").limit(1001), "`limit`"),
        (Search::new("").offset(usize::MAX), "`offset`"),
    ] {
        let error = wiki.viewer("").search(search).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains(message), "{error}");
    }
    assert_eq!(wiki.found("", &format!("{}{}", "(".repeat(32), "a ".repeat(512))), "0");
}

#[test]
fn arbitrary_unicode_never_breaks_the_parser_or_a_snippet() {
    let piece = prop_oneof![
        any::<String>(),
        "[ a-cé東ｶﾞ\u{301}\u{200d}ßİǅ\u{fdfa}ᄀ\u{1161}\"“()*~:=<>.+#\\n\u{2003}-]{0,40}",
        "(OR|title:|label:|label:\\(|modified:|modified:>2026|under:|x:|x:=|c\\+\\+| ){1,4}",
    ];
    let text = || proptest::collection::vec(piece.clone(), 0..14).prop_map(|pieces| pieces.concat());
    let wiki = Wiki::open_space("");
    let config = Config {
        cases: 40 * crate::common::seeds(8).end as u32,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(
        &(text(), text(), any::<prop::sample::Index>()),
        |(body, query, place)| {
            wiki.index
                .apply([
                    Doc::page("p", "S").title(&query).body(&body),
                    Doc::page("h", "S").body(&body).format(Format::Markdown),
                ])
                .unwrap();
            let own: String = body.chars().skip(place.index(body.chars().count() + 1)).take(12).collect();
            for query in [
                query.clone(),
                own.clone(),
                format!("\"{own}"),
                format!("{own}* OR {own}~ OR *"),
                format!("modified:{own}"),
            ] {
                let viewer = wiki.viewer("");
                let best = || viewer.search(Search::new(&query).matching(veilsearch::Match::Best));
                match viewer.suggest(&query).and_then(|_| best()).and_then(|_| viewer.search(query.as_str()))
                {
                    Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Limit),
                    Ok(results) => {
                        for hit in results.hits {
                            prop_assert!(
                                hit.snippet.len() <= 246
                                    && hit.highlights.is_sorted_by(|a, b| a.end <= b.start)
                            );
                            let mut marked =
                                hit.highlights.iter().map(|mark| hit.snippet.get(mark.start..mark.end));
                            prop_assert!(marked.all(|text| text.is_some_and(|text| !text.is_empty())));
                            prop_assert!(
                                !(hit.snippet_html() + &hit.title_html())
                                    .replace("<mark>", "")
                                    .replace("</mark>", "")
                                    .contains(['<', '>', '"'])
                            );
                        }
                    }
                }
            }
            Ok(())
        },
    );
    outcome.unwrap();
}

#[test]
fn markup_hides_as_much_as_a_browser_would() {
    let body = r#"<svg><desc/><text>seen</text></svg><p><dialog>secret</dialog></p><div><template></div>secret</template></div> also <div hidden/>secret</div>"#;
    let wiki = Wiki::open_space(
        &serde_json::json!({"op": "doc", "id": "p", "parent": "S", "format": "html", "body": body})
            .to_string(),
    );
    assert_eq!(wiki.viewer("").get("p").unwrap().unwrap().body, "seen\nalso");
}

#[test]
fn a_star_after_a_field_asks_whether_it_is_there() {
    let wiki = Wiki::open_space(r#"{"op":"doc","id":"p","parent":"S","fields":{"status":""}}"#);
    assert_eq!(["status:*", "-status:*", "other:*"].map(|query| wiki.found("", query)), ["p", "S", ""]);
}
