"""Changing an index."""

import contextlib
import io
import logging
import pickle
import signal
import subprocess
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import pytest
import sample_export
from conftest import ROOT, ids, revision

import veilsearch
from veilsearch import Entry, Heading, allow, deny


def test_a_block_commits_as_one(index):
    ana, when = index.viewer("ana"), datetime(2026, 3, 1, 12, 0, 0, 250_000, timezone(timedelta(hours=2)))
    with index.batch() as batch:
        batch.put("p", "ENG", title="Zeppelin", body="Hull\nSilk.", headings=[Heading("Hull")], modified=when)
        batch.put("q", "ENG", title="Zeppelin too", labels={"air"}, fields={"seats": 4, "crew": ("a", "b")})
        batch.set_acl("q", [allow("group:pilots", "view")])
        batch.set_group("pilots", ["user:bo"])
        assert ana.search("zeppelin").total == 0
    assert (batch.result.revision, batch.result.tokenized) == (2, 2)
    assert ids(ana.search("zeppelin")) == ["p"]
    assert (ana.get("p").modified, ana.get("p").headings) == (when, [Heading("Hull")])
    assert index.viewer("bo").get("q").fields == {"seats": "4", "crew": ["a", "b"]}
    for change, seen in [
        (lambda batch: batch.join("pilots", "user:ana"), ["p", "q"]),
        (lambda batch: batch.leave("pilots", "user:ana"), ["p"]),
        (lambda batch: batch.grant("q", allow("user:ana", "view", "edit")), ["p", "q"]),
        (lambda batch: batch.revoke("q", "user:ana", "edit"), ["p", "q"]),
        (lambda batch: batch.revoke("q", "user:ana"), ["p"]),
        (lambda batch: batch.move("p", "q"), []),
        (lambda batch: batch.set_acl("q", []), ["p", "q"]),
        (lambda batch: batch.delete("p"), ["q"]),
    ]:
        with index.batch() as batch:
            change(batch)
        assert ids(ana.search("zeppelin")) == seen


def test_entries_can_deny_and_be_restricted(tmp_path):
    index = veilsearch.Index(tmp_path, "oak")
    with index.batch() as batch:
        batch.put("/p", "/", title="Trip", fields={"cost": "high"})
        of_cost = Entry("everyone", ["jcr:read"], "deny", {"rep:itemNames": ["cost"]})
        batch.set_acl("/p", [allow("everyone", "jcr:read"), of_cost, deny("user:bo", "jcr:read")])
    assert (index.viewer("ana").get("/p").fields, index.viewer("bo").get("/p")) == ({}, None)


def nested(depth):
    value = []
    for _ in range(depth):
        value = [value]
    return value


MISTAKES = [
    (lambda batch: batch.set_acl("p", [allow("ana", "view")]), veilsearch.BadRecordError, "record 2: .*ana"),
    (lambda batch: batch.set_acl("p", None), veilsearch.BadRecordError, "`entries`"),
    (lambda batch: batch.set_acl("p", "user:ana"), veilsearch.BadRecordError, "`entries`"),
    (lambda batch: batch.set_acl("p", entires=[]), TypeError, "entires"),
    (lambda batch: batch.grant("p", "user:ana"), TypeError, "`entry`"),
    (lambda batch: batch.put("q", "ENG", title=7), veilsearch.BadRecordError, "a string, in `title`"),
    (lambda batch: batch.put("q", "ENG", title=b"Q"), TypeError, "`title`: bytes"),
    (lambda batch: batch.put("q", "ENG", title="\ud800"), ValueError, "`title`.*surrogates"),
    (lambda batch: batch.put("q", "ENG", body=b"# Q", format="markdown"), TypeError, "`body`"),
    (lambda batch: batch.put("q", "ENG", boost=float("inf")), ValueError, "`boost`"),
    (lambda batch: batch.put("q" * 5000, "ENG"), veilsearch.LimitError, "`id`"),
    (lambda batch: batch.put("q", "ENG", labels=nested(300)), veilsearch.BadRecordError, "record 2"),
    (lambda batch: batch.put("q", "ENG", labels=nested(500_000)), RecursionError, "."),
    (lambda batch: batch.add({"op": "doc", "id": "q", "titel": ""}), veilsearch.BadRecordError, "`titel`"),
    (lambda batch: batch.add("{}"), TypeError, "a record must be a mapping"),
    (lambda batch: batch.import_source("absent.zip"), veilsearch.BadSourceError, "absent.zip"),
    (lambda batch: batch.import_source(ROOT / "LICENSE-MIT"), veilsearch.BadSourceError, "not a known kind"),
    (lambda batch: batch.import_source(".", grant="everyone"), TypeError, "`grant`"),
    (lambda batch: batch.import_source(".", progress=True), TypeError, "`progress`"),
]


@pytest.mark.parametrize(("mistake", "kind", "cause"), MISTAKES)
def test_a_mistake_fails_the_batch_even_if_it_is_caught(index, mistake, kind, cause):
    batch = index.batch()
    batch.put("p", "ENG", title="Secret")
    with pytest.raises(kind, match=cause):
        mistake(batch)
    with pytest.raises(veilsearch.BadRecordError, match="nothing is committed"), batch:
        pass
    assert (revision(index), index.viewer("ana").get("p")) == (1, None)
    assert index.apply([{"op": "delete", "id": "slo"}]).revision == 2


def test_a_block_that_raises_or_discards_commits_nothing(index):
    with contextlib.suppress(KeyError), index.batch() as batch:
        batch.delete("slo")
        raise KeyError
    with index.batch() as batch:
        batch.delete("slo")
        batch.discard()
    with pytest.raises(veilsearch.BadRequestError, match="has ended"):
        batch.delete("slo")
    with pytest.raises(veilsearch.BadRecordError, match="never comes"), index.batch() as batch:
        batch.put("p", "absent")
    assert revision(index) == 1


def test_a_second_writer_gives_up_in_the_end(index):
    with index.batch(), pytest.raises(veilsearch.BusyError):
        veilsearch.Index(index.path, write_timeout=0.01).batch()


def test_an_export_is_indexed_and_searched_as_two_users(tmp_path):
    assert len(sample_export.check(tmp_path / "index")) == 2


def test_an_import_reports_its_progress_and_what_it_hid(tmp_path):
    index, reports = veilsearch.Index(tmp_path, "confluence"), []
    with index.batch() as batch:
        batch.import_source(ROOT / "datasets/groups.csv", progress=reports.append)
        options = {"grant": ["group:staff"], "base_url": "https://wiki.example.org", "name": "book"}
        summary = batch.import_source(ROOT / "datasets/handbook", **options)
    assert reports[-1].bytes == reports[-1].total_bytes == (ROOT / "datasets/groups.csv").stat().st_size
    assert (summary.name, summary.format) == ("book", "folder")
    assert index.viewer("ana").search("title:expenses")[0].url.startswith("https://wiki.example.org/")
    assert index.viewer("stranger").search("").total == 0


def test_a_bad_source_names_its_line(index, tmp_path):
    (tmp_path / "bad.jsonl").write_text('{"op":"delete","id":"slo"}\n{"op":"delete"}\n')
    with pytest.raises(veilsearch.BadRecordError) as raised, index.batch() as batch:
        batch.import_source(tmp_path / "bad.jsonl")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.code, error.file, error.line) == ("bad_record", str(tmp_path / "bad.jsonl"), 2)
    assert revision(index) == 1


@pytest.mark.parametrize(
    ("stop", "kind"),
    [(lambda: 1 / 0, ZeroDivisionError), (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt)],
)
def test_an_exception_in_progress_stops_an_import_that_would_never_end(index, stop, kind):
    endless = subprocess.Popen(["yes", '{"op":"delete","id":"slo"}'], stdout=subprocess.PIPE)
    try:
        with pytest.raises(kind), index.batch() as batch:
            batch.import_source(f"/dev/fd/{endless.stdout.fileno()}", progress=lambda _: stop())
    finally:
        endless.kill()
        endless.communicate()
    assert index.apply([{"op": "delete", "id": "q3"}]).revision == 2


def test_ctrl_c_ends_the_wait_for_another_writer(index):
    patient = veilsearch.Index(index.path, write_timeout=3600)
    interrupt = threading.Timer(0.2, signal.pthread_kill, [threading.get_ident(), signal.SIGINT])
    with index.batch():
        interrupt.start()
        with pytest.raises(KeyboardInterrupt):
            patient.batch()
    assert index.apply([{"op": "delete", "id": "q3"}]).removed == 1


def test_a_commit_that_is_interrupted_on_its_return_is_known_as_done(index, monkeypatch, caplog):
    index.apply([{"op": "leave", "group": "group:finance", "member": "user:cy"}])
    assert "group:finance" in caplog.text
    monkeypatch.setattr(
        logging.getLogger("veilsearch"), "warning", lambda *_: signal.raise_signal(signal.SIGINT)
    )
    batch = index.batch()
    batch.leave("group:finance", "user:cy")
    with pytest.raises(KeyboardInterrupt):
        batch.commit()
    assert batch.result.revision == revision(index)


def test_an_office_file_is_read_without_the_command(index, monkeypatch):
    monkeypatch.setenv("PATH", "")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as document:
        document.writestr("mimetype", "application/vnd.oasis.opendocument.text")
        document.writestr(
            "content.xml",
            '<office:document-content xmlns:office="o" xmlns:text="t"><office:body><office:text>'
            "<text:p>Zeppelin hangar</text:p></office:text></office:body></office:document-content>",
        )
    with index.batch() as batch:
        batch.put("plan", "slo", kind="attachment", title="plan.odt", body=file.getvalue())
    assert (batch.result.warnings, ids(index.viewer("ana").search("zeppelin"))) == ([], ["plan"])


def test_threads_share_a_batch_and_run_while_one_waits(index):
    with index.batch() as batch, ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: batch.put(f"p{number}", "ENG", title="Zeppelin"), range(200)))
        # If this kept the GIL while it waits for the lock, the batch could never commit.
        waiting = threading.Thread(target=index.apply, args=[[{"op": "delete", "id": "p0"}]])
        waiting.start()
        waiting.join(0.1)
    waiting.join()
    assert index.viewer("ana").search("zeppelin").total == 199
