"""The errors that users see. Each message is one plain sentence that names the file and the cause."""


class WaveShapeError(Exception):
    """Something about the input or the request stops the work; the message is fit to show as it is."""


class ReadError(WaveShapeError):
    """A file cannot be read."""


class WriteError(WaveShapeError):
    """A file cannot be written."""


class SettingsError(WaveShapeError, ValueError):
    """A setting is outside its range."""


class AnalysisError(WaveShapeError):
    """The signal holds nothing that can be analysed."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that calls it."""
