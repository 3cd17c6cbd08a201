"""A report: one document, written as LaTeX, PDF, Markdown or HTML."""
