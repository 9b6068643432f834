"""The tree of a corpus's themes, found in seconds and before any model. Begin at `finding.py`."""
