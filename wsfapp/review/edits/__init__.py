"""Edits as data, the commands that make them, and the state that they lead to."""
