"""What the benchmarks share: the real recordings, the scorer and a way to print tables."""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

DATA = Path(os.environ.get("WSF_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
SCORER = Path(__file__).with_name("score.py")


def score(mode: str, references: Path, results: Path, *options: str) -> dict[str, float]:
    """The scorer's pooled figures for a folder of `.cycles.csv` files."""
    command = [sys.executable, str(SCORER), mode, str(references), str(results), "--json", *options]
    figures: dict[str, float] = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return figures


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, a row as soon as it is known."""
    print("| " + " | ".join(header) + " |\n|" + "---|" * len(header))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
