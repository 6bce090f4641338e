"""Fits the networks in wsfapp/core/heart/ecg/networks. Run as `python -m training`."""
