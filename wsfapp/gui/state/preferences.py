"""What the window remembers between runs, in a versioned JSON file. Losing it is never an error."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from wsfapp import places

VERSION = 1
RECENT_FILES = 10
CHOICES = {"mains_hz": (0, 50, 60), "mm_per_s": (0.0, 12.5, 25.0, 50.0), "mm_per_mv": (0.0, 5.0, 10.0, 20.0)}
OF_THE_DISPLAY = ("ecg_grid", "context", "time_of_day", "baseline_filter", *CHOICES)


@dataclass
class Preferences:
    recent: list[str] = field(default_factory=list)
    folder: str = ""
    """The folder that the file browser shows."""
    reader: str = ""
    """Who is reading blind, if anyone is."""
    theme: str = "system"
    ecg_grid: bool = False
    context: bool = True
    time_of_day: bool = True
    baseline_filter: bool = False
    mains_hz: int = 0
    mm_per_s: float = 0.0
    mm_per_mv: float = 0.0
    layout: dict[str, str] = field(default_factory=dict)
    """Qt's own records of the geometry, the docks and the splitter, in base 64."""

    @classmethod
    def load(cls) -> "Preferences":
        """The saved preferences; the default for each one that is missing or damaged."""
        preferences = cls()
        stored = _stored()
        if stored.get("version") == VERSION:
            for name in (each.name for each in fields(cls)):
                value = stored.get(name)
                if _is_like(value, getattr(preferences, name)) and value in CHOICES.get(name, [value]):
                    setattr(preferences, name, value)
        return preferences

    def save(self) -> None:
        """Write them, unless a newer release owns the file."""
        version = _stored().get("version")
        if isinstance(version, int) and version > VERSION:
            return
        with suppress(OSError):
            _file().parent.mkdir(parents=True, exist_ok=True)
            draft = _file().with_suffix(".tmp")
            draft.write_text(json.dumps({"version": VERSION, **asdict(self)}, indent=1), encoding="utf-8")
            draft.replace(_file())

    def remember(self, path: Path) -> None:
        """Put a file first among the recent ones."""
        self.recent = [str(path), *(each for each in self.recent if each != str(path))][:RECENT_FILES]
        self.save()


def _file() -> Path:
    return places.user_folder() / "preferences.json"


def _stored() -> dict[str, object]:
    try:
        stored = json.loads(_file().read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return stored if isinstance(stored, dict) else {}


def _is_like(value: object, default: object) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return type(value) is type(default) and all(isinstance(item, str) for item in items)
