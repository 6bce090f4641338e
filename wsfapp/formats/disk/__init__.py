"""Samples that stay on disk until they are sliced."""
