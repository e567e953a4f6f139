"""An index that is open when its process forks or exits. Each case is a process of its own, which must end in time."""

import subprocess
import sys
import textwrap

PRELUDE = """
import ctypes, gc, os, signal, sys, threading, traceback, veilsearch
signal.alarm(60)
index = veilsearch.Index(sys.argv[1], threads=int(sys.argv[2]) or None)
bo = index.viewer("bo")
LEAVE = [{"op": "leave", "group": "sre", "member": "user:bo"}]

def in_child(work, fork=os.fork):
    if child := fork():
        return child
    signal.alarm(60)
    try:
        work()
        os._exit(0)
    except veilsearch.ForkError:
        os._exit(3)
    except BaseException:
        traceback.print_exc()
        os._exit(1)

def outcome(child):
    return {0: "worked", 3: "refused"}[os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])]
"""


def run(index, script, threads=0):
    index.close()
    command = [sys.executable, "-u", "-c", PRELUDE + textwrap.dedent(script), index.path, str(threads)]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout.split()


def test_children_and_their_children_search_and_write(index):
    script = """
        def work():
            index.apply([{"op": "doc", "id": os.getpid(), "parent": "ENG", "title": "Zeppelin"}])
            assert veilsearch.Index(index.path).viewer("bo").search("zeppelin", action="edit").total
        work()
        children = [in_child(lambda: (work(), print(outcome(in_child(work))))) for _ in range(2)]
        print(*map(outcome, children), bo.search("zeppelin").total)
    """
    assert "".join(run(index, script)) == "worked" * 4 + "5"
    assert "".join(run(index, script, threads=2)) == "worked" * 4 + "10"


def test_a_child_obeys_a_revocation_after_its_parent_has_closed_the_index(index):
    script = """
        (may_go, go), (is_ready, ready) = os.pipe(), os.pipe()
        def work():
            assert bo.search("outage", filter={"id": "outage-june"}).total == 1
            os.write(ready, b".")
            os.read(may_go, 1)
            assert bo.search("outage", filter={"id": "outage-june"}).total == 0
        child = in_child(work)
        os.read(is_ready, 1)
        index.close()
        with veilsearch.Index(index.path) as again:
            again.apply(LEAVE)
        os.write(go, b".")
        print(outcome(child))
    """
    assert run(index, script) == ["worked"]


def test_a_fork_waits_for_the_searches_and_batches_of_other_threads(index):
    script = """
        def search():
            while True:
                assert bo.search("budget").total == 5
        def write():
            while True:
                index.apply([{"op": "join", "group": "guests", "member": "user:guest"}])
        threads = [threading.Thread(target=work, daemon=True) for work in [search, search, write]]
        for thread in threads:
            thread.start()
        print(*{outcome(in_child(lambda: bo.search("budget"))) for _ in range(20)})
        print(all(thread.is_alive() for thread in threads))
    """
    assert run(index, script) == ["worked", "True"]


def test_a_child_forked_during_a_batch_refuses_and_leaves_the_batch_alone(index):
    script = """
        with index.batch() as batch:
            batch.put("p", "ENG", title="Zeppelin")
            for work in [batch.commit, index.batch, lambda: bo.get("slo"), lambda: veilsearch.Index(index.path)]:
                print(outcome(in_child(work)))
            if not (child := os.fork()):
                sys.exit()
            print(outcome(child))
            try:
                veilsearch.Index(index.path, write_timeout=0).batch()
            except veilsearch.BusyError:
                print("locked")
        print(bo.search("zeppelin").total)
    """
    assert run(index, script) == ["refused"] * 4 + ["worked", "locked", "1"]


def test_after_a_fork_without_hooks_only_a_closed_index_works(index):
    script = """
        fork = ctypes.PyDLL(None).fork
        print(outcome(in_child(lambda: bo.search("budget"), fork)))
        index.close()
        print(outcome(in_child(lambda: veilsearch.Index(index.path).apply(LEAVE), fork)))
    """
    assert run(index, script) == ["refused", "worked"]


def test_an_exit_ends_daemon_threads_wherever_they_are(index):
    script = """
        import subprocess, time
        endless = subprocess.Popen(["yes", '{"op":"delete","id":"absent"}'], stdout=subprocess.PIPE)
        has_begun = threading.Event()
        def report(_):
            has_begun.set()
            time.sleep(0.1)
        def write():
            index.batch().import_source(f"/dev/fd/{endless.stdout.fileno()}", progress=report)
        def read(hit=bo.search("budget", passages=99)[0]):
            while True:
                hit.passages, hit.to_dict(), hit.modified
        class Slow:
            def __del__(self, sleep=time.sleep):
                sleep(0.4)
        sys.keeps_the_exit_waiting = Slow()
        for work in [write, read, read]:
            threading.Thread(target=work, daemon=True).start()
        print(has_begun.wait())
    """
    assert run(index, script) == ["True"]
