"""What the panes are built from: colours, words, marks, plots and tables."""
