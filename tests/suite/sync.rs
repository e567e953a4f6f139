//! `--sync` and `--dry-run`.

use serde_json::json;
use veilsearch::{Commit, Error, ImportOptions, Model, Principal, Record, Source};

use crate::agreement::assert_searches_agree;
use crate::common::{Wiki, run, seeds, source};
use crate::confluence_export::export;
use crate::generate::{Generator, MODELS, VIEWERS};

fn sync(wiki: &Wiki, sources: &[(&str, &str)]) -> Result<Commit, Error> {
    let mut batch = wiki.index.batch()?;
    for (name, text) in sources {
        batch.import(source(text).named(*name), &ImportOptions::new().sync(true))?;
    }
    batch.commit()
}

#[test]
fn syncing_from_any_earlier_state_equals_a_fresh_import_and_the_dry_run_foretells_it() {
    for (model, seed) in MODELS.into_iter().flat_map(|model| seeds(4).map(move |seed| (model, seed))) {
        let (mut wiki, mut earlier) = (Wiki::empty(model), Generator::new(model, seed).0.state);
        earlier.docs.clear();
        let mut generator = Generator::new(model, seed).0;
        for step in 0..8 {
            if step % 3 == 2 {
                let privileges = generator.state.permissions.clone();
                generator = Generator::new(model, 100 * seed + step).0;
                generator.state.permissions = privileges;
            }
            let size = generator.pick(&[3, 40]);
            generator.batch(size);
            // Like an export: parents first, and nothing left to what the index had before.
            let mut state = generator.state.clone();
            state.docs.values_mut().for_each(|doc| _ = doc.name.get_or_insert(doc.id.clone()));
            state.settings.superusers.get_or_insert_default();
            state.settings.text_fields.get_or_insert_default();
            if model == Model::Jahia {
                state.settings = state
                    .settings
                    .clone()
                    .workspace(state.settings.workspace.unwrap_or_default())
                    .deny_scope(state.settings.deny_scope.unwrap_or_default());
            }
            let mut records = state.records();
            records.sort_by_key(
                |record| if let Record::Doc(doc) = record { state.upward(&doc.id).len() } else { 0 },
            );
            let (text, context) = (json!(records).to_string(), format!("{model} seed {seed} step {step}"));
            let options = ImportOptions::new().sync(step > 0).force(true);

            let mut dry_run = wiki.index.dry_run().unwrap();
            dry_run.import(source(&text), &options).unwrap();
            let preview = dry_run.preview().unwrap_or_else(|error| panic!("{context}: {error}"));
            let commit = wiki.import_with(source(&text), &options).unwrap().1;
            assert_eq!(
                (preview.removed, preview.added + preview.edited),
                (commit.removed, commit.tokenized),
                "{context}"
            );
            for user in VIEWERS
                .into_iter()
                .filter(|user| user.is_none_or(|user| wiki.index.knows_user(user).unwrap()))
            {
                let [before, after] = [&earlier, &state].map(|state| {
                    state
                        .visible(&state.held(user))
                        .into_iter()
                        .map(|doc| doc.id)
                        .collect::<std::collections::BTreeSet<_>>()
                });
                let foretold = preview
                    .sight
                    .iter()
                    .find(|change| change.who == user.map_or(Principal::Anonymous, Principal::user));
                assert_eq!(
                    foretold.map_or([0, 0], |change| [change.gains, change.loses]),
                    [&after - &before, &before - &after].map(|ids| ids.len() as u64),
                    "{context} {user:?}"
                );
            }

            assert_searches_agree(&wiki.index, &state, &context);
            let fresh = Wiki::new(model, &text);
            for (user, _) in VIEWERS.into_iter().flat_map(|user| [(user, ()); 4]) {
                let request = json!({"op": "search", "as": user, "q": generator.query(1), "facets": ["kind", "author"], "action": generator.pick(&["view", "edit"])});
                assert_eq!(wiki.ask(request.clone()), fresh.ask(request), "{context}");
            }
            assert_eq!(wiki.import_with(source(&text), &options).unwrap().1.tokenized, 0, "{context}");
            if step == 4 {
                let restored = Wiki::empty(model);
                restored.apply(
                    &json!(wiki.index.export().unwrap().map(Result::unwrap).collect::<Vec<_>>()).to_string(),
                );
                wiki = restored;
            }
            earlier = state;
        }
    }
}

const SECRET: [(&str, &str); 3] = [
    ("Page 2", "space>9; parent>1"),
    ("ContentPermissionSet 20", "type=View; owningContent>2"),
    ("ContentPermission 21", "groupName=hr; owningSet>20"),
];

#[test]
fn what_other_sources_and_the_api_gave_stays() {
    let wiki = Wiki::empty(Model::Confluence);
    let extra = r#"{"op":"acl","id":"2","entries":[{"principal":"user:di","grants":["view"]}]} {"op":"join","group":"hr","member":"user:bo"}"#;
    sync(
        &wiki,
        &[("extra", extra), ("wiki", &export(&SECRET)), ("people", "group,member\nhr,ana\nhr,bo\nhr,cy")],
    )
    .unwrap();
    wiki.index.apply([Record::join("hr", Principal::user("ed"))]).unwrap();
    let readers = || wiki.index.who(&veilsearch::Check::new("view", "2")).unwrap().users.join(" ");
    assert_eq!(readers(), "ana bo cy di ed");
    sync(&wiki, &[("people", "group,member\nhr,ana")]).unwrap();
    assert_eq!(readers(), "ana bo di ed");
    assert_eq!(sync(&wiki, &[("wiki", &export(&SECRET[..1]))]).unwrap().tokenized, 0);
    assert_eq!(readers(), "di", "the other source's restriction still holds");
}

#[test]
fn a_claim_does_not_outlive_a_revocation() {
    let wiki = Wiki::sample();
    wiki.index
        .apply([
            Record::leave("finance", Principal::user("cy")),
            Record::revoke_all("salaries", Principal::group("people")),
        ])
        .unwrap();
    let other = r#"{"op":"join","group":"other","member":"user:x"}"#;
    sync(&wiki, &[("n", &format!(r#"{other} {{"op":"join","group":"finance","member":"user:cy"}} {{"op":"grant","id":"salaries","principal":"group:people","grants":["view"]}}"#))]).unwrap();
    assert!(wiki.can("cy", "view", "onboarding") && wiki.can("fay", "view", "salaries"));
    sync(&wiki, &[("n", other)]).unwrap();
    assert!(!wiki.can("cy", "view", "onboarding") && !wiki.can("fay", "view", "salaries"));
}

#[test]
fn a_page_that_is_gone_stays_closed_while_another_sources_page_lies_below_it() {
    let wiki = Wiki::empty(Model::Confluence);
    sync(
        &wiki,
        &[
            ("wiki", &export(&[&SECRET[..], &[("Page 3", "space>9")]].concat())),
            ("notes", r#"{"op":"doc","id":"n","parent":"2"}"#),
        ],
    )
    .unwrap();
    let commit = sync(&wiki, &[("wiki", &export(&[("Page 4", "space>9")]))]).unwrap();
    assert!(commit.removed == 1 && commit.warnings[0].contains("\"2\" is gone from"), "{commit:?}");
    assert_eq!((wiki.found("ana", "").as_str(), wiki.index.stats().unwrap().documents), ("1 4 S", 5));
}

#[test]
fn an_id_that_another_source_owns_is_an_error_unless_that_source_gives_it_up() {
    let wiki = Wiki::empty(Model::Confluence);
    let taker = r#"{"op":"doc","id":"2","parent":"1"}"#;
    sync(&wiki, &[("wiki", &export(&SECRET))]).unwrap();
    assert!(
        sync(&wiki, &[("taker", taker)])
            .unwrap_err()
            .to_string()
            .starts_with("input:1: the id \"2\" belongs to the source \"wiki\"")
    );
    assert_eq!(sync(&wiki, &[("taker", taker), ("wiki", &export(&[]))]).unwrap().removed, 0);
    assert!(wiki.can("ana", "view", "2"));
}

#[test]
fn a_source_that_has_become_empty_is_refused_unless_forced() {
    let wiki = Wiki::empty(Model::Confluence);
    let (page, people) =
        (wiki.write("docs/a.md", "word"), wiki.write("groups.csv", "group,member\nstaff,ana"));
    let (dir, docs) = (wiki.dir(), page.parent().unwrap().to_str().unwrap());
    let index = |more: &[&str]| {
        run(
            &[&["index", &dir, docs, people.to_str().unwrap(), "--sync", "--grant", "group:staff"], more]
                .concat(),
            "",
        )
    };
    assert_eq!((index(&[]).code, wiki.found("ana", "word").as_str()), (0, "docs/a.md"));
    for empty in ["", "group,member\n"] {
        wiki.write("groups.csv", empty);
        assert!(index(&[]).err.contains("groups.csv: it is empty"));
    }
    let preview = index(&["--force", "--dry-run", "--json"]).json();
    assert_eq!(
        [&preview["dry_run"]["sight"], &preview["dry_run"]["groups_without_members"]],
        [&json!([{"who": "user:ana", "gains": 0, "loses": 2}]), &json!(["staff"])]
    );
    assert!(
        index(&["--force", "--dry-run"]).out.contains("        0         2  user:ana")
            && wiki.can("ana", "view", "docs")
    );
    std::fs::remove_file(&page).unwrap();
    assert!(index(&[]).err.contains("docs: it is empty"));
    assert_eq!(
        (index(&["--force", "--json"]).json()["removed"].as_u64(), wiki.found("ana", "").as_str()),
        (Some(1), "")
    );
}

#[test]
fn a_dry_run_creates_nothing_and_waits_for_no_writer() {
    let wiki = Wiki::sample();
    let (new, _writer) = (wiki.folder.path().join("new"), wiki.index.batch().unwrap());
    assert!(
        run(&["index", new.to_str().unwrap(), "-", "--dry-run"], crate::common::SAMPLE_WIKI)
            .out
            .contains("23 added")
            && !new.exists()
    );
    let mut dry_run = wiki.index.dry_run().unwrap();
    dry_run
        .import(
            Source::open(wiki.write("x", r#"{"op":"move","id":"barometer-offer","parent":"HELP"}"#)).unwrap(),
            &ImportOptions::new(),
        )
        .unwrap();
    let preview = dry_run.preview().unwrap();
    assert!(
        preview.moved == 1
            && preview.sight.iter().any(|change| (&change.who, change.gains) == (&Principal::Anonymous, 1))
    );
}
