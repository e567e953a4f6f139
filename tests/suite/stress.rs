//! Writers and readers in threads and processes, all at once.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};

use rayon::prelude::*;
use serde_json::{Value, json};
use veilsearch::{Doc, Index};

use crate::common::{BINARY, Wiki, ask, seeds};

type Client<'a> = Box<dyn FnMut(Value) -> Value + Send + 'a>;

fn in_process(index: &Index) -> Client<'_> {
    Box::new(|request| ask(index, &request))
}

/// It ends when the client is dropped, which closes its input.
fn other_process(dir: &str) -> Client<'static> {
    let mut child = Command::new(BINARY)
        .args(["batch", dir])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    std::thread::spawn(move || child.wait());
    Box::new(move |request| {
        writeln!(input, "{request}").unwrap();
        serde_json::from_str(&output.next().unwrap().unwrap()).unwrap()
    })
}

fn only(id: &str, principal: &str) -> Value {
    json!({"op": "acl", "id": id, "entries": [{"principal": principal, "grants": ["view"]}]})
}

fn page(id: &str, parent: &str, round: u64) -> Value {
    json!({"op": "doc", "id": id, "parent": parent, "body": format!("word {round}")})
}

/// Publishes a page, revokes it in one of three ways, and then says so in `revoked`.
fn write(mut client: Client, name: &str, revoked: &AtomicU64) {
    let mut apply =
        |records: Value| assert!(client(json!({"op": "apply", "records": records}))["revision"].is_u64());
    for round in 1..=5 * seeds(8).end {
        let id = format!("{name}-{round}");
        let (shown, hidden) = if round % 2 == 0 { ("left", "right") } else { ("right", "left") };
        let member = json!({"op": "join", "group": id, "member": "user:ana"});
        apply(json!([
            page(&id, "S", round),
            only(&id, &format!("group:{id}")),
            member,
            page("always", "S", round),
            only(shown, "everyone"),
            only(hidden, "nobody")
        ]));
        apply(match round % 3 {
            0 => json!([only(&id, "nobody")]),
            1 => json!([{"op": "leave", "group": id, "member": "user:ana"}]),
            _ => json!([{"op": "move", "id": id, "parent": "vault"}]),
        });
        revoked.store(round, SeqCst);
    }
}

fn read(client: &mut Client, revoked: &[AtomicU64; 2]) {
    let before = revoked.each_ref().map(|round| round.load(SeqCst));
    let response = client(json!({"op": "search", "as": "ana", "q": "word", "limit": 1000}));
    let ids: Vec<&str> = response["hits"]
        .as_array()
        .unwrap_or_else(|| panic!("{response}"))
        .iter()
        .map(|hit| hit["id"].as_str().unwrap())
        .collect();
    assert!(
        ids.contains(&"always")
            && ids.contains(&"left") != ids.contains(&"right")
            && response["total"] == ids.len(),
        "{ids:?}"
    );
    for (writer, round) in ids.iter().filter_map(|id| id.split_once('-')) {
        assert!(
            round.parse::<u64>().unwrap() > before[writer.parse::<usize>().unwrap()],
            "{writer}-{round} was revoked"
        );
    }
}

#[test]
fn an_allowed_page_never_vanishes_and_a_revoked_one_never_appears() {
    let start = json!([
        page("always", "S", 0),
        page("left", "S", 0),
        page("right", "S", 0),
        only("right", "nobody"),
        page("vault", "S", 0),
        only("vault", "nobody")
    ]);
    let wiki = Wiki::open_space(&start.to_string());
    let (index, dir, reopened) = (&wiki.index, wiki.dir(), Index::open(wiki.path()).unwrap());
    let (revoked, is_done) = (&[AtomicU64::new(0), AtomicU64::new(0)], &AtomicBool::new(false));
    std::thread::scope(|scope| {
        for mut client in [in_process(index), in_process(&reopened), other_process(&dir)] {
            scope.spawn(move || {
                while !is_done.load(SeqCst) {
                    read(&mut client, revoked);
                }
            });
        }
        scope.spawn(|| {
            for round in (0..).take_while(|_| !is_done.load(SeqCst)) {
                index
                    .apply(
                        (0..600)
                            .map(|id| Doc::page(format!("bulk{id}"), "S").body(format!("filler {round}"))),
                    )
                    .unwrap();
                index.reindex().and_then(|_| index.compact()).and_then(|()| index.verify()).unwrap();
                // An application's own rayon tasks must not deadlock with ours.
                let opened = Index::open(wiki.path()).unwrap();
                (0..8).into_par_iter().for_each(|_| read(&mut in_process(&opened), revoked));
            }
        });
        let writers = [
            scope.spawn(|| write(in_process(index), "0", &revoked[0])),
            scope.spawn(|| write(other_process(&dir), "1", &revoked[1])),
        ];
        let outcomes = writers.map(|writer| writer.join());
        is_done.store(true, SeqCst);
        outcomes.into_iter().for_each(Result::unwrap);
    });
}
