"""The centre of the window: the overview, and the views that take turns below it."""
