"""Numerical tools that know nothing of signals or hearts."""
