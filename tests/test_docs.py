"""What the Markdown points at exists: pages, headings, source paths and dotted names."""

import pkgutil
import re
from functools import cache

import pytest
from django.conf import settings

ROOT = settings.CHECKOUT
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
PACKAGES = "orchestrator|payments|routing|providers|merchants|foundation|benchmarks|tests"
FOLDERS = rf"{PACKAGES}|docs|deploy|fixtures|templates|\.ci"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@cache
def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


def resolves(name):
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page))

    assert [link for link in links if not leads_somewhere(page, link)] == []


@each_page
def test_source_paths_exist(page):
    """A placeholder, as in `providers/connectors/<slug>/`, must fit at least one path."""
    paths = re.findall(rf"`((?:{FOLDERS})/[\w./<>*-]*)`", prose(page))

    assert [path for path in paths if not any(ROOT.glob(re.sub(r"<\w+>", "*", path)))] == []


@each_page
def test_dotted_names_import(page):
    names = re.findall(rf"`(?:python -m )?((?:{PACKAGES})(?:\.[a-z_]\w*)+)[`(: ]", prose(page))

    assert [name for name in names if not resolves(name)] == []


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\]\((docs/[\w-]+\.md)", prose(ROOT / "README.md")))

    assert listed == {f"docs/{page.name}" for page in ROOT.glob("docs/*.md")}
