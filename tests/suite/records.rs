//! Reading record files, and what rejects a batch.

use std::io::{Cursor, Read, Write};

use veilsearch::{Doc, ErrorKind, ImportOptions, Model, Record, Source, Timestamp};

use crate::common::{SAMPLE_WIKI, Wiki, files_under};

#[test]
fn a_bad_record_rejects_the_batch_with_file_line_and_cause() {
    let wiki = Wiki::sample();
    let files = files_under(&wiki.path());
    for (record, cause) in [
        (r#"{"op":"doc","id":"x","parent":"ENG","titel":"x"}"#, "unknown key `titel`"),
        (r#"{"op":"doc","id":"x","id":"y","parent":"ENG"}"#, "repeated key `id`"),
        (r#"{"op":"doc","id":"x","parent":"ENG","fields":{"a":"1","a":"2"}}"#, "repeated key `a`"),
        (r#"{"op":"delete","op":"doc","id":"x"}"#, "repeated key `op`"),
        (r#"{"op":"doc","id":"x"}"#, "`parent` is empty"),
        (r#"{"op":"doc","id":"x","parent":"nowhere"}"#, "the parent \"nowhere\" of \"x\" never comes"),
        (r#"{"op":"doc","id":"x","parent":"x"}"#, "putting \"x\" under \"x\" would make a cycle"),
        (r#"{"op":"doc","id":"x","parent":"/"}"#, "the page \"x\" cannot live under the application"),
        (r#"{"op":"doc","id":"/","parent":"ENG"}"#, "\"/\" is not a document"),
        (r#"{"op":"doc","id":"x\u001b","parent":"ENG"}"#, "`id` has a control character"),
        (
            r#"{"op":"doc","id":"x","parent":"ENG","modified":"01/02/2026"}"#,
            "the date \"01/02/2026\" could be 2026-02-01 or 2026-01-02",
        ),
        (
            r#"{"op":"doc","id":"barometer","parent":"q3","kind":"comment"}"#,
            "the page \"barometer-offer\" cannot live under the comment",
        ),
        (
            r#"{"op":"move","id":"incidents","parent":"outage-june"}"#,
            "putting \"incidents\" under \"outage-june\" would make a cycle",
        ),
        (r#"{"op":"move","id":"x","parent":"ENG"}"#, "there is no document \"x\" to move"),
        (
            r#"{"op":"revoke","id":"x","principal":"everyone"}"#,
            "there is no document \"x\" to hold this list",
        ),
        (
            r#"{"op":"revoke","id":"ENG","principal":"everyone","grants":["veiw"]}"#,
            "the space \"ENG\" has no grant \"veiw\"",
        ),
        (
            r#"{"op":"grant","id":"q3","principal":"everyone","grants":["blog"]}"#,
            "the page \"q3\" has no grant \"blog\"",
        ),
        (
            r#"{"op":"grant","id":"q3","principal":"everyone","grants":[]}"#,
            "the entry for everyone has no grants",
        ),
        (r#"{"op":"grant","id":"q3","principal":"ana","grants":["view"]}"#, "\"ana\" is not a principal"),
        (
            r#"{"op":"grant","id":"q3","principal":"everyone","grants":["view"],"effect":"deny"}"#,
            "the confluence model has no deny",
        ),
        (
            r#"{"op":"grant","id":"slo-comment","principal":"everyone","grants":["view"]}"#,
            "the comment \"slo-comment\" cannot have a list",
        ),
        (r#"{"op":"join","group":"g","member":"everyone"}"#, "a group's members are users and groups"),
        (r#"{"op":"settings","model":"oak"}"#, "this source belongs to the oak model"),
        (r#"{"op":"doc","id":"x","parent":"ENG""#, "EOF while parsing"),
        ("budget", "expected a record"),
    ] {
        let good = r#"{"op":"doc","id":"fine","parent":"ENG"} {"op":"acl","id":"salaries","entries":[]}"#;
        wiki.rejects(&format!("{good}\r\n\r\n{record}"), &format!("input:3: {cause}"));
    }
    assert_eq!(files_under(&wiki.path()), files);
}

#[test]
fn a_batch_that_has_failed_cannot_commit_and_leaves_no_file() {
    let wiki = Wiki::sample();
    let (files, mut batch) = (files_under(&wiki.path()), wiki.index.batch().unwrap());
    (0..2000).for_each(|id| batch.put(Doc::page(id.to_string(), "ENG")).unwrap());
    assert_eq!(batch.add(Record::move_to("absent", "ENG")).unwrap_err().place().unwrap().line(), 2001);
    assert_eq!(batch.commit().unwrap_err().kind(), ErrorKind::BadRecord);
    assert_eq!((wiki.index.stats().unwrap().documents, files_under(&wiki.path())), (23, files));
}

#[test]
fn parents_and_the_holders_of_lists_may_come_later() {
    let backwards: Vec<&str> = SAMPLE_WIKI.lines().rev().collect();
    let wiki = Wiki::new(Model::Confluence, &backwards.join("\n"));
    assert_eq!(wiki.exported(), Wiki::sample().exported());
    wiki.apply(r#"{"op":"delete","id":"absent"} {"op":"leave","group":"sre","member":"user:cy"} {"op":"delete","id":"barometer"} {"op":"doc","id":"barometer","parent":"FIN"}"#);
    assert_eq!(
        (wiki.found("cy", "under:FIN"), wiki.found("di", "radar")),
        ("barometer q3 suppliers".into(), "".into())
    );
}

#[test]
fn files_as_people_save_them_give_the_same_index() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let gzip = |bytes: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    let values: Vec<serde_json::Value> =
        SAMPLE_WIKI.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let (marked, array) = (format!("\u{feff}{SAMPLE_WIKI}"), serde_json::to_string_pretty(&values).unwrap());
    let expected = Wiki::sample().exported();
    let import = |bytes: Vec<u8>| {
        let wiki = Wiki::empty(Model::Confluence);
        wiki.import(&wiki.write("records", bytes)).map(|_| wiki.exported()).map_err(|error| error.to_string())
    };
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SAMPLE_WIKI, u16::to_le_bytes),
        SAMPLE_WIKI.replace('\n', "\r\n \r\n").into_bytes(),
        SAMPLE_WIKI.trim_end().replace('\n', "\r").into_bytes(),
        array.clone().into_bytes(),
        gzip(&utf16(&marked, u16::to_le_bytes)),
    ] {
        assert_eq!(import(bytes).as_ref(), Ok(&expected));
    }
    let (zipped, latin) = (gzip(SAMPLE_WIKI.as_bytes()), encoding_rs::WINDOWS_1252.encode(SAMPLE_WIKI).0);
    assert!(import(zipped[..zipped.len() - 4].to_vec()).unwrap_err().contains("gzip data is broken"));
    assert!(import(array.trim_end_matches(']').into()).unwrap_err().contains("never closed"));
    assert!(import(latin.into()).unwrap_err().contains(&format!(
        ":{}: this is not UTF-8",
        1 + SAMPLE_WIKI.lines().position(|line| !line.is_ascii()).unwrap()
    )));
}

#[test]
fn usual_spellings_of_a_date_are_one_moment() {
    let read = |text: &str| {
        text.parse::<Timestamp>().map(|moment| moment.to_string()).map_err(|error| error.to_string())
    };
    for day in [
        "2026-03-14",
        "2026/03/14",
        "20260314",
        "14.03.2026",
        "14/03/2026",
        "3/14/2026",
        "14 March 2026",
        "Mar 14, 2026",
        "14-Mar-2026",
    ] {
        assert_eq!(read(day).as_deref(), Ok("2026-03-14T00:00:00Z"), "{day}");
    }
    for moment in [
        "2026-03-14T15:30:00Z",
        "2026-03-14T16:30:00+01:00",
        "2026-03-14 15:30",
        "2026-03-14 15:30:00.000 UTC",
        "2026-03-14 16:30:00 +0100",
        "3/14/2026 3:30 PM",
        "Sat, 14 Mar 2026 15:30:00 GMT",
        "1773502200",
        "1773502200000",
    ] {
        assert_eq!(read(moment).as_deref(), Ok("2026-03-14T15:30:00Z"), "{moment}");
    }
    assert!(["3/4/26", "2026-02-30", "yesterday", ""].into_iter().all(|text| read(text).is_err()));
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    let wiki = Wiki::open_space("");
    let page = || Doc::page("p", "S");
    let entries = (0..100_001).map(|_| veilsearch::Entry::allow(veilsearch::Principal::Everyone, ["view"]));
    let chain = (0..1000).map(|depth| {
        Doc::page(format!("c{depth}"), if depth == 0 { "S".into() } else { format!("c{}", depth - 1) }).into()
    });
    for (records, message) in [
        (vec![Record::from(page().body("x".repeat((32 << 20) + 1)))], "record 1: bytes in `body`"),
        (vec![Doc::page("x".repeat(4097), "S").into()], "record 1: bytes in `id`"),
        (vec![page().author("x".repeat(1025)).into()], "record 1: bytes in `author`"),
        (vec![veilsearch::Acl::new("S", entries).into()], "record 1: entries in a list"),
        (chain.collect(), "record 1000: the tree would be deeper than the limit of 1000"),
    ] {
        let error = wiki.index.apply(records).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().starts_with(message), "{error}");
    }
    let endless = Cursor::new(r#"{"op":"doc","body":""#).chain(std::io::repeat(b'x'));
    let error =
        wiki.import_with(Source::from_reader("pipe", endless).unwrap(), &ImportOptions::new()).unwrap_err();
    assert_eq!(error.to_string(), "pipe:1: the record is past the limit of 67108864 bytes");
}

#[test]
fn a_request_names_its_bad_record_and_takes_no_array_for_an_object() {
    let wiki = Wiki::sample();
    for (record, message) in [
        (serde_json::json!(["acl", "incidents", []]), "record 2: invalid type: sequence"),
        (
            serde_json::json!({"op": "acl", "id": "incidents", "entries": [["everyone", ["view"]]]}),
            "record 2: entry 1: invalid type: sequence",
        ),
        (serde_json::json!({"op": "acl", "id": "incidents"}), "record 2: missing field `entries`"),
    ] {
        let error = &wiki
            .ask(serde_json::json!({"op": "apply", "records": [{"op": "delete", "id": "q3"}, record]}))["error"];
        assert!(
            error["code"] == "bad_record" && error["message"].as_str().unwrap().starts_with(message),
            "{error}"
        );
    }
}

#[test]
fn a_revocation_that_misses_its_mark_is_warned_of() {
    let wiki = Wiki::new(Model::Jahia, r#"{"op":"role","name":"reader"}"#);
    for (record, warnings) in [
        (r#"{"op":"user","name":"user:hr","active":false}"#, 1),
        (r#"{"op":"leave","group":"group:hr","member":"user:ana"}"#, 1),
        (r#"{"op":"revoke","id":"/","principal":"user:ana","grants":["raeder"]}"#, 1),
        (r#"{"op":"revoke","id":"/","principal":"user:ana","grants":["reader"]}"#, 0),
    ] {
        assert_eq!(wiki.apply(record).warnings.len(), warnings, "{record}");
    }
}
