"""The tables and macros, for LaTeX and the page."""
