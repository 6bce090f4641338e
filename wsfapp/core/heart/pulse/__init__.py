"""Reading pressure and PPG. Start at `reading.py`."""
