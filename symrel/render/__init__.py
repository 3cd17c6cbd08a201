"""Results as people read them: text, LaTeX and figures."""
