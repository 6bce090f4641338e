"""Readers and writers, a file per format. Start at `read.py` and `write.py`."""
