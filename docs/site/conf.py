"""Builds the manual as a site; run `make docs`.

The pages are the repository's own Markdown files and notebooks. They hold no markup for Sphinx, so
that they read well without it, and the tables of contents are added here.
"""

import re
import shutil
import sys
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS

import rhythmswap

sys.path.insert(0, str(Path(__file__).parent))
import reference

ROOT = Path(__file__).parents[2]

project = "rhythmswap"
version = release = rhythmswap.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
root_doc = "README"
include_patterns = [
    "README.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "docs/reference/*.rst",
    "notebooks/*.ipynb",
    "training/README.md",
]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebooks

smartquotes = False  # so that what is copied can be run
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autosummary_generate = False
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {name: f"rhythmswap.{name}" for name in reference.class_names()}
# numpydoc would link plain types to Python's and NumPy's own sites, which takes the network.
numpydoc_xref_aliases |= {name: name for name in DEFAULT_LINKS}

html_theme = "pydata_sphinx_theme"
html_title = f"rhythmswap {version}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_search_summary = False  # a browser refuses to fetch them from a folder
html_show_copyright = False
html_sidebars = {"README": []}
html_theme_options = {"secondary_sidebar_items": ["page-toc"], "navbar_align": "left"}


def _contents(page: str) -> list[str]:
    """The pages that are below one."""
    sections = {
        "Manual": "docs/README",
        "Notebooks": "docs/notebooks",
        "Python": "docs/api",
        "Command line": "docs/command-line",
        "Contributing": "CONTRIBUTING",
    }
    if page == "README":
        return [f"{title} </{name}>" for title, name in sections.items()]
    if page == "docs/README":
        linked = re.findall(r"\]\(([\w-]+)\.md", (ROOT / "docs/README.md").read_text("utf-8"))
        return [name for name in dict.fromkeys(linked) if f"docs/{name}" not in sections.values()]
    return {
        "docs/notebooks": [
            f"/notebooks/{path.stem}" for path in sorted(ROOT.glob("notebooks/*.ipynb"))
        ],
        "CONTRIBUTING": ["training/README"],
    }.get(page, [])


def _add_contents(app, page, source):
    if below := _contents(page):
        source[0] += "\n```{toctree}\n:hidden:\n\n" + "\n".join(below) + "\n```\n"
    index = {"docs/api": reference.python_index, "docs/command-line": reference.command_index}
    if page in index:
        # Before the page's first section.
        lead, heading, rest = source[0].partition("\n## ")
        source[0] = f"{lead}\n```{{eval-rst}}\n{index[page]()}\n```\n{heading}{rest}"


def _add_front_page(app, error):
    if not error:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    reference.write_pages(ROOT / "docs/reference")
    app.connect("source-read", _add_contents)
    app.connect("autodoc-skip-member", reference.is_skipped)
    app.connect("build-finished", _add_front_page)
