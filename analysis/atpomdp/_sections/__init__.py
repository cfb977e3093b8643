"""One module for each part of the report. A section that has nothing to show is None."""
