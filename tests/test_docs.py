"""Runs every example in the manual, and follows its links."""

import re
from pathlib import Path

import pytest

from tests.shell import run_lines

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These set up or measure the checkout itself, and CI has run the first two to get here.
NOT_EXAMPLES = ("make ", "pip install", "python -m benchmarks")
pytestmark = pytest.mark.usefixtures("empty_folder")


def examples(page, language):
    found = [code for kind, code in BLOCK.findall(page.read_text()) if kind == language]
    return [code for code in found if not code.startswith(NOT_EXAMPLES)]


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p, "sh")], ids=lambda p: p.name)
def test_shell_examples(page):
    run_lines("".join(examples(page, "sh")))


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p, "python")], ids=lambda p: p.name)
def test_python_examples_and_the_output_that_they_show(page, capsys):
    code, shown = "\n".join(examples(page, "python")), examples(page, "output")
    assert shown or re.search(r"^\s*assert ", code, re.MULTILINE), "the page checks nothing"
    exec(compile(code, page.name, "exec"), {"__name__": "example"})
    printed = capsys.readouterr().out
    for output in shown:
        assert output in printed
        printed = printed.partition(output)[2]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text()))
    assert linked == {page.name for page in PAGES[1:]}


def test_the_paper_page_names_code_that_exists():
    places = re.findall(r"`([\w/]+\.py)(?::(\w+))?`", (ROOT / "docs/paper.md").read_text())
    assert len(places) > 20
    for path, name in places:
        source = (
            ROOT / path if path.startswith("tests") else ROOT / "qlwe_circuits" / path
        ).read_text()
        assert not name or re.search(rf"(def|class) {name}\b", source), (path, name)
