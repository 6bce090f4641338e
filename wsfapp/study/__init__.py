"""Many recordings at once: in worker processes or on a Dask cluster. Start at `study.py`."""
