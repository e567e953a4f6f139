import contextlib
import os
import subprocess
from pathlib import Path

import pytest

import veilsearch

ROOT = Path(__file__).parents[3]
SAMPLE_WIKI = ROOT / "datasets/sample-wiki.jsonl"
BINARY = ROOT / "target/debug/veilsearch"
KEY = "a sample service key of 32 bytes or more"


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def index(tmp_path):
    """The sample wiki."""
    with veilsearch.Index(tmp_path / "wiki.idx", "confluence", write_timeout=20) as index:
        with index.batch() as batch:
            batch.import_source(SAMPLE_WIKI)
        yield index


def revision(index):
    return index.request({"op": "stats"})["revision"]


def ids(hits):
    return sorted(hit.id for hit in hits)


@contextlib.contextmanager
def started(command, **variables):
    """Runs a server that says where it is in the last word of its first line, and gives that."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        ["timeout", "5m", *command], env=os.environ | variables, text=True, **pipes
    ) as server:
        try:
            yield server.stdout.readline().split()[-1].rstrip("/")
        finally:
            server.terminate()


def served(index, *options, listen="127.0.0.1:0", **variables):
    return started(
        [BINARY, "serve", index.path, "--listen", listen, *options], VEILSEARCH_KEY=KEY, **variables
    )
