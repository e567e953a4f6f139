//! The stretches of text that `passages` gives with each hit.

use serde_json::json;
use veilsearch::{Doc, ErrorKind, Format, Heading, Match, Model, Passage, Search};

use crate::common::{Wiki, seeds};

fn with_page(doc: Doc) -> Wiki {
    let wiki = Wiki::open_space("");
    wiki.index.apply([doc]).unwrap();
    wiki
}

fn passages(wiki: &Wiki, user: &str, q: &str, chars: usize) -> Vec<Passage> {
    let search = Search::new(q).matching(Match::Best).passages(chars);
    wiki.viewer(user).search(search).unwrap().hits.remove(0).passages
}

fn texts(wiki: &Wiki, q: &str, chars: usize) -> Vec<String> {
    passages(wiki, "", q, chars).into_iter().map(|passage| passage.text).collect()
}

fn padding(paragraphs: usize) -> String {
    "Nothing of interest is said in this paragraph, which only takes up room.\n\n".repeat(paragraphs)
}

fn manual() -> Wiki {
    let body = format!(
        "The station has three sensors.\n\n## Cleaning\n\n{0}## Rain gauge\n\nLift the funnel.\n\nEvict the spider.\n\n\
         ## Limits & ranges\n\n{0}| Sensor | Most |\n|---|---|\n| Anemometer | 60 m/s |\n\n{0}",
        padding(20)
    );
    let page = Doc::page("p", "S").title("Manual").url("https://wiki.example.org/p#top");
    with_page(page.body(body).format(Format::Markdown))
}

#[test]
fn a_match_comes_with_its_section_and_a_link() {
    let found = passages(&manual(), "", "spiders", 1000);
    assert_eq!(
        json!(found),
        json!([{
            "text": "Rain gauge\nLift the funnel.\nEvict the spider.", "highlights": [{"start": 38, "end": 44}],
            "section": {"title": "Rain gauge", "anchor": "rain-gauge"}, "url": "https://wiki.example.org/p#rain-gauge",
        }])
    );
}

#[test]
fn a_heading_or_a_cell_brings_what_follows_it() {
    assert_eq!(texts(&manual(), "rain", 100), ["Rain gauge\nLift the funnel.\nEvict the spider."]);
    assert_eq!(texts(&manual(), "anemometer", 73), ["Sensor\tMost\nAnemometer\t60 m/s"]);
}

#[test]
fn matches_far_apart_come_in_the_order_of_the_text() {
    let found = texts(&manual(), "anemometer spider", 700);
    assert!(
        matches!(found.as_slice(), [first, second] if first.contains("spider") && second.contains("60 m/s"))
    );
}

#[test]
fn a_page_that_matches_by_its_title_gives_its_start() {
    assert_eq!(texts(&manual(), "manual", 60), ["The station has three sensors.", "Cleaning"]);
}

#[test]
fn a_word_that_is_all_over_the_page_does_not_lead() {
    let usual = "The pump and the pump's pump room.\n".repeat(40);
    let wiki = with_page(Doc::page("p", "S").body(format!("{usual}Grease the valve.\n{usual}")));
    assert_eq!(texts(&wiki, "pump valve", 40), ["Grease the valve."]);
}

#[test]
fn wrapped_text_is_cut_at_its_empty_lines() {
    let body = format!("{0}The valve is\r\ngreased in May.\r\n\r\n{0}", padding(3));
    assert_eq!(
        texts(&with_page(Doc::page("p", "S").body(body)), "valve", 60),
        ["The valve is\r\ngreased in May."]
    );
}

#[test]
fn a_paragraph_that_cannot_fit_is_cut_at_sentences_or_else_at_words() {
    let sentences = "Nothing is said here at all. ".repeat(30);
    let wiki =
        with_page(Doc::page("p", "S").body(format!("{sentences}The valve is greased in May. {sentences}")));
    assert_eq!(texts(&wiki, "valve", 50), ["The valve is greased in May."]);
    assert_eq!(texts(&wiki, "valve", 12), ["The valve is"]);
}

#[test]
fn parts_count_as_far_as_they_may_be_read() {
    let wiki = Wiki::open_space(
        r#"{"op":"doc","id":"p","parent":"S","title":"Valves","body":"About valves.","url":"/p"}
        {"op":"doc","id":"10","parent":"p","kind":"comment","body":"Last word.","url":"/p?c=10"}
        {"op":"doc","id":"9","parent":"p","kind":"comment","body":"First word."}
        {"op":"doc","id":"8","parent":"p","kind":"comment","body":"Secret valves."}
        {"op":"withhold","id":"8","reason":"a draft"}"#,
    );
    let found = passages(&wiki, "", "valves", 1000);
    let found = found.iter().map(|own| json!([own.text, own.part.as_ref().map(|part| &part.id), own.url]));
    assert_eq!(
        json!(Vec::from_iter(found)),
        json!([["About valves.", null, "/p"], ["First word.", "9", "/p"], ["Last word.", "10", "/p?c=10"]])
    );
    assert_eq!(texts(&wiki, "last", 12), ["Last word."]);
}

#[test]
fn text_fields_count_and_are_not_repeated() {
    let wiki = Wiki::open_space(
        r#"{"op":"settings","text_fields":["intro","copy"]}
        {"op":"doc","id":"p","parent":"S","title":"Valves","body":"Body.","fields":{"intro":"Intro.","copy":["Valves","Body.","Intro."],"status":"draft"}}"#,
    );
    assert_eq!(texts(&wiki, "valves", 1000), ["Body.\nIntro."]);
}

#[test]
fn a_question_comes_with_the_answer_inside_it_and_nothing_comes_twice() {
    let wiki = Wiki::new(
        Model::Oak,
        r#"{"op":"acl","id":"/","entries":[{"principal":"everyone","grants":["jcr:read"]}]}
        {"op":"settings","text_fields":["role","panel"]}
        {"op":"doc","id":"/p","parent":"/"}
        {"op":"doc","id":"/p/jcr:content","parent":"/p","title":"Questions"}
        {"op":"doc","id":"q9","parent":"/p/jcr:content","fields":{"panel":"Who pays?"}}
        {"op":"doc","id":"q9/text","parent":"q9","body":"Sponsors do."}
        {"op":"doc","id":"q10","parent":"/p/jcr:content","title":"Sample Person","fields":{"role":"Chief"}}
        {"op":"doc","id":"q11","parent":"/p/jcr:content","title":"Sample Person","fields":{"role":"Chief"}}"#,
    );
    wiki.index.apply([Doc::new("q8", "/p/jcr:content").body(padding(9))]).unwrap();
    assert_eq!(texts(&wiki, "pays chief", 400), ["Who pays?\nSponsors do.", "Sample Person\nChief"]);
    let chief = passages(&wiki, "", "chief", 400).remove(0);
    assert_eq!(&chief.text[chief.highlights[0].start..chief.highlights[0].end], "Chief");
}

#[test]
fn the_size_bounds_their_number_too() {
    let wiki = with_page(Doc::page("p", "S").title("Vote"));
    wiki.index.apply((0..300).map(|nth| Doc::new(nth.to_string(), "p").kind("comment").body("+1"))).unwrap();
    assert_eq!([100, 1000, 20_000].map(|size| texts(&wiki, "vote", size).len()), [3, 20, 300]);
}

#[test]
fn a_last_heading_can_be_the_match() {
    let page = Doc::page("p", "S").body(padding(9) + "## Madagascar").format(Format::Markdown);
    assert_eq!(texts(&with_page(page), "madagascar", 200), ["Madagascar"]);
}

#[test]
fn code_keeps_its_lines_and_a_table_its_rows() {
    let expected = "Set:\na:\n  b: 1\n\tc\nPort\tUse\n80\t\tweb\n\tx\nEnd";
    let table = "<table><tr><th><p>Port</p></th><th><p>Use</p></th></tr>\n<tr><td>80<td><td>web<tr><td></td><td>x</td></table>End";
    for (format, body) in [
        (Format::Markdown, format!("Set:\n```yaml\na:\n  b: 1\n\n\tc\n```\n{table}")),
        (Format::Html, format!("Set:<pre>\r\na:\r\n <span> b</span>: 1\n  \n\tc</pre>{table}")),
        (
            Format::Storage,
            format!(
                r#"Set:<ac:structured-macro ac:name="code"><ac:plain-text-body><![CDATA[a:{}]]></ac:plain-text-body></ac:structured-macro>{table}"#,
                "\n  b: 1\n\tc"
            ),
        ),
        (
            Format::Dokuwiki,
            "Set:\n<code yaml>\na:\n  b: 1\n\tc\n</code>\n^ Port ^ Use ^\n| 80 | | web |\n| | x |\nEnd"
                .into(),
        ),
    ] {
        let wiki = with_page(Doc::page("p", "S").title("Ports").body(body).format(format));
        assert_eq!(texts(&wiki, "web", 999), [expected], "{format:?}");
        let hit = wiki.viewer("").search("web").unwrap().hits.remove(0);
        assert_eq!(hit.snippet_html(), "Set: a: b: 1 c Port Use 80  <mark>web</mark> x End");
    }
    let layout = "<table><tr><td>Menu<td><h2>Care</h2><td>Grease it.</table>";
    assert_eq!(
        texts(&with_page(Doc::page("p", "S").body(layout).format(Format::Html)), "grease", 99),
        ["Menu", "Care\nGrease it."]
    );
}

#[test]
fn they_are_given_only_on_request_and_within_a_limit() {
    let wiki = manual();
    assert!(!wiki.ask(json!({"op": "search", "as": null, "q": "spider"})).to_string().contains("passages"));
    let error = wiki.viewer("").search(Search::new("spider").passages(usize::MAX)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert!(error.to_string().contains("`passages`"));
}

#[test]
fn any_text_is_cut_within_any_size() {
    const PIECES: [&str; 14] = [
        "valve",
        "valve ",
        "pump ",
        "é",
        "会议室",
        "🙂",
        ". ",
        "。",
        " ",
        "\u{a0}",
        "\n",
        "\r\n",
        "\n\n",
        "\nTitle\n",
    ];
    for seed in seeds(40) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let variety = rng.usize(4..=PIECES.len());
        let body = String::from_iter((0..rng.usize(..600)).map(|_| PIECES[rng.usize(..variety)]));
        let wiki =
            with_page(
                Doc::page("p", "S").title("valve").body(&body).headings(vec![Heading::new("Title"); 99]),
            );
        for size in [1, 2, 7, 41, 160, 700, 20_000] {
            let (found, mut rest) = (passages(&wiki, "", "valve", size), body.as_str());
            let chars: usize = found.iter().map(|passage| passage.text.chars().count()).sum();
            assert!(chars <= size && (chars == 0) == body.trim().is_empty(), "seed {seed}, size {size}");
            for Passage { text, highlights, .. } in &found {
                rest = &rest[rest.find(text).unwrap() + text.len()..];
                assert!(text == text.trim() && !text.contains("\nTitle\n"), "seed {seed}: {text:?}");
                assert!(
                    highlights
                        .iter()
                        .all(|own| own.start < own.end && text.get(own.start..own.end).is_some())
                );
            }
            let letters = |text: &str| text.replace(char::is_whitespace, "");
            let given = String::from_iter(found.iter().map(|passage| letters(&passage.text)));
            assert!(size < 20_000 || given == letters(&body), "seed {seed}");
        }
    }
}
