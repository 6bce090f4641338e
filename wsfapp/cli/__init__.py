"""The command line. Start at `main.py`; nothing heavy loads until a command needs it."""
