"""Reading an ECG. Start at `reading.py`."""
