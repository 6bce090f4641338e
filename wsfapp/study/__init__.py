"""Many recordings: their results (`batch.py`), and a study's worklist and table (`worklist.py`)."""
