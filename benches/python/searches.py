"""The Python side of the benchmark. It reads a job, and then times it on as many threads as each line says."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import veilsearch

job = json.loads(input())
viewer = veilsearch.Index(job["folder"], threads=1).viewer(job["user"])


def search(queries: list[str]) -> None:
    """Search, and read what a page of results shows."""
    for query in queries:
        for hit in viewer.search(query, match=job["match"], passages=job["passages"]):
            _ = hit.id, hit.title, hit.url, hit.snippet, hit.passages


for threads in map(int, sys.stdin):
    share = -(-len(job["queries"]) // threads)
    shares = [job["queries"][start : start + share] for start in range(0, len(job["queries"]), share)]
    started = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(search, shares))
    print(time.perf_counter() - started, flush=True)
