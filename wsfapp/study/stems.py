"""Name each recording's results so that they replace no other recording's, and no input."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path


def choose_stems(names: Mapping[Path, str], owners: Mapping[str, Path], folder: Path) -> dict[Path, str]:
    """The stem of each source in `names`: its name, unless others share it or `owners` shows it as taken."""
    stems = {source: stem for stem, source in owners.items() if source in names}
    taken = set(map(_key, owners))
    for source in names:
        if source.parent == folder and source.name.lower().endswith((".cycles.csv", ".measures.csv", ".summary.json")):
            taken.add(_key(source.name.rsplit(".", 2)[0]))
    sharing = Counter(_key(name) for name in names.values())
    known = {source: stem for stem, source in owners.items()} | dict(names)
    neighbours = Counter((source.parent, _key(name)) for source, name in known.items())
    # A name that is shared goes last, so that what is made up for it cannot be another recording's own.
    for source in sorted(names.keys() - stems.keys(), key=lambda source: (sharing[_key(names[source])], source)):
        name = names[source]
        choices = _choices(source, name, sharing[_key(name)] > 1, neighbours[source.parent, _key(name)] > 1)
        stems[source] = next(stem for stem in choices if _key(stem) not in taken)
        taken.add(_key(stems[source]))
    return stems


def _choices(source: Path, name: str, shared: bool, shared_in_folder: bool) -> Iterator[str]:
    """`119`; `119-edf` beside a namesake; `119-monday` and `119-ward-monday` after its folders; then numbers."""
    if not shared:
        yield name
    if shared_in_folder:
        name += source.suffix.replace(".", "-")
        yield name
    folders = source.parent.parts[1:]
    for depth in (1, 2, 3):
        yield "-".join((name, *folders[-depth:]))
    for number in itertools.count(2):
        yield f"{name}-{number}"


def _key(stem: str) -> str:
    """Windows and macOS take names that differ in case, or in how an accent is coded, for the same."""
    return unicodedata.normalize("NFC", stem).casefold()
