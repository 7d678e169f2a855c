"""What the manual shows runs against an installed fccs, and its links lead somewhere."""

import re
import shutil
import sys
from pathlib import Path

import pytest
import run_page

from built import ROOT, install, run

pytestmark = pytest.mark.unsanitized

PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


def run_in_scratch(page, folder, code=0):
    variables = install(folder / "prefix")
    variables["PATH"] = f"{Path(sys.executable).parent}:{variables['PATH']}"
    shutil.copytree(ROOT / "examples", folder / "work/examples")
    return run(sys.executable, run_page.__file__, page, cwd=folder / "work", code=code, **variables)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", run_page.FENCE.sub("", page.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if run_page.blocks(page)], ids=lambda page: page.name)
def test_the_blocks_run(page, tmp_path):
    run_in_scratch(page, tmp_path)


@pytest.mark.parametrize(
    ("language", "code"), [("sh", "false | cat\ntrue"), ("python", "assert 0"), ("c", "int main(void) { return 1; }")]
)
def test_a_block_that_fails_is_noticed(language, code, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```console\nexit 1\n```\n\n```{language}\n{code}\n```\n")
    assert "--- page.md:5" in run_in_scratch(page, tmp_path, code=1)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", run_page.FENCE.sub("", page.read_text("utf-8")))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
