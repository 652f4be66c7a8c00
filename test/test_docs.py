"""The manual against the product."""

import re
import runpy
from pathlib import Path

import pytest

from pedtrack_ros.core.params import settings, with_values
from pedtrack_ros.io.parameter_files import read_parameters
from pedtrack_ros.pipeline.config import Config

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text(page):
    return page.read_text(encoding="utf-8")


def test_the_generated_files_are_current():
    for path, make in runpy.run_path(ROOT / "scripts" / "write_parameters.py")["FILES"].items():
        assert text(ROOT / path) == make(), "run scripts/write_parameters.py"


def test_the_shipped_parameter_file_holds_every_default():
    values = read_parameters(ROOT / "config" / "pedtrack.yaml")
    assert values.keys() == {s.name for s in settings(Config()) if s.value != ()}
    assert with_values(Config(), values) == Config()


def test_the_readme_lists_every_page():
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text(PAGES[0])]


@every_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


@every_page
def test_named_parameters_exist(page):
    known = [f"{setting.name}." for setting in settings(Config())] + ["fusion.sources."]
    pattern = r"(?:`|-p )((?:lidar|pose|tracking|trackers|fusion)(?:\.[a-z_]+)+)(?=[`:])"
    for name in re.findall(pattern, text(page)):
        if not name.endswith((".py", ".md")) and not name.startswith("fusion.sources."):
            assert any(full.startswith(f"{name}.") for full in known), name
