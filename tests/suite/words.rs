//! Spellings, languages and synonyms that must meet, whichever way a query matches.

use serde_json::json;
use veilsearch::{Doc, ImportOptions, Match, Model, Principal, Search, Settings, Source};

use crate::common::{Wiki, assert_finds, with_bodies};

fn marked(wiki: &Wiki, query: &str) -> String {
    wiki.viewer("").search(query).unwrap().hits[0].snippet_html()
}

fn suggested(wiki: &Wiki, typed: &str) -> Vec<String> {
    wiki.viewer("").suggest(typed).unwrap().into_iter().map(|suggestion| suggestion.text).collect()
}

#[test]
fn forms_that_differ_by_their_accents_meet() {
    for (language, forms) in [
        ("french", &["vérifiée", "vérifier", "VÉRIFIÉES"][..]),
        ("pt-BR", &["solicitações", "solicitação"]),
        ("tr", &["raporları", "rapor", "raporlarını"]),
        ("hungarian", &["házból", "ház", "házról"]),
        ("es", &["información", "informaciones"]),
    ] {
        let (wiki, all) =
            (with_bodies(forms), Vec::from_iter((0..forms.len()).map(|id| id.to_string())).join(" "));
        wiki.index.apply([Settings::new().language(language)]).unwrap();
        assert_finds(&wiki, "", &Vec::from_iter(forms.iter().map(|form| (*form, all.as_str()))));
    }
    let wiki = with_bodies(&["la sécurité", "les securites", "İstanbul"]);
    wiki.index.apply([Settings::new().language("fr")]).unwrap();
    assert_finds(
        &wiki,
        "",
        &[
            ("securite", "0 1"),
            ("\"securite\"", "0"),
            ("sécu*", "0 1"),
            ("secruite~1", "0"),
            ("istanbul", "2"),
        ],
    );
}

#[test]
fn each_page_is_stemmed_in_its_own_language() {
    let wiki = Wiki::open_space("");
    let pages = [
        ("de", "de-CH", "Offene Rechnungen"),
        ("en", "en", "Rechnungen running"),
        ("uk", "uk", "running"),
        ("fr", "French", "vérifiée"),
    ];
    wiki.index
        .apply(pages.map(|(id, language, body)| Doc::page(id, "S").language(language).body(body)))
        .unwrap();
    wiki.index.apply([Doc::page("field", "S").field("language", "rust")]).unwrap();
    let cases = [
        ("rechnung", "de"),
        ("rechnungen", "de en"),
        ("run", "en uk"),
        ("vérifier", "fr"),
        ("offen-rechnung", "de"),
        ("language:de", "de"),
        ("language:DE_ch", "de"),
        ("language:de-AT", ""),
        ("language:(fr OR uk)", "fr uk"),
        ("rechnungen -language:german", "en"),
        ("language:rust", "field"),
    ];
    assert_finds(&wiki, "", &cases);
    assert_eq!(marked(&wiki, "rechnung"), "Offene <mark>Rechnungen</mark>");
    for language in ["de", "none", "en"] {
        wiki.index.apply([Settings::new().language(language)]).and_then(|_| wiki.index.compact()).unwrap();
        assert_finds(&wiki, "", &[("rechnung", "de"), ("vérifier", "fr"), ("run language:en", "en")]);
    }
}

#[test]
fn a_hidden_language_has_no_say_in_stemming() {
    let wiki = Wiki::new(
        Model::Oak,
        r#"{"op":"doc","id":"p","parent":"/","body":"Rechnungen running","language":"de"}
        {"op":"grant","id":"/","principal":"everyone","grants":["jcr:read"]}
        {"op":"grant","id":"/","principal":"user:bo","effect":"deny","grants":["rep:readProperties"],"restrictions":{"rep:itemNames":["language"]}}"#,
    );
    assert_finds(&wiki, "ana", &[("rechnung", "p"), ("run", ""), ("language:de", "p")]);
    assert_finds(&wiki, "bo", &[("rechnung", ""), ("run", "p"), ("language:de", "")]);
}

#[test]
fn a_folder_gives_each_page_its_language() {
    let wiki = Wiki::empty(Model::Confluence);
    wiki.write("docs/a.md", "---\nlang: de\n---\nRechnungen");
    wiki.write("docs/b.html", "<!DOCTYPE html><html lang=\"de-DE\"><p>Rechnungen");
    let path = wiki.write("docs/c.md", "---\nlanguage: python\n---\nRechnungen");
    wiki.import_with(
        Source::open(path.parent().unwrap()).unwrap(),
        &ImportOptions::new().grant([Principal::Everyone]),
    )
    .unwrap();
    assert_finds(&wiki, "", &[("rechnung", "docs/a.md docs/b.html"), ("language:python", "")]);
}

#[test]
fn joined_and_split_spellings_meet() {
    let wiki = with_bodies(&[
        "Guest Wi-Fi and e-mail",
        "wifi and email",
        "Call fetchBerthTotal on the HTTPServer first",
        "fetch_berth_total",
        "Release v4.17.2 of node.js",
        "Release 4.17.2",
        "Part ZQ48001",
        "Part ZQ-48001 and its URLs",
        "it's 3 by 17.4.2 at commit a3f9c2e1",
    ]);
    let cases = [
        ("wifi", "0 1"),
        ("wi-fi", "0 1"),
        ("WiFi", "0 1"),
        ("e-mail", "0 1"),
        ("emails", "0 1"),
        ("berth", "2 3"),
        ("fetchBerthTotal", "2 3"),
        ("fetch_berth_total", "2 3"),
        ("berthTotal", "2 3"),
        ("server http", "2"),
        ("4.17.2", "4 5"),
        ("v4.17.2", "4 5"),
        ("4172", ""),
        ("nodejs", "4"),
        ("zq 48001", "6 7"),
        ("zq48001", "6 7"),
        ("zq-48001", "6 7"),
        ("ls OR s3 OR f", ""),
        ("\"call fetchberthtotal on\"", "2"),
        ("\"wifi\" OR \"berth\"", "1 3"),
    ];
    assert_finds(&wiki, "", &cases);
    assert_eq!(wiki.ranked("", "wifi"), ["1", "0"]);
    assert_eq!(marked(&wiki, "wifi guest"), "<mark>Guest</mark> <mark>Wi-Fi</mark> and e-mail");
    assert_eq!(
        marked(&wiki, "berth call"),
        "<mark>Call</mark> fetch<mark>Berth</mark>Total on the HTTPServer first"
    );
    assert_eq!(suggested(&wiki, "node"), ["node"], "no page spells nodejs");
}

#[test]
fn hyphens_and_apostrophes_keep_stemming_on() {
    let wiki = with_bodies(&[
        "The plotter queue sits behind two load balancers",
        "les équipes",
        "you can balance the load",
        "I can't",
        "O'Brien",
    ]);
    let cases = [
        ("load-balancer", "0"),
        ("plotter’s queue", "0"),
        ("l'équipe", "1"),
        ("can't", "3"),
        ("o'brien", "4"),
        ("\"load-balancer\"", ""),
    ];
    assert_finds(&wiki, "", &cases);
    assert_eq!(wiki.viewer("").search("ploter's queue").unwrap().did_you_mean.unwrap(), "plotter's queue");
}

#[test]
fn stars_stay_with_their_name() {
    let many = String::from_iter((0..40).map(|number| format!("host.a{number}x{number} ")));
    let wiki = with_bodies(&[
        "Gateway 10.20.3.4",
        "Hosts 10.1.1.1 and 20.0.0.9",
        "10.200.0.1",
        "Die Hafengebührenabrechnung",
        "app.yaml",
        &many,
        "a1 host",
    ]);
    let cases = [
        ("10.20.*", "0"),
        ("10.20*", "0 2"),
        ("*abrechnung", "3"),
        ("*GEBÜHREN*", "3"),
        ("*gebühren", ""),
        ("die -*abrechnung", ""),
        ("*gateways", "0"),
        ("*.yaml", "4"),
        ("**gateway**", "0"),
        ("host.a*", "5"),
    ];
    assert_finds(&wiki, "", &cases);
    assert_eq!(marked(&wiki, "10.20.3*"), "Gateway <mark>10.20.3</mark>.4");
}

#[test]
fn unspaced_queries_are_cut_into_words() {
    let wiki = with_bodies(&[
        "如何预订三楼的会议室",
        "パスワードを再設定する",
        "会议和教室",
        "API的文档",
        "วิธีจองห้องสำหรับประชุม",
        "서버 재시작",
    ]);
    let cases = [
        ("预订会议室", "0"),
        ("\"预订会议室\"", ""),
        ("パスワード再設定", "1"),
        ("API文档", "3"),
        ("จองห้องประชุม", "4"),
        ("서버를", ""),
    ];
    assert_finds(&wiki, "", &cases);
    for (question, id) in [
        ("서버를 어떻게 재시작하나요", "5"),
        ("서버들을", "5"),
        ("请问怎么预订会议室", "0"),
        ("パスワードの再設定はどこですか", "1"),
    ] {
        assert_eq!(
            wiki.viewer("").search(Search::new(question).matching(Match::Best)).unwrap().hits[0].id,
            id,
            "{question}"
        );
    }
}

#[test]
fn forms_of_one_letter_are_equal_and_emoji_are_words() {
    let wiki = with_bodies(&["کتابی ۱۲۳", "مدرسة إسلام", "Status🦀ready 👍🏽", "⚠️ Acme® Widget 🇩🇪", "🇪🇸🇩🇰"]);
    let cases = [
        ("كتابي ١٢٣ 123", "0"),
        ("كتـــابى", "0"),
        ("مدرسه اسلام", "1"),
        ("🦀", "2"),
        ("ready 👍", "2"),
        ("status -🦀", ""),
        ("⚠ \"acme widget\"", "3"),
        ("🇩🇪", "3"),
        ("🇸🇩", ""),
    ];
    assert_finds(&wiki, "", &cases);
}

#[test]
fn synonyms_apply_to_the_query_and_reindex_nothing() {
    let wiki = with_bodies(&[
        "Order laptops",
        "a notebook",
        "Single sign-on",
        "SSO setup",
        "sign a single form on paper",
    ]);
    let commit =
        wiki.apply(r#"{"op":"settings","synonyms":[["laptop","notebook"],["SSO","single sign on"]]}"#);
    assert_eq!(commit.tokenized, 0);
    let cases = [
        ("notebooks", "0 1"),
        ("\"notebook\"", "1"),
        ("order -notebook", ""),
        ("sso", "2 3"),
        ("single sign-on setup", "3"),
        ("single sign on", "2 3 4"),
        ("single", "2 4"),
    ];
    assert_finds(&wiki, "", &cases);
    assert_eq!(
        (wiki.ranked("", "notebook"), marked(&wiki, "sso -setup")),
        (vec!["1".into(), "0".into()], "<mark>Single sign-on</mark>".into())
    );
    assert!(wiki.exported().iter().any(|record| record.contains(r#"[["laptop","notebook"],"#)));
    wiki.rejects(r#"{"op":"settings","synonyms":[["laptop, notebook"]]}"#, "needs two or more");
    wiki.rejects(r#"{"op":"settings","synonyms":[["a","?"]]}"#, "has no word in it");
    let many = Vec::from_iter((0..102).map(|number| format!("w{number}")));
    wiki.rejects(&json!({"op": "settings", "synonyms": [many]}).to_string(), "past the limit of 100");
    wiki.index.apply([Settings::new().synonyms([many[..101].to_vec()])]).unwrap();
    let error = wiki.viewer("").search("w0 ".repeat(41)).unwrap_err();
    assert!(error.to_string().contains("words in the synonyms of a query: 4097"), "{error}");
    wiki.apply(r#"{"op":"settings","synonyms":[]}"#);
    assert_eq!(wiki.found("", "notebooks"), "1");
}

#[test]
fn completions_keep_their_accents_and_follow_filters() {
    let wiki = with_bodies(&["la Sécurité", "sécurité", "securite section"]);
    wiki.index.apply([Doc::page("l", "S").title("Seconds").body("secret").labels(["how-to"])]).unwrap();
    assert_eq!(suggested(&wiki, "secu"), ["sécurité"]);
    assert_eq!(
        suggested(&wiki, "label:how-to sec"),
        ["Seconds", "label:how-to seconds", "label:how-to secret"]
    );
    assert_eq!(suggested(&wiki, "-label:how-to sec"), ["-label:how-to sécurité", "-label:how-to section"]);
    assert_eq!(suggested(&wiki, "label:sec"), [""; 0]);
    assert_eq!(wiki.viewer("").search("la securute").unwrap().did_you_mean.unwrap(), "la sécurité");
}

/// Frequent words are tried first, and in a segment this large most words are not.
#[test]
fn completions_are_the_commonest_visible_words_however_many_are_hidden() {
    use std::collections::{BTreeMap, BTreeSet};
    use veilsearch::{Acl, Doc, Entry, Principal, Record, SuggestionKind};

    let (mut rng, wiki) = (fastrand::Rng::with_seed(5), Wiki::open_space(""));
    let restricted = |id: &str| {
        [Doc::page(id, "S").into(), Record::from(Acl::new(id, [Entry::allow(Principal::user(id), ["view"])]))]
    };
    wiki.index.apply(["few", "most"].map(restricted).concat()).unwrap();
    let mut counts = BTreeMap::<(&str, String), usize>::new();
    for (batch, pages) in [9000, 1500, 40].into_iter().enumerate() {
        let mut page = |number| {
            // The two sets of readers have different common words.
            let (user, shift) = if rng.u32(..40) == 0 { ("few", 13 * batch as u32) } else { ("most", 0) };
            let mut word = || {
                let rank = 2000f64.powf(rng.f64().powi(2)) as u32 + shift;
                let letters = [rank % 3, rank / 3 % 5, rank / 15 % 26, rank / 390]
                    .map(|letter| (b'a' + letter as u8) as char);
                if rank % 6 == 2 {
                    format!("catalogue{}", String::from_iter(letters))
                } else {
                    String::from_iter(letters)
                }
            };
            let [title, body] = [number % 2, 2].map(|words| BTreeSet::from_iter((0..words).map(|_| word())));
            title.iter().chain(&body).for_each(|word| *counts.entry((user, word.clone())).or_default() += 1);
            let [title, body] = [title, body].map(|words| Vec::from_iter(words).join(" "));
            Doc::page(format!("p{batch}-{number}"), user).title(title).body(body)
        };
        wiki.index.apply((0..pages).map(&mut page)).unwrap();
    }
    for (user, start) in ["few", "most"].into_iter().flat_map(|user| {
        ["a", "b", "c", "ab", "ce", "bd", "caz", "bek", "catalogu", "cataloguecb"].map(|start| (user, start))
    }) {
        let mut expected =
            Vec::from_iter(counts.iter().filter(|((own, word), _)| *own == user && word.starts_with(start)));
        expected.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
        let offered = wiki
            .viewer(user)
            .suggest(start)
            .unwrap()
            .into_iter()
            .filter(|offer| offer.kind == SuggestionKind::Word);
        let expected = Vec::from_iter(expected.iter().take(5).map(|((_, word), _)| word.clone()));
        assert_eq!(Vec::from_iter(offered.map(|offer| offer.text)), expected, "{user}: {start}");
    }
}
