"""Fits the two networks in wsfapp/core/beats/networks. Run as `python -m benchmarks.fitting`."""
