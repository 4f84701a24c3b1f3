"""The examples in the README and the manual do what they show, and their links lead somewhere."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rhythmswap as rs

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name
    )


@pytest.fixture
def clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples_print_what_they_show(page, clone):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pages_with("python")
def test_scripts_run(page, clone):
    """They run uncompiled, since UMAP takes over a minute to compile."""
    for script in blocks(page, "python"):
        settings = os.environ | {"NUMBA_DISABLE_JIT": "1"}
        subprocess.run([sys.executable, "-c", script], env=settings, check=True)


@pages_with("console")
def test_commands_print_what_they_show(page, clone, cli):
    for example in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command)
        if program == "cat":
            assert Path(*arguments).read_text("utf-8-sig") == shown
            continue
        assert program == "rhythmswap"
        status, printed, errors = cli(*arguments)
        if shown.startswith("error:"):
            assert (status, errors) == (2, shown)
        else:
            assert status == 0 and "warning" not in errors, command
            assert printed == shown or not shown, command


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "](" in page.read_text("utf-8")], ids=lambda p: p.name
)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r'(?:\]\(|src=")([^)"#]*)#?([^)"]*)', page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[?,.]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_the_citation_names_this_version():
    assert f"\nversion: {rs.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_source_files_that_contributing_names_exist():
    named = re.findall(r"`(\w+/[\w/]+\.(?:py|js))`", (ROOT / "CONTRIBUTING.md").read_text("utf-8"))
    roots = [ROOT, ROOT / "src" / "rhythmswap", ROOT / "src" / "rhythmswap" / "loading"]
    assert len(named) > 20
    assert [name for name in named if not any((root / name).exists() for root in roots)] == []
