"""A file for each pane. A pane draws the document and the view, and never talks to another pane."""
