"""The Method view, which shows Algorithm 1 at work; and sound."""
