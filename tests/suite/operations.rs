//! Locks, space, size and the stored format.

use std::time::Duration;

use veilsearch::{
    Acl, Batch, Check, Doc, Entry, ErrorKind, Index, Listing, Model, OpenOptions, Principal, Record, Role,
    Search, Subject, Viewer,
};

use crate::common::{Wiki, copy_folder, files_under, run};
use crate::generate::MODELS;

#[test]
fn the_handles_can_be_shared_between_threads() {
    fn shared<T: Send + Sync>(value: T) -> T {
        value
    }
    let wiki = Wiki::sample();
    let (index, viewer, batch): (Index, Viewer, Batch) =
        shared((wiki.index.clone(), wiki.viewer("di"), wiki.index.batch().unwrap()));
    let revision = std::thread::spawn(move || batch.commit().unwrap().revision).join().unwrap();
    assert_eq!((index.stats().unwrap().revision, viewer.search("radar").unwrap().total), (revision, 2));
}

#[test]
#[cfg(target_os = "linux")]
fn a_process_that_copies_its_open_index_stays_in_step_with_the_others() {
    let Wiki { index, folder } = Wiki::sample();
    let (path, di) = (folder.path().join("index"), index.viewer(Subject::user("di")));
    let dir = path.to_str().unwrap();
    copy_folder(&path, &folder.path().join("backup"));
    assert_eq!(run(&["get", dir, "q3", "--as", "di"], "").code, 0);
    assert!(path.join("index.db-wal").exists());

    assert_eq!(run(&["index", dir, "-"], r#"{"op":"withhold","id":"barometer","reason":"a test"}"#).code, 0);
    assert_eq!(di.get("barometer").unwrap(), None);
    index.apply([Record::withhold("q3", "a test")]).unwrap();
    assert_eq!(run(&["get", dir, "q3", "--as", "di"], "").code, 1);
    drop((index, di));
    assert!(!path.join("index.db-wal").exists());
}

#[test]
fn a_second_writer_waits_or_times_out_while_searches_go_on() {
    let wiki = Wiki::sample();
    let mut batch = wiki.index.batch().unwrap();
    batch.add(Record::delete("barometer")).unwrap();
    let impatient = OpenOptions::new().write_timeout(Duration::from_millis(20)).open(wiki.path()).unwrap();
    assert_eq!(impatient.batch().unwrap_err().kind(), ErrorKind::Busy);
    assert!(run(&["index", &wiki.dir(), "-", "--wait", "0"], "").err.contains("another writer has held"));
    assert_eq!(run(&["search", &wiki.dir(), "radar", "--as", "di", "--json"], "").json()["total"], 2);
    std::thread::scope(|scope| {
        let patient = scope.spawn(|| wiki.apply(r#"{"op":"delete","id":"q3"}"#).revision);
        assert_eq!((batch.commit().unwrap().revision, patient.join().unwrap()), (2, 3));
    });
}

#[test]
fn an_export_is_of_one_commit_even_if_its_files_are_merged_away() {
    let wiki = Wiki::sample();
    let (before, export) = (wiki.exported(), wiki.index.export().unwrap());
    wiki.apply(r#"{"op":"delete","id":"FIN"}"#);
    wiki.index.compact().unwrap();
    let copy = Wiki::empty(Model::Confluence);
    copy.index.apply(export.map(Result::unwrap)).unwrap();
    assert_eq!(copy.exported(), before);
}

#[cfg(unix)]
#[test]
fn files_are_readable_by_their_owner_only() {
    use std::os::unix::fs::PermissionsExt;
    let wiki = Wiki::sample();
    let paths = [files_under(&wiki.path()), vec![wiki.path(), wiki.path().join("text")]].concat();
    assert!(paths.len() >= 8);
    paths
        .iter()
        .for_each(|path| assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0, "{path:?}"));
}

#[test]
fn masks_stay_within_their_budget() {
    let wiki = Wiki::sample();
    for budget in [0, 20_000] {
        let index = OpenOptions::new().cache_bytes(budget).open(wiki.path()).unwrap();
        (0..100).for_each(|user| {
            assert_eq!(index.viewer(Subject::user(user.to_string())).search("").unwrap().total, 5)
        });
        assert!((budget as u64 / 2..=budget as u64).contains(&index.stats().unwrap().cache_bytes));
    }
}

#[test]
fn dead_text_rules_and_numbers_do_not_pile_up() {
    let (wiki, mut rng) = (Wiki::open_space(""), fastrand::Rng::with_seed(1));
    let page = |rng: &mut fastrand::Rng, id: String| {
        let body: Vec<String> = (0..40).map(|_| rng.u32(..3000).to_string()).collect();
        let readers = (0..3).map(|_| Entry::allow(Principal::group(rng.u32(..200).to_string()), ["view"]));
        [Record::from(Acl::new(&id, readers)), Doc::page(id, "S").body(body.join(" ")).into()]
    };
    wiki.index.apply((0..600).flat_map(|id| page(&mut rng, id.to_string()))).unwrap();
    for round in 0..150 {
        let mut records: Vec<Record> =
            (round * 20..round * 20 + 20).map(|id| Record::delete(id.to_string())).collect();
        records.extend((round * 20 + 600..round * 20 + 620).flat_map(|id| page(&mut rng, id.to_string())));
        wiki.index.apply(records).unwrap();
    }
    let fresh = Wiki::empty(Model::Confluence);
    fresh.index.apply(wiki.index.export().unwrap().map(Result::unwrap)).unwrap();
    let [(worn, worn_bytes), (fresh, fresh_bytes)] = [wiki, fresh].map(|Wiki { index, folder }| {
        let stats = index.stats().unwrap();
        drop(index);
        (stats, files_under(folder.path()).iter().map(|file| file.metadata().unwrap().len()).sum::<u64>())
    });
    assert!(
        worn.rules <= 2 * fresh.rules && worn.dead_documents <= 300 && worn_bytes <= 2 * fresh_bytes,
        "{worn:?} {worn_bytes} {fresh_bytes}"
    );
}

#[test]
fn huge_groups_and_the_deepest_tree_work_on_a_small_stack() {
    let work = |model: Model| {
        let (wiki, read) = (Wiki::empty(model), ["view", "reader", "jcr:read"][model as usize]);
        let (group, mut records) = (|name: &str, number: u32| format!("{name}{number}"), Vec::new());
        if model == Model::Confluence {
            records.extend(
                (0..100_000).rev().map(|number| Record::join(group("g", number), Principal::user("ana"))),
            );
        }
        records.extend((0..50_000).map(|number| {
            Record::join(group("c", (number + 1) % 50_000), Principal::group(group("c", number)))
        }));
        records.extend([
            Record::join("c0", Principal::user("ana")),
            Record::grant("/", Entry::allow(Principal::group("c49999"), [read])),
        ]);
        records.extend((model == Model::Jahia).then(|| Role::new("reader", ["jcr:read"]).into()));
        for depth in 0..1000 {
            let doc = if depth == 0 {
                Doc::space("0")
            } else {
                Doc::page(depth.to_string(), (depth - 1).to_string())
            };
            records.extend([
                Record::grant(&doc.id, Entry::allow(Principal::group(group("c", depth)), [read])),
                doc.title(group("t", depth)).into(),
            ]);
        }
        wiki.index.apply(records).unwrap();
        let (index, check) = (Index::open(wiki.path()).unwrap(), Check::new("view", "999"));
        let ana = index.viewer(Subject::user("ana"));
        assert_eq!(ana.search(Search::new("t999").facets(["space"])).unwrap().hits[0].breadcrumb.len(), 999);
        let longest_chain =
            ana.explain(&check).unwrap().reasons.iter().map(|reason| reason.through.len()).max();
        assert_eq!(longest_chain, Some(if model == Model::Confluence { 50_001 } else { 1001 }));
        assert_eq!(
            (index.who(&check).unwrap().users, ana.list(&Listing::new("view")).unwrap().len()),
            (vec!["ana".into()], 1000)
        );
        assert!(index.acl("999").unwrap().unwrap().rules.len() > 1000 && index.verify().is_ok());
        index.apply([Record::delete("0")]).unwrap();
        assert_eq!(ana.search("").unwrap().total, 0);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(move || MODELS.map(work)).unwrap().join().unwrap();
}
