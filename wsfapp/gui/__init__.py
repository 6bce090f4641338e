"""The window. Start at `window.py`; `actions.py` lists all that a user can do."""
