"""The scheduling mathematics and the dispatch policies. Nothing here knows of SimPy or files."""
