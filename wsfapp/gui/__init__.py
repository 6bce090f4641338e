"""The window. Start at `window.py`; `frame/actions.py` lists all that a user can do."""
