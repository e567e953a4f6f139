//! After random records, commits, merges and reopenings, every answer equals the reference model's.

use std::collections::BTreeSet;
use std::ops::Range;

use veilsearch::{Check, Doc, Index, Listing, Model, Record, Search, Sort};

use crate::common::{Wiki, exported, seeds, subject};
use crate::generate::{Generator, USERS, VIEWERS};
use crate::reference::Reference;

fn questions(model: Model, id: &str) -> Vec<Check> {
    let plain = |actions: &str| actions.split(' ').map(|action| Check::new(action, id)).collect::<Vec<_>>();
    match model {
        Model::Confluence => {
            let creations = ["space", "page", "blog", "comment", "attachment", "board"]
                .map(|kind| Check::new("create", id).kind(kind));
            [
                plain("view edit remove export set-permissions administer system view-source"),
                creations.to_vec(),
            ]
            .concat()
        }
        Model::Jahia => plain("view edit publish jcr:read_default jcr:all"),
        _ => {
            let of_fields = [("view", "body"), ("view", "jcr:title"), ("rep:alterProperties", "status")];
            [
                plain("view edit create remove reorder jcr:read jcr:all"),
                of_fields.map(|(action, field)| Check::new(action, id).field(field)).to_vec(),
            ]
            .concat()
        }
    }
}

fn ids(index: &Index, user: Option<&str>, search: Search) -> Vec<String> {
    let results = index.viewer(subject(user)).search(search.sort(Sort::Id).limit(1000)).unwrap();
    assert_eq!(results.total, results.hits.len() as u64);
    results.hits.into_iter().map(|hit| hit.id).collect()
}

/// Returns how many documents were visible to someone and how many hidden from someone.
pub fn assert_searches_agree(index: &Index, reference: &Reference, context: &str) -> [usize; 2] {
    let mut counts = [0, 0];
    for user in VIEWERS {
        let visible = reference.visible(&reference.held(user));
        let with = |keep: &dyn Fn(&Doc) -> bool| {
            visible.iter().filter(|doc| keep(doc)).map(|doc| doc.id.clone()).collect::<Vec<_>>()
        };
        assert_eq!(ids(index, user, Search::new("")), with(&|_| true), "{context} {user:?}");
        let has_storm = |doc: &Doc| doc.body.contains("storm");
        assert_eq!(ids(index, user, Search::new("body:storm")), with(&has_storm), "{context} {user:?}");
        assert_eq!(
            ids(index, user, Search::new("-body:storm")),
            with(&|doc| !has_storm(doc)),
            "{context} {user:?}"
        );
        for id in reference.docs.keys() {
            let content = |doc: Doc| {
                (doc.kind, doc.title, doc.body, doc.labels, doc.fields, doc.author, doc.modified, doc.url)
            };
            let expected = visible.iter().find(|doc| doc.id == *id).cloned().map(content);
            assert_eq!(
                index.viewer(subject(user)).get(id).unwrap().map(content),
                expected,
                "{context} {user:?} {id}"
            );
        }
        counts = [counts[0] + visible.len(), counts[1] + reference.docs.len() - visible.len()];
    }
    counts
}

fn assert_checks_agree(index: &Index, generator: &mut Generator, context: &str) {
    let sample = generator.pick(&questions(generator.state.model, "/"));
    let reference = &generator.state;
    for user in VIEWERS {
        let (held, viewer) = (reference.held(user), index.viewer(subject(user)));
        for check in reference
            .docs
            .keys()
            .map(String::as_str)
            .chain(["/"])
            .flat_map(|id| questions(reference.model, id))
        {
            let expected = reference.allows(&held, &check);
            assert_eq!(viewer.check(&check).ok(), expected, "{context} {user:?} {check:?}");
            if check.action != sample.action {
                continue;
            }
            let decision = viewer.explain(&check).ok();
            assert_eq!(
                decision.as_ref().map(|decision| decision.allowed),
                expected,
                "{context} {user:?} {check:?}"
            );
            for decision in decision.iter().filter(|_| check.id != "/") {
                assert!(
                    decision.reasons.iter().any(|reason| reason.passed == decision.allowed),
                    "{context} {decision:?}"
                );
                let principals = decision.reasons.iter().flat_map(|reason| {
                    reason.through.iter().chain(reason.entry.iter().map(|entry| &entry.principal))
                });
                assert!(
                    principals.into_iter().all(|principal| held.contains(principal)),
                    "{context} {decision:?}"
                );
            }
        }
        let allows = |id: &&String| {
            let mut check = Check::new(&sample.action, *id);
            check.kind = sample.kind.clone();
            reference.allows(&held, &check) == Some(true)
        };
        let mut listing = Listing::new(&sample.action);
        listing.kind = sample.kind.clone();
        let allowed: Vec<String> = reference.docs.keys().filter(allows).cloned().collect();
        assert_eq!(viewer.list(&listing).unwrap(), allowed, "{context} {user:?} {listing:?}");
        if sample.kind.is_none() {
            let visible: Vec<String> = allowed.into_iter().filter(|id| reference.sees(&held, id)).collect();
            assert_eq!(
                ids(index, user, Search::new("").action(&sample.action)),
                visible,
                "{context} {user:?} {sample:?}"
            );
        }
    }
    let held = VIEWERS.map(|user| reference.held(user));
    for id in reference.docs.keys() {
        let mut check = sample.clone();
        check.id = id.clone();
        let may = |viewer: usize| reference.allows(&held[viewer], &check);
        let known = |viewer: &usize| index.knows_user(USERS[*viewer]).unwrap();
        let users: BTreeSet<String> = (0..4)
            .filter(known)
            .filter(|viewer| may(*viewer) == Some(true))
            .map(|viewer| USERS[viewer].into())
            .collect();
        let audience = index
            .who(&check)
            .ok()
            .map(|audience| (audience.users.into_iter().collect(), audience.any_user, audience.anonymous));
        assert_eq!(
            audience,
            may(4).zip(may(5)).map(|(any_user, anonymous)| (users, any_user, anonymous)),
            "{context} {check:?}"
        );
    }
}

pub fn run(model: Model, seeds: Range<u64>, make: &mut dyn FnMut(Model) -> Wiki) {
    let mut counts = [0, 0];
    for seed in seeds {
        let (mut generator, start) = Generator::new(model, seed);
        let mut wiki = make(model);
        // Like another process, it learns of each commit only from the files.
        let follower = Index::open(wiki.path()).unwrap();
        wiki.index.apply(start).unwrap();
        for step in 0..40 {
            let (context, size) = (format!("seed {seed} step {step}"), generator.pick(&[1, 1, 2, 5, 12]));
            let records = generator.batch(size);
            if generator.one_in(5) {
                let spoiled = records.iter().cloned().chain([Doc::new("orphan", "nowhere").into()]);
                assert!(wiki.index.apply(spoiled.collect::<Vec<Record>>()).is_err(), "{context}");
            }
            wiki.index.apply(records).unwrap_or_else(|error| panic!("{context}: {error}"));
            match generator.rng.u32(..12) {
                0 => wiki.index = Index::open(wiki.path()).unwrap(),
                1 => wiki.index.compact().unwrap(),
                2 => _ = wiki.index.reindex().unwrap(),
                _ => {}
            }
            let index = if generator.rng.bool() { &wiki.index } else { &follower };
            let [visible, hidden] = assert_searches_agree(index, &generator.state, &context);
            counts = [counts[0] + visible, counts[1] + hidden];
            if step % 8 == 7 {
                assert_checks_agree(index, &mut generator, &context);
            }
        }
        wiki.index.verify().unwrap();
        let copy = Wiki::empty(model);
        copy.index.apply(follower.export().unwrap().map(Result::unwrap)).unwrap();
        assert_eq!(exported(&copy.index), wiki.exported(), "seed {seed}");
        assert_searches_agree(&copy.index, &generator.state, &format!("copy of seed {seed}"));
    }
    assert!(
        counts[0] > counts[1] / 8 && counts[1] > counts[0] / 8,
        "visible and hidden are out of balance: {counts:?}"
    );
}

#[test]
fn confluence() {
    run(Model::Confluence, seeds(8), &mut Wiki::empty);
}

#[test]
fn jahia() {
    run(Model::Jahia, seeds(8), &mut Wiki::empty);
}

#[test]
fn oak() {
    run(Model::Oak, seeds(8), &mut Wiki::empty);
}
