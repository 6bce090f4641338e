"""WaveShape sorts the cycles of a recording by their wave-shape. A research tool, not a medical device.

The names in `__all__` are the public API; every submodule is private. They load on first use, so that
`wsfapp --help` and the window do not wait for scipy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"
__all__ = [
    "Analysis",
    "Channel",
    "Cycles",
    "Recording",
    "Settings",
    "WaveShapeError",
    "analyze",
    "export_analysis",
    "open_review",
    "read_recording",
]

if TYPE_CHECKING:
    from wsfapp.core.model.analysis import Analysis
    from wsfapp.core.model.cycles import Cycles
    from wsfapp.core.model.errors import WaveShapeError
    from wsfapp.core.model.recording import Channel, Recording
    from wsfapp.core.model.settings import Settings
    from wsfapp.core.pipeline import analyze
    from wsfapp.export import export_analysis
    from wsfapp.formats.read import read_recording
    from wsfapp.review.api import open_review

_HOMES = {
    "Analysis": "core.model.analysis",
    "Channel": "core.model.recording",
    "Cycles": "core.model.cycles",
    "Recording": "core.model.recording",
    "Settings": "core.model.settings",
    "WaveShapeError": "core.model.errors",
    "analyze": "core.pipeline",
    "export_analysis": "export",
    "open_review": "review.api",
    "read_recording": "formats.read",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'wsfapp' has no attribute {name!r}")
    return getattr(import_module(f"wsfapp.{_HOMES[name]}"), name)
