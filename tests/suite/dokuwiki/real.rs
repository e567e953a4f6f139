//! DokuWiki itself is the judge, of permissions and of what a page shows.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use veilsearch::{Doc, ImportOptions, Listing, Model, Record, Search, Source, Viewer};

use crate::common::{Wiki, files_under, run_command, seeds, subject};

#[derive(Deserialize)]
struct Verdicts {
    ids: Vec<String>,
    hidden: Vec<String>,
    viewers: Vec<Judged>,
    /// What the plug-in would send.
    record: String,
}

#[derive(Deserialize)]
struct Judged {
    name: Option<String>,
    /// Those of a user who is in no file.
    groups: Option<Vec<String>>,
    /// The same, as the plug-in gets them from the wiki.
    wiki_groups: Option<Vec<String>>,
    /// By id.
    levels: Vec<u8>,
}

fn install(wiki: &Wiki) -> PathBuf {
    let root = wiki.folder.path().join("wiki");
    let ran = run_command(Command::new("integrations/dokuwiki/scripts/install").arg(&root), b"");
    assert_eq!(ran.code, 0, "{}", ran.err);
    root
}

fn php<T: DeserializeOwned>(script: &str, root: &Path, seed: u64) -> T {
    let ran = run_command(Command::new("php").arg(script).arg(root).arg(seed.to_string()), b"");
    serde_json::from_value(ran.json()).unwrap()
}

fn random_settings(seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let choices: [(&str, &[&str]); 7] = [
        ("authtype", &["authplain", "authplain", "authplain", "authad", "authldap", "authpdo"]),
        ("superuser", &["!!not set!!", "@hr", "Ana, @Dev Ops", "nobody,,joerg"]),
        ("hidepages", &["", "sidebar|:START$", r"^\:(?!team|user).*:\w{2}$", "^:[[:alpha:]]+$"]),
        ("deaccent", &["0", "1", "2"]),
        ("sepchar", &["_", "_", "-", "."]),
        ("useslash", &["0", "1"]),
        ("fnencode", &["url", "safe", "utf-8"]),
    ];
    let lines =
        choices.map(|(key, values)| format!("$conf['{key}'] = '{}';\n", values[rng.usize(..values.len())]));
    let domain = "$conf['plugin']['authad']['account_suffix'] = '@example.org';";
    format!("<?php\n$conf['useacl'] = {};\n{}{domain}", u8::from(seed % 16 != 15), lines.concat())
}

/// Returns how many it has made.
fn agreeing_checks(viewer: &Viewer, judged: &Judged, ids: &[String], context: &str) -> usize {
    let pages = Vec::from_iter(ids.iter().zip(&judged.levels).filter(|(id, _)| !id.starts_with("_media/")));
    for (id, level) in &pages {
        let allowed = ["read", "edit"].map(|action| viewer.can(action, id).unwrap());
        assert_eq!(allowed, [**level >= 1, **level >= 2], "{context}: {id}");
    }
    2 * pages.len()
}

fn assert_lists_agree(
    viewer: &Viewer,
    judged: &Judged,
    Verdicts { ids, hidden, .. }: &Verdicts,
    context: &str,
) {
    let with_level = |least: u8| {
        let mut allowed = Vec::from_iter(
            ids.iter().zip(&judged.levels).filter(|(_, own)| **own >= least).map(|(id, _)| id.clone()),
        );
        allowed.sort();
        allowed
    };
    for (action, level) in [("view", 1), ("create", 4), ("upload", 8), ("delete", 16), ("administer", 255)] {
        assert_eq!(viewer.list(&Listing::new(action)).unwrap(), with_level(level), "{context}: {action}");
    }
    let hits = viewer
        .search(Search::new("weather").sort(veilsearch::Sort::Id).limit(1000).snippets(false))
        .unwrap()
        .hits;
    let listed = with_level(1).into_iter().filter(|id| !hidden.contains(id));
    assert_eq!(Vec::from_iter(hits.into_iter().map(|hit| hit.id)), Vec::from_iter(listed), "{context}");
}

#[test]
#[ignore = "needs DokuWiki and PHP"]
fn every_decision_is_that_of_auth_aclcheck() {
    // One index follows all the wikis by syncs. The other is told what the plug-in would tell it.
    let [imported, fed] = [Model::Dokuwiki; 2].map(Wiki::empty);
    let (root, mut checks, mut levels) = (install(&imported), 0, BTreeMap::<u8, usize>::new());
    for seed in seeds(28) {
        for folder in ["data/pages", "data/media"].map(|folder| root.join(folder)) {
            std::fs::remove_dir_all(&folder).and_then(|()| std::fs::create_dir(&folder)).unwrap();
        }
        imported.write("wiki/conf/local.php", random_settings(seed));
        let verdicts: Verdicts = php("tests/dokuwiki/judge.php", &root, seed);
        imported.import_with(Source::open(&root).unwrap(), &ImportOptions::new().sync(true)).unwrap();
        fed.index.apply([Record::from_json(&verdicts.record).unwrap()]).unwrap();
        let gone = fed.index.inventory().unwrap().into_iter().filter(|old| !verdicts.ids.contains(&old.id));
        let given = verdicts.ids.iter().map(|id| Doc::new(id, "/").body("weather").into());
        fed.index.apply(gone.map(|old| Record::delete(old.id)).chain(given)).unwrap();

        let settings = ["local.php", "acl.auth.php"]
            .map(|name| std::fs::read_to_string(root.join("conf").join(name)).unwrap());
        let settings = settings.join("\n");
        for judged in &verdicts.viewers {
            for (wiki, groups) in [(&imported, &judged.groups), (&fed, &judged.wiki_groups)] {
                let who = subject(judged.name.as_deref()).with_groups(groups.iter().flatten());
                let (context, viewer) = (format!("{settings}\nseed {seed}, {who:?}"), wiki.index.viewer(who));
                assert_lists_agree(&viewer, judged, &verdicts, &context);
                checks += if std::ptr::eq(wiki, &imported) {
                    agreeing_checks(&viewer, judged, &verdicts.ids, &context)
                } else {
                    0
                };
            }
            judged.levels.iter().for_each(|level| *levels.entry(*level).or_default() += 1);
        }
    }
    println!("{checks} checks of read and edit; DokuWiki's levels: {levels:?}");
    assert!(checks >= 100_000 && [0, 1, 2, 4, 8, 16, 255].iter().all(|level| levels[level] > 200));
}

#[derive(Deserialize)]
struct Shown {
    text: String,
    anchors: Vec<String>,
}

fn words(text: &str) -> BTreeMap<&str, i32> {
    let mut counts = BTreeMap::new();
    text.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .for_each(|word| *counts.entry(word).or_default() += 1);
    counts
}

#[test]
#[ignore = "needs DokuWiki and PHP"]
fn the_wikis_own_pages_in_every_language_read_as_it_shows_them() {
    let wiki = Wiki::empty(Model::Dokuwiki);
    let root = install(&wiki);
    wiki.write("wiki/conf/local.php", "<?php $conf['typography'] = 0; $conf['mailguard'] = 'none';");
    let texts =
        files_under(&root).into_iter().filter(|file| file.extension().is_some_and(|ending| ending == "txt"));
    for (number, file) in texts.filter(|file| file.to_string_lossy().contains("/lang/")).enumerate() {
        wiki.write(&format!("wiki/data/pages/real/{number}.txt"), std::fs::read(file).unwrap());
    }
    let shown: BTreeMap<String, Shown> = php("tests/dokuwiki/render.php", &root, 0);
    wiki.import(&root).unwrap();

    let mut differing = Vec::new();
    for (id, Shown { text, anchors }) in &shown {
        let page = wiki.viewer("").get(id).unwrap().unwrap();
        let own_anchors = Vec::from_iter(page.headings.iter().map(|heading| heading.anchor.clone().unwrap()));
        let is_title_apart = own_anchors.len() < anchors.len();
        let own = format!("{} {}", if is_title_apart { &page.title } else { "" }, page.body);
        if words(&own) != words(text) || own_anchors != anchors[usize::from(is_title_apart)..] {
            differing.push(format!("{id}: {own:?} {own_anchors:?}, not {text:?} {anchors:?}"));
        }
    }
    println!("{} of {} pages differ", differing.len(), shown.len());
    assert!(shown.len() > 1000 && differing.is_empty(), "{}", differing.join("\n"));
}
