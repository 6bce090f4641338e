"""Marks and measures: a file for each kind of signal, and how they are followed, read and tabulated."""
