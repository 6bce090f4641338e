"""Which kind of signal a recording holds, in which channels, and on what time scale."""
