"""The method: arrays in, arrays out. Start at `pipeline.py`."""
