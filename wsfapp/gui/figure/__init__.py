"""Figures that look the same on the screen and in a file: the Method figure and the trends."""
