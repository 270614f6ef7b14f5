"""Builds the manual as a site. `scripts/site` runs it."""

import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE))

project = "ibpuot"
release = re.findall(r"version: '([\d.]+)'", (HERE.parents[1] / "meson.build").read_text())[0]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "header_reference"]

myst_heading_anchors = 3
highlight_language = "text"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
default_role = "code"

html_theme = "furo"
html_title = f"ibpuot {release}"
html_show_copyright = False
html_show_sourcelink = False
