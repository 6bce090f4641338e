"""The panes that dock at the sides, a file for each."""
