"""A fresh analysis never takes the place of results that hold a person's work."""

import csv
import itertools
import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from wsfapp.formats.writers.atomic import unwritable


def keep_reviewed(targets: Sequence[Path], stem: str, known: Collection[str]) -> list[Path]:
    """If any of the files is a reviewed export, rename them all, as they go together, and return their new paths.

    `known` are the names of those that the ledger has as reviewed; not every format shows it.
    """
    present = [path for path in targets if path.is_file()]
    if not any(path.name in known or _shows_review(path) for path in present):
        return []
    for number in itertools.count(1):
        marked = f"{stem}.reviewed" + f"-{number}" * (number > 1)
        kept = [path.with_name(marked + path.name.removeprefix(stem)) for path in present]
        if not any(path.exists() for path in kept):
            break
    for path, new in zip(present, kept, strict=True):
        try:
            path.rename(new)
        except OSError as error:
            raise unwritable(path, "it holds a review, and cannot be renamed to keep it") from error
    return kept


def _shows_review(path: Path) -> bool:
    with suppress(OSError, ValueError, csv.Error, LookupError, TypeError, AttributeError):
        if path.suffix == ".json":
            summary = json.loads(path.read_bytes())
            named = any(each.get("name") and not each.get("name_proposed") for each in summary["clusters"])
            return named or any(each["reviewed"] for key in ("episodes", "findings") for each in summary.get(key, ()))
        if path.suffix == ".csv":
            with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                rows = csv.DictReader(file)
                return "reviewed" in (rows.fieldnames or ()) and any(map(_is_reviewed, rows))
    return False


def _is_reviewed(row: dict[str, str]) -> bool:
    named = row.get("cluster_name") and row.get("name_proposed") != "1"
    return bool(row["reviewed"] == "1" or row.get("note") or named)
