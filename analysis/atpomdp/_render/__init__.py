"""Writes a document as PNG, PDF, CSV, LaTeX and HTML. Users' text stays text in each."""
