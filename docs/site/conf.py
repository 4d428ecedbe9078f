# SPDX-License-Identifier: GPL-3.0-or-later
"""Sphinx's settings. Its source folder is the checkout, so the pages' links work unchanged."""

import sys
from pathlib import Path

from gnuradio import coop

sys.path.append(str(Path(__file__).parent))

project = "gr-coop"
release = coop.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "contents", "formulas", "reference"]

root_doc = "README"
include_patterns = [
    "README.md",
    "CONTRIBUTING.md",
    "docs",
    "docs/*.md",
    "examples",
    "examples/*.md",
]
highlight_language = "text"
smartquotes = False  # they would turn --flag into a dash

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

autodoc_member_order = "bysource"
autodoc_typehints_format = "short"
add_module_names = False
python_maximum_signature_line_length = 90
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"gr-coop {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
