"""The conformance cases, whose answers come from outside the project."""

import gzip
import json

import pytest
from conftest import ROOT

import veilsearch

CHECKS = {
    "confluence-computed": 2250,
    "jahia-computed": 2250,
    "jahia-published": 298,
    "oak-published": 711,
    "oak-recorded": 6148,
}


@pytest.mark.parametrize("name", CHECKS)
def test_every_check_has_its_answer(name, tmp_path):
    lines, count = gzip.decompress((ROOT / f"tests/cases/{name}.jsonl.gz").read_bytes()).splitlines(), 0
    for number, scenario in enumerate(map(json.loads, lines)):
        index = veilsearch.Index(tmp_path / str(number), scenario["model"])
        index.apply(scenario["records"])
        for check in scenario["checks"]:
            viewer = index.anonymous() if check["as"] is None else index.viewer(check["as"])
            action, id, expected = check["action"], check["id"], check["expect"]
            details = {key: check[key] for key in ["field", "kind"] if key in check}
            answers = [viewer.can(action, id, **details), viewer.explain(action, id, **details).allowed]
            if action == "view" and id != "/" and not details:
                found = viewer.search("", filter={"id": id}, corrections=False)
                answers += [found.total == 1, viewer.get(id) is not None, viewer.visible([id]) == [id]]
            assert set(answers) == {expected}, (scenario["name"], check)
            count += 1
    assert count == CHECKS[name]
