"""The Study view: the worklist of a folder, its plots by group, and the comparison of readers."""
