"""Sphinx's settings for ``make docs``. Its source is the top folder, so links work as in git."""

from dataclasses import is_dataclass
from pathlib import Path
from types import FunctionType
from typing import Any

from docutils.nodes import document
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

import imspe_sym

project = html_title = "imspe_sym"
extensions = [
    "myst_nb",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_external_toc",
]

include_patterns = ["README.md", "docs/**", "derivations/*.md", "notebooks/*"]
exclude_patterns = ["**/.ipynb_checkpoints"]
external_toc_path = "docs/site/toc.yml"
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 6
nb_execution_mode = "off"
nb_merge_streams = True
smartquotes_action = "D"  # Dashes alone: a quoted value must stay as Python reads it.

autodoc_default_options = {
    "members": True,
    # scikit-learn adds these to Kriging, with docstrings that link into its own manual.
    "exclude-members": "set_fit_request, set_predict_request, set_score_request",
}
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # The docstrings give each type, in plainer words.
autosummary_generate = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_preprocess_types = True
napoleon_use_param = napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_copy_source = html_show_copyright = html_use_index = False


def write_api_pages(folder: Path) -> None:
    """Each page is a table of public names, and then their docstrings."""
    folder.mkdir(exist_ok=True)
    for page, module, kind, base in [
        ("functions", imspe_sym, "function", FunctionType),
        ("classes", imspe_sym, "class", type),
        ("plots", imspe_sym.plots, "function", FunctionType),
    ]:
        names = [name for name in dir(module) if isinstance(getattr(module, name), base)]
        lines = [f"Python {page}", "=" * 40, "", f".. currentmodule:: {module.__name__}"]
        lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {name}" for name in names)]
        lines += [f"\n.. auto{kind}:: {name}" for name in names]
        (folder / f"{page}.rst").write_text("\n".join(lines), encoding="utf-8")


def unlink_folders(app: Sphinx, page: document) -> None:
    """A link to a file becomes a download. A folder cannot, so its link becomes plain text."""
    here = Path(page["source"]).parent
    for link in list(page.findall(pending_xref)):
        if link["reftype"] == "myst" and (here / link["reftarget"]).is_dir():
            link.replace_self(link.children)


def hide_constructors(app: Sphinx, what: str, name: str, thing: Any, *_: Any) -> Any:
    """A user does not make a result, so its fields are shown as attributes alone."""
    is_made = thing in (imspe_sym.Ball, imspe_sym.Design, imspe_sym.Model)
    return ("", None) if is_dataclass(thing) and not is_made else None


def setup(app: Sphinx) -> None:
    write_api_pages(Path(app.srcdir, "docs", "api"))
    app.connect("doctree-read", unlink_folders)
    app.connect("autodoc-process-signature", hide_constructors)
