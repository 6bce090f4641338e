"""Fits the two networks in wsfapp/core/heart/ecg/networks. Run as `python -m training`."""
