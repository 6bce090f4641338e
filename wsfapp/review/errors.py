"""What can go wrong with a review. Each kind has its own way forward, so each has its own class."""

from pathlib import Path

from wsfapp.core.model.errors import WaveShapeError


class EditRefused(WaveShapeError):
    """The edit makes no sense, as a merge of one cluster; nothing has changed."""


class ReviewError(WaveShapeError):
    """A saved review cannot be used. `path` is its file, which is left as it was."""

    def __init__(self, message: str, path: Path | None = None) -> None:
        super().__init__(message)
        self.path = path


class ReviewInUse(ReviewError):
    """Another window has the review. It can still be opened to read."""


class ReviewDamaged(ReviewError):
    """The file is not a whole review. `set_aside` makes room for a new one."""


class ReviewTooNew(ReviewError):
    """A later release wrote the file. `set_aside` makes room for a new one."""


class ReviewNotSaved(ReviewError):
    """A write failed and the edit was not made. `Review.save_as` can go on in another place."""


class RecordingChanged(WaveShapeError):
    """A file of the open recording holds other samples than those that the review was made on."""


class RecordingNotFound(ReviewError):
    """The review's recording is not where it was. `Review.locate_recording` takes its new place."""
