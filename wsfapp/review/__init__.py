"""Labels, edits, undo and the saved review. Start at `review.py`."""
