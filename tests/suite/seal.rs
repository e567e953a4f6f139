//! A viewer's responses are the same, byte for byte, whatever the hidden documents and properties hold.

use std::ops::Range;

use serde_json::{Value, json};
use veilsearch::{Acl, Doc, Entry, Model, Principal, Record, Settings};

use crate::assistant::{Assistant, tool_call};
use crate::common::{Wiki, ask, seeds};
use crate::generate::{Generator, VIEWERS, WORDS};
use crate::reference::Reference;

/// Thousands of words that complete or nearly spell the visible ones, and sort before and after them.
fn near_neighbours() -> String {
    let letters = || ('a'..='z').chain('0'..='9');
    let of = |word: &'static str| {
        letters().flat_map(move |a| {
            letters().step_by(5).map(move |b| format!("{word}{a}{b} {}{a} ", &word[..word.len() - 1]))
        })
    };
    WORDS.into_iter().flat_map(of).collect()
}

/// The same wiki for `user`, in which all that they cannot see is gone or rewritten.
fn twin(generator: &mut Generator, user: Option<&str>, flood: &str) -> Reference {
    let original = generator.state.clone();
    let (mut twin, held) = (original.clone(), original.held(user));
    // A hidden `jahia` list can imply rights elsewhere, and a hidden parent holds its children.
    let must_stay = |id: &str| {
        original.sees(&held, id)
            || (original.model == Model::Jahia && (original.lists.contains_key(id) || id == "d3"))
    };
    for (id, doc) in &original.docs {
        let is_needed = original
            .docs
            .keys()
            .any(|other| must_stay(other) && original.upward(other).contains(&id.as_str()));
        let noise = generator.fill(doc).field("secret", "plan").labels(["secret", "plan"]);
        let noise = if generator.one_in(3) {
            noise.title(&flood[..2000]).body(flood).field("notes", flood)
        } else {
            noise
        };
        if !twin.docs.contains_key(id) {
            continue;
        } else if !is_needed && generator.rng.bool() {
            twin.apply(Record::delete(id));
        } else if !original.sees(&held, id) {
            twin.apply(noise.clone().into());
            // Enough of them would make any word a common one, and fill the places of the best matches.
            for nth in 0..if generator.one_in(6) { 60 } else { 1 } {
                let kind = if original.kind(id) == "space" { "page" } else { "comment" };
                let mut extra = generator.fill(&Doc::new(format!("{id}-extra{nth}"), id).kind(kind));
                extra.body += if nth == 0 { &noise.body } else { " plan storm storx plax catplan" };
                twin.apply(extra.clone().into());
                match original.model {
                    Model::Jahia => twin.apply(Acl::new(&extra.id, []).inherit(false).into()),
                    Model::Oak => twin.apply(Acl::new(&extra.id, []).closed([]).into()),
                    _ => {}
                }
            }
        } else {
            let (mut mixed, shown) = (original.readable(&held, doc), original.readable(&held, &noise));
            (shown.title != noise.title).then(|| mixed.title = noise.title);
            (shown.body != noise.body).then(|| (mixed.body, mixed.headings) = (noise.body, noise.headings));
            (shown.language != noise.language).then(|| mixed.language = noise.language);
            (shown.boost != noise.boost).then(|| mixed.boost = noise.boost);
            (shown.labels != noise.labels).then(|| mixed.labels = noise.labels);
            (shown.author != noise.author).then(|| mixed.author = noise.author);
            (shown.modified != noise.modified).then(|| mixed.modified = noise.modified);
            (shown.url != noise.url).then(|| mixed.url = noise.url);
            mixed
                .fields
                .extend(noise.fields.into_iter().filter(|(name, _)| !shown.fields.contains_key(name)));
            twin.apply(mixed.into());
        }
    }
    twin
}

pub fn filter(generator: &mut Generator, depth: u32) -> Value {
    let ids = [(); 6].map(|()| format!("d{}", generator.rng.u32(..28)));
    match generator.rng.u32(..if depth == 0 { 7 } else { 9 }) {
        0 => json!({"id": ids}),
        1 => json!({"space": ids}),
        2 => json!({"under": ids}),
        3 => {
            json!({"label": ["plan", "Draft", "secret"], "author": VIEWERS.iter().flatten().collect::<Vec<_>>()})
        }
        4 => json!({"kind": ["comment", "page", "nt:folder", "jnt:page"]}),
        5 => json!({"modified": ">2026-01-01"}),
        6 => json!({"fields": {generator.pick(&["status", "secret"]): WORDS}}),
        7 => json!({"not": filter(generator, depth - 1)}),
        _ => json!({"any": [filter(generator, depth - 1), filter(generator, depth - 1)]}),
    }
}

/// A query with what names things loosely, or is not finished.
fn typed(generator: &mut Generator) -> String {
    let (query, word, id) = (generator.query(2), generator.pick(&WORDS), generator.rng.u32(..28));
    match generator.rng.u32(..16) {
        0 => format!("{query} {}", &word[..generator.rng.usize(1..word.len())]),
        1 => format!("{}x{}", &word[..2], &word[2..]),
        2 => format!("space:(D{id} OR {word})"),
        3 => format!("kind:{}", generator.pick(&["Comment", "NT:FOLDER", "board", "none"])),
        4 => format!("{}:{}*", generator.pick(&["label", "labels"]), generator.pick(&["", "s", "pl"])),
        5 => format!("{query} NOT {word} modified:>now-90y"),
        _ => query,
    }
}

pub fn request(generator: &mut Generator, user: Option<&str>) -> Value {
    let word = generator.pick(&WORDS);
    match generator.rng.u32(..10) {
        3 => {
            json!({"op": "visible", "as": user, "ids": Vec::from_iter((0..30).rev().map(|id| format!("d{id}")))})
        }
        0 => json!({"op": "get", "as": user, "id": format!("d{}", generator.rng.u32(..30))}),
        1 => {
            json!({"op": "suggest", "as": user, "q": format!("{} {}", generator.query(0), &word[..generator.rng.usize(1..=word.len())])})
        }
        2 => json!({"op": "suggest", "as": user, "q": format!("{word}zq")}),
        _ => json!({
            "op": "search", "as": user, "q": typed(generator), "prefix": generator.one_in(3),
            "filter": generator.one_in(4).then(|| filter(generator, 2)),
            "html": generator.rng.bool(), "fields": [generator.pick(&["*", "secret", "status"])],
            "match": generator.pick(&["all", "best"]), "recency": generator.pick(&[0, 0, 2]),
            "fold": generator.pick(&[None, Some(true), Some(false)]),
            "limit": generator.pick(&[0, 1, 3, 10]), "offset": generator.pick(&[0, 0, 2]),
            "sort": generator.pick(&["relevance", "relevance", "date", "oldest", "title", "id"]),
            "facets": [generator.pick(&["label", "labels"]), "kind", "space", "author", "status", "secret"], "facet_limit": generator.pick(&[1, 100]),
            "action": generator.pick(&[None, None, None, Some("edit")]),
            "passages": generator.pick(&[0, 0, 12, 40, 5000]),
            "snippets": !generator.one_in(8), "breadcrumbs": !generator.one_in(8),
        }),
    }
}

/// What an assistant may send.
fn call(generator: &mut Generator) -> Value {
    let (id, size) = (format!("d{}", generator.rng.u32(..30)), generator.pick(&[9, 30, 2000]));
    match generator.rng.u32(..3) {
        0 => tool_call("fetch", &json!({"id": id, "max_chars": size, "offset": generator.pick(&[0, 5])})),
        1 => tool_call("fetch", &json!({"id": id, "max_chars": size, "query": typed(generator)})),
        _ => {
            let sort = generator.pick(&["relevance", "date"]);
            tool_call("search", &json!({"query": typed(generator), "max_chars": size, "sort": sort}))
        }
    }
}

/// Synonyms, and one of several ways of folding.
pub fn settings(model: Model, seed: u64) -> Settings {
    let settings = Settings::new().synonyms([["car", "zebra"], ["badger", "storm cat"]]);
    match (model, seed % 3) {
        (Model::Confluence, 0) => settings,
        (Model::Confluence, _) => settings.parts(["comment", "board", "attachment"]).not_pages(["blog"]),
        (Model::Jahia, 0) => settings.parts(["jnt:page"]).not_pages(["jnt:virtualsite"]),
        (Model::Jahia, _) => settings.parts(["jnt:page"]),
        (_, 0) => settings.not_pages(["nt:folder"]),
        _ => settings.parts(["nt:unstructured"]),
    }
}

/// Asserts that the responses are sealed, and returns them all.
pub fn responses(model: Model, seeds: Range<u64>, make: &mut dyn FnMut(Model) -> Wiki) -> String {
    let (flood, mut seen) = (near_neighbours(), String::new());
    for seed in seeds {
        let (mut generator, start) = Generator::new(model, 1000 + seed);
        generator.is_rich = true;
        let (wiki, settings) = (make(model), settings(model, seed));
        wiki.index.apply(start).unwrap();
        (0..12).for_each(|_| _ = wiki.index.apply(generator.batch(10)).unwrap());
        wiki.index.apply([settings.clone()]).unwrap();
        for user in VIEWERS.into_iter().step_by(2).chain([None]) {
            let other = make(model);
            other.index.apply(twin(&mut generator, user, &flood).records()).unwrap();
            other.index.apply([settings.clone()]).unwrap();
            for _ in 0..80 {
                let mut request = request(&mut generator, user);
                for _page in 0..3 {
                    let response = ask(&wiki.index, &request);
                    assert_eq!(
                        response.to_string(),
                        ask(&other.index, &request).to_string(),
                        "seed {seed}: {request}"
                    );
                    assert!(response.get("error").is_none(), "{request}: {response}");
                    seen += &response.to_string();
                    let Some(next) = response.get("next") else { break };
                    request["after"] = next.clone();
                }
            }
            let mut assistants = [&wiki, &other].map(|wiki| Assistant::new(wiki, user));
            for _ in 0..15 {
                let call = call(&mut generator);
                let [answer, of_twin] = assistants.each_mut().map(|assistant| assistant.exchange(&call));
                assert_eq!(answer, of_twin, "seed {seed}: {call}");
                assert!(
                    answer.contains("structuredContent") || answer.contains("there is no page"),
                    "{answer}"
                );
                seen += &answer;
            }
        }
    }
    seen
}

/// Asserts that `seen` has every part that a response can have.
pub fn assert_is_varied(seen: &str) {
    for sign in [
        "did_you_mean",
        "\"next\"",
        "\"correction\"",
        "\"word\"",
        "\"breadcrumb\":[{",
        "\"highlights\":[{",
        "facets_with_more",
        "closest",
        "missing",
        "anchor",
        "\"part\"",
        "\"ids\":[\"",
        "\"fields\":{",
        "<mark>",
        "next_offset",
        "\"from\":",
        "there is no page",
        "\"passages\":[{",
        "no space is called",
        "nothing is of the kind",
        "nothing has the field",
    ] {
        assert!(seen.contains(sign), "no response had {sign}");
    }
}

fn run(model: Model) {
    assert_is_varied(&responses(model, seeds(8), &mut Wiki::empty));
}

/// A term's keys come from the dictionary of the place that it names, hidden words included.
#[test]
fn a_term_for_one_place_marks_nothing_in_another() {
    let places = ["title", "body", "notes"];
    let with_text = |id: &str, place: &str, text: &str| match place {
        "title" => Doc::page(id, "S").title(text),
        "body" => Doc::page(id, "S").body(text),
        _ => Doc::page(id, "S").field(place, text),
    };
    for (asked, shown) in places.into_iter().flat_map(|asked| places.map(|shown| (asked, shown))) {
        let [with, without] = ["globex storms", "nothing"].map(|secret| {
            let wiki = Wiki::open_space(r#"{"op":"settings","text_fields":["notes"]} {"op":"doc","id":"n","parent":"S","fields":{"notes":""}}"#);
            let closed = Acl::new("hidden", [Entry::allow(Principal::Nobody, ["view"])]);
            wiki.index.apply([Record::from(with_text("p", shown, "globex storms")), with_text("hidden", asked, secret).into(), closed.into()]).unwrap();
            wiki.ask(json!({"op": "search", "as": null, "q": format!("* OR {asked}:(*bex OR globx~ OR storm)")}))
        });
        assert_eq!(with, without, "{asked} in {shown}");
        assert_eq!(
            with.to_string().contains("\"start\""),
            asked == shown && asked != "notes",
            "{asked} in {shown}: {with}"
        );
    }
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
