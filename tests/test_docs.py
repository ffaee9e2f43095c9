"""Runs every example in the manual, and follows its links."""

import re
from pathlib import Path

import pytest

from tests.shell import run_lines

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These set up or measure the checkout itself, and CI has run the first two to get here.
NOT_EXAMPLES = ("make ", "pip install", "python -m benchmarks")
pytestmark = pytest.mark.usefixtures("empty_folder")


def name_of(page):
    return str(page.relative_to(ROOT))


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [(kind, code) for kind, code in blocks if not code.startswith(NOT_EXAMPLES)]


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=name_of)
def test_the_examples_run_in_order_and_print_what_they_show(page, capsys):
    names, printed = {"__name__": "example"}, ""
    for kind, code in examples(page):
        if kind == "sh":
            run_lines(code)
        elif kind == "python":
            if file := re.match(r"# (\w+\.py)\n", code):
                Path(file[1]).write_text(code)
            capsys.readouterr()
            exec(compile(code, page.name, "exec"), names)
            printed = capsys.readouterr().out
        elif kind == "output":
            assert code in printed


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text())
    ):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_navigation_lists_every_page():
    listed = re.findall(r"([\w/-]+\.md)$", (ROOT / "mkdocs.yml").read_text(), re.MULTILINE)
    assert {ROOT / "docs" / name for name in listed} == set(PAGES[1:])


def test_the_manual_can_be_read_in_an_hour():
    pages = [p for p in PAGES[1:] if p.parent.name == "docs" and p.name != "reference.md"]
    assert sum(len(page.read_text().split()) for page in pages) <= 18_000


def test_the_paper_page_names_code_that_exists():
    places = re.findall(r"`([\w/]+\.py)(?::(\w+))?`", (ROOT / "docs/paper.md").read_text())
    assert len(places) > 20
    for path, name in places:
        source = (
            ROOT / path if path.startswith("tests") else ROOT / "qlwe_circuits" / path
        ).read_text()
        assert not name or re.search(rf"(def|class) {name}\b", source), (path, name)
