"""The second heart in an abdominal ECG: take the mother's beats away, and find the steady train that is left."""
