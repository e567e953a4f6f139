"""The Python in the manual is run, and must print what it says that it prints."""

import doctest
import os
import re

import pytest
from conftest import BINARY, ROOT


@pytest.mark.parametrize("name", ["guide-python.md", "guide-langchain.md", "guide-mcp.md"])
def test_a_guide_prints_what_it_says(name, index, tmp_path, monkeypatch):
    (tmp_path / "datasets").symlink_to(ROOT / "datasets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(BINARY.parent), prepend=os.pathsep)
    blocks = re.findall(r"```pycon\n(.*?)```", (ROOT / "docs" / name).read_text(), re.DOTALL)
    session = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(session)
    assert (failed, attempted > 3) == (0, True)
