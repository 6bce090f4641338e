"""The anchored stages, for signals whose cycles are heartbeats: ECG, pressure and PPG."""
