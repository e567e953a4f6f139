//! Reading an installation: its layouts, its settings, and what is refused.

use std::path::PathBuf;

use veilsearch::{Error, ImportOptions, Model, Source, Summary};

use crate::common::{Wiki, zip};
use crate::importing::{said, write_folder};

const DEFAULTS: &str = "<?php $conf['savedir'] = './data'; // where\n$conf['useacl'] = 0; $conf['authtype'] = 'authplain';\n\
                        $conf['deaccent'] = 1; $conf['cachetime'] = 60*60; $conf['target']['wiki'] = '';";

/// A small one, with `changes` to its files. An empty text takes a file away.
fn installation(wiki: &Wiki, changes: &[(&str, &str)]) -> PathBuf {
    let usual = [
        ("doku.php", "<?php"),
        ("inc/Utf8/tables/specials.php", "<?php return [0x20, 0x20ac];"),
        ("inc/Utf8/tables/loweraccents.php", "<?php return ['ö' => 'oe'];"),
        ("conf/dokuwiki.php", DEFAULTS),
        ("conf/local.php", "<?php\n$conf['useacl'] = 1;\n"),
        ("conf/acl.auth.php", "* @ALL 1\nhr:* @ALL 0\nhr:* @hr 1\nhr:%USER% %USER% 1"),
        ("conf/users.auth.php", "# <?php exit()?>\r\ndi:$2y$sample:Di\\: B:di@example.org:user,hr # why\r\n"),
        ("data/pages/start.txt", "== Tide ==\n"),
        ("data/pages/hr/pay.txt", "tide"),
        ("data/pages/hr/joerg.txt", "tide"),
        ("data/media/hr/plan.txt", "tide"),
    ];
    let kept = usual.iter().filter(|(path, _)| changes.iter().all(|(changed, _)| changed != path));
    write_folder(
        wiki,
        "wiki",
        &Vec::from_iter(kept.chain(changes).filter(|(_, text)| !text.is_empty()).copied()),
    )
}

fn sync(wiki: &Wiki, changes: &[(&str, &str)]) -> Result<Summary, Error> {
    Ok(wiki.import_with(Source::open(installation(wiki, changes))?, &ImportOptions::new().sync(true))?.0)
}

#[test]
fn pages_media_users_and_rules_are_read_and_synced() {
    let wiki = Wiki::empty(Model::Dokuwiki);
    let address =
        "<?php $conf['useacl'] = true; $conf['baseurl'] = 'https://example.org'; $conf['basedir'] = '/w/';";
    let odd =
        [("data/pages/_template.txt", "tide"), ("data/pages/HR/x.txt", "tide"), ("conf/local.php", address)];
    assert!(
        said(&sync(&wiki, &odd).unwrap()).contains(r#"{"count":2,"examples":["HR/x.txt","_template.txt"]}"#)
    );
    let found = || ["", "Jörg", "di"].map(|user| wiki.found(user, "tide"));
    assert_eq!(found(), ["start", "hr:joerg start", "_media/hr:plan.txt hr:joerg hr:pay start"]);
    let [page, file] = ["hr:pay", "_media/hr:plan.txt"].map(|id| wiki.viewer("di").get(id).unwrap().unwrap());
    assert_eq!(page.url.unwrap(), "https://example.org/w/doku.php?id=hr:pay");
    assert_eq!(file.url.unwrap(), "https://example.org/w/lib/exe/fetch.php?media=hr:plan.txt");
    assert!(page.modified.is_some() && !wiki.exported().concat().contains("$2y$"));

    sync(&wiki, &[("conf/users.auth.php", "di:x:Di:di@example.org:user"), ("data/pages/hr/joerg.txt", "")])
        .unwrap();
    assert_eq!(found(), ["start", "start", "start"]);
}

#[test]
fn settings_are_found_where_debian_and_the_official_image_keep_them() {
    let moved = [
        ("etc/dokuwiki.php", DEFAULTS),
        ("etc/local.php", "<?php $conf['useacl'] = 1;"),
        ("etc/acl.auth.php", "hr:pay @ALL 1"),
    ];
    for preload in [
        "if(!defined('DOKU_MAIN_CONF')) define( 'DOKU_MAIN_CONF', 'etc/' ); function f() { }",
        "define('DOKU_CONF', __DIR__ . '/../etc/');",
    ] {
        let (wiki, preload) = (Wiki::empty(Model::Dokuwiki), format!("<?php {preload}"));
        sync(&wiki, &[&moved[..], &[("inc/preload.php", &preload)]].concat()).unwrap();
        assert_eq!(wiki.found("", "tide"), "hr:pay");
    }
    let wiki = Wiki::empty(Model::Dokuwiki);
    let image = [
        ("conf/dokuwiki.php", ""),
        ("conf.core/dokuwiki.php", DEFAULTS),
        ("inc/preload.php", "<?php include 'x';"),
    ];
    let protected = ("conf/local.protected.php", "<?php $conf[\"hidepages\"] = \":\" . 'start$'; ?>\n");
    sync(&wiki, &[&image[..], &[protected]].concat()).unwrap();
    assert_eq!(wiki.found("di", "tide kind:page"), "hr:joerg hr:pay");
}

#[test]
fn what_cannot_be_known_for_sure_is_refused() {
    let wiki = Wiki::empty(Model::Dokuwiki);
    sync(&wiki, &[]).unwrap();
    let (before, hook) = (wiki.exported(), "<?php $c->register_hook('AUTH_ACL_CHECK');");
    for (path, text, message) in [
        (
            "conf/local.php",
            "<?php\n\n$conf['useacl'] = getenv('ACL');",
            "local.php:3: the setting `useacl` cannot be told",
        ),
        ("conf/local.php", "<?php if ($x) { $conf['useacl'] = 1; }", "`useacl` cannot be told"),
        (
            "conf/local.php",
            "<?php $conf['useacl'] = 1; $conf['hidepages'] .= 'x';",
            "`hidepages` cannot be told",
        ),
        (
            "conf/local.php",
            "<?php $conf['useacl'] = 1; $conf['superuser'] = \"$boss\";",
            "`superuser` cannot be told",
        ),
        ("conf/local.php", "<?php require 'secrets.php';", "the settings cannot be told"),
        ("conf/local.php", "<?php $conf = array_merge($conf, $more);", "the settings cannot be told"),
        ("conf/local.php", "<?php $conf['title'] = 'Wi", "a string never ends"),
        ("conf/local.php", "<?php $conf['useacl']", "this statement never ends"),
        (
            "conf/local.php",
            "<?php $conf['useacl'] = 1; $conf['authtype'] = 'oauth';",
            "how this back end compares names",
        ),
        ("conf/local.php", "", "there is no local.php"),
        ("conf/local.php", "<?php\n", "there is no local.php"),
        ("conf/dokuwiki.php", "", "dokuwiki.php, are not here"),
        (
            "inc/preload.php",
            "<?php $config_cascade['acl']['default'] = '/elsewhere';",
            "where the wiki's settings lie",
        ),
        ("inc/Utf8/tables/specials.php", "", "specials.php: this is missing"),
        ("lib/plugins/magic/action/acl.php", hook, "magic/action/acl.php: this plug-in can open or hide"),
        ("lib/plugins/magic/action.php", "PAGEUTILS_ID_HIDEPAGE", "this plug-in can open or hide"),
        ("conf/local.php", "<?php $GLOBALS['conf']['useacl'] = 1;", "the settings cannot be told"),
    ] {
        let error = sync(&wiki, &[(path, text)]).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
    let second = Source::open(installation(&wiki, &[])).unwrap().named("another");
    assert!(
        wiki.import_with(second, &ImportOptions::new())
            .unwrap_err()
            .to_string()
            .contains("holds one DokuWiki")
    );
    assert_eq!(wiki.exported(), before);
    sync(
        &wiki,
        &[("lib/plugins/magic/action.php", hook), ("conf/plugins.local.php", "<?php $plugins['magic'] = 0;")],
    )
    .unwrap();
}

#[test]
fn a_part_of_a_wiki_never_passes_for_a_folder_of_open_pages() {
    let wiki = Wiki::empty(Model::Confluence);
    let root = installation(&wiki, &[("data/attic/x", "x"), ("data/meta/x", "x")]);
    let packed =
        wiki.write("wiki.zip", zip(&[("conf/acl.auth.php", b"* @ALL 0"), ("data/pages/start.txt", b"tide")]));
    for part in [root.join("data"), root.join("data/pages/hr"), root.join(".."), packed] {
        let error = Source::open(&part).unwrap_err().to_string();
        assert!(error.contains("give the folder that holds doku.php"), "{part:?}: {error}");
    }
}

#[test]
fn a_stray_byte_spoils_no_other_word() {
    let wiki = Wiki::empty(Model::Dokuwiki);
    let root = installation(&wiki, &[]);
    wiki.write("wiki/data/pages/start.txt", b"Gr\xc3\xbc\xc3\x9fe \xff");
    assert!(said(&wiki.import(&root).unwrap()).contains("not UTF-8"));
    assert_eq!(wiki.found("", "grüße"), "start");
}
