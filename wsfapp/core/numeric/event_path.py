"""The former name of `best_events`."""

from wsfapp.core.numeric.best_path import best_events as best_path

__all__ = ["best_path"]
