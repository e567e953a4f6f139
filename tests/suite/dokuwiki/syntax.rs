//! What is kept of a page in DokuWiki's syntax.

use veilsearch::{Doc, DokuwikiAccess, Format, Model};

use crate::common::{Wiki, seeds};

fn rendered(sources: &[&str]) -> Vec<Doc> {
    let wiki = Wiki::empty(Model::Dokuwiki);
    wiki.index.apply([DokuwikiAccess::new("* @ALL 1")]).unwrap();
    let page =
        |(id, source): (usize, &&str)| Doc::new(format!("p{id}"), "/").body(*source).format(Format::Dokuwiki);
    wiki.index.apply(sources.iter().enumerate().map(page)).unwrap();
    (0..sources.len()).map(|id| wiki.viewer("").get(&format!("p{id}")).unwrap().unwrap()).collect()
}

#[track_caller]
fn assert_shows(cases: &[(&str, &str)]) {
    let pages = rendered(&Vec::from_iter(cases.iter().map(|(source, _)| *source)));
    assert_eq!(
        Vec::from_iter(cases.iter().zip(&pages).map(|((source, _), page)| (*source, &*page.body))),
        cases
    );
}

#[test]
fn marks_are_dropped_and_text_is_kept() {
    assert_shows(&[
        ("**a** //b// __c__ ''d'' H<sub>2</sub>O", "a b c d H2O"),
        ("2 ** 3, a__b", "2 ** 3, a__b"),
        ("//see https://example.org/a__b__c now//", "see https://example.org/a__b__c now"),
        ("one\r\ntwo\r\n\r\nthree\\\\ four((five))", "one two\nthree four five"),
        ("  * a\n    - b\n> c\n----\n^ d ^ e ^\n| [[x|f]] | ::: |", "a\nb\nc\nd\te\nf"),
        ("[[help:rain]] [[help:start]] [[a#part]] [[wp>Tide]] [[a|{{b.png|c}}]]", "rain help part Tide"),
        ("{{ plan.pdf }} {{b.png?20|gale}} {{rss>http://example.org}}~~NOTOC~~", "plan.pdf"),
        (
            "%%**a**%% <nowiki>[[b]]</nowiki>\n  /* **c** */\n<code c d.c>\n/* e */</code>",
            "**a** [[b]]\n/* **c** */\nd.c\n/* e */",
        ),
        ("<WRAP center 50%>a</WRAP> <b@example.org> a <b> c", "a <b@example.org> a <b> c"),
    ]);
}

#[test]
fn what_plug_ins_keep_from_some_readers_is_left_out() {
    assert_shows(&[
        ("a <ifauth @hr>secret</ifauth> b <showif mayedit>secret</showif> c", "a b c"),
        ("a <if group=hr>secret<else>secret</if> <nodisp 2>\n== secret ==\n</nodisp> b", "a b"),
        ("a <ifauth @hr><ifauth di>secret</ifauth>secret</ifauth> b", "a b"),
        ("a <ifauth @hr>%%</ifauth>%% secret</ifauth> b", "a b"),
        ("a %%<ifauth>%% <ifauth @hr>secret</ifauth> b", "a %% b"),
        (
            "a /* secret\nsecret */ b <!-- secret --> c <php>secret();</php> <html><script>secret</script>d</html>",
            "a b c d",
        ),
    ]);
}

#[test]
fn the_first_heading_is_the_title_and_others_have_the_wikis_anchors() {
    let pages = rendered(&[
        "====== Tides ======\nText\n== Tides ==\n=== 1. High & low ===\n== 2026 ==\n== Tides ==",
        "Text",
    ]);
    assert_eq!([&pages[0].title, &pages[1].title], ["Tides", "p1"]);
    assert_eq!(pages[0].body, "Text\nTides\n1. High & low\n2026\nTides");
    let anchors = pages[0].headings.iter().map(|heading| heading.anchor.as_deref().unwrap());
    assert_eq!(Vec::from_iter(anchors), ["tides1", "high_low", "section2026", "tides2"]);
}

#[test]
fn any_mixture_of_marks_is_taken_and_keeps_a_conditional_block_out() {
    let marks = "[[ ]] {{ }} %% <code> </code> <nowiki> </nowiki> ** // :// ~~A ~~ (( == | ^ > < </ <if <ifauth> </ifauth> /* */ é \r \n \n\t \\\\ ::: <html> </html>";
    let marks = Vec::from_iter(marks.split(' ').chain([" ", "  ", "word"]));
    for seed in seeds(3) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut noise = || String::from_iter((0..rng.usize(..25)).map(|_| marks[rng.usize(..marks.len())]));
        let sources = Vec::from_iter(
            (0..300).map(|_| format!("{}<ifauth @hr>{} secret </ifauth>{}", noise(), noise(), noise())),
        );
        for (page, source) in
            rendered(&Vec::from_iter(sources.iter().map(String::as_str))).iter().zip(&sources)
        {
            assert!(!format!("{page:?}").contains("secret"), "{source:?}");
        }
    }
}
