"""Verdicts as text, Markdown, LaTeX and JSON.

Each function takes a verdict, a paper, or a list of either. With ``errata`` the claims that are
confirmed are counted, but not listed.
"""

from symrel.render.verdicts_documents import lone_markdown, to_latex, to_markdown
from symrel.render.verdicts_json import to_json
from symrel.render.verdicts_text import to_text

__all__ = ["lone_markdown", "to_json", "to_latex", "to_markdown", "to_text"]
