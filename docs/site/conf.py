"""Sphinx's settings for ``make docs``. The source is the top folder, so links work as in git."""

import inspect
from pathlib import Path

from sphinx.application import Sphinx

import imspe_sym

project = html_title = "imspe_sym"
release = imspe_sym.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
    "sphinx_external_toc",
]

include_patterns = ["README.md", "docs/**", "derivations/*.md", "notebooks/*"]
external_toc_path = "docs/site/toc.yml"
exclude_patterns = ["docs/site", "**/.ipynb_checkpoints"]
myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 6
nb_execution_mode = "off"
smartquotes = False  # It would turn --flag into a dash.

autosummary_generate = False
# scikit-learn adds these methods to Kriging, with docstrings that link into its own manual.
_ADDED = "set_predict_request, set_score_request, set_fit_request"
autodoc_default_options = {"members": True, "exclude-members": _ADDED}
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
napoleon_use_ivar = True
napoleon_use_rtype = False
python_maximum_signature_line_length = 80
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_copy_source = html_show_copyright = html_use_index = False


def setup(app: Sphinx) -> None:
    """Write the API's pages: each is a table of public names, and then their docstrings."""
    folder = Path(app.srcdir, "docs", "api")
    folder.mkdir(exist_ok=True)
    for page, title, module, kind in [
        ("functions", "Python functions", imspe_sym, "function"),
        ("classes", "Python classes", imspe_sym, "class"),
        ("plots", "Python plots", imspe_sym.plots, "function"),
    ]:
        is_wanted = inspect.isclass if kind == "class" else inspect.isfunction
        names = [name for name, _ in inspect.getmembers(module, is_wanted)]
        lines = [title, "=" * len(title), "", f".. currentmodule:: {module.__name__}"]
        lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {name}" for name in names)]
        lines += [f"\n.. auto{kind}:: {name}" for name in names]
        (folder / f"{page}.rst").write_text("\n".join(lines), encoding="utf-8")
