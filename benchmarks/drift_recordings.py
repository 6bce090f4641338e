"""ST episodes, drift and breathing in real recordings, and what they cost.

python -m benchmarks.drift_recordings {st,breathing,ordinary,cost} [--folder FOLDER]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter
from scipy.spatial.distance import pdist, squareform
from scipy.stats import spearmanr

from benchmarks import drift_simulations
from benchmarks.common import DATA, SCORER, print_table
from benchmarks.long_records import joined_record
from wsfapp import Analysis, Recording, Settings, analyze, read_recording
from wsfapp.core.dynamics.changes import with_dynamics
from wsfapp.core.dynamics.columns import find_breathing, find_drift, kept_path
from wsfapp.core.dynamics.path import usual_rows
from wsfapp.core.numeric.series import Floats, Indices
from wsfapp.core.shapes.coordinates import ShapeSpace
from wsfapp.core.shapes.jumps import find_jumps
from wsfapp.formats.write import write

ORDINARY = ("mitdb/*.hea", "waves/sel1????.hea", "noise/*.hea", "activities/*.hea", "vowels/*.wav", "pulse/*.hea")


def scored(mode: str, references: Path, results: Path) -> dict[str, float]:
    command = [sys.executable, str(SCORER.with_name("score_measures.py")), mode, str(references), str(results)]
    figures: dict[str, float] = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return figures


def analysed(pattern: str, results: Path, settings: Settings | None = None) -> Iterator[tuple[Recording, Analysis]]:
    for recording in map(read_recording, sorted(DATA.glob(pattern))):
        analysis = analyze(recording, settings)
        for format in ("json", "measures"):
            write(format, results, recording, analysis)
        yield recording, analysis


def diffusion_coordinate(points: Floats) -> Floats:
    """The first of a diffusion map with the density taken out, and the lower quartile of distances as its bandwidth."""
    squared = pdist(points, "sqeuclidean")
    affinity = np.exp(-squareform(squared) / np.quantile(squared, 0.25))
    affinity /= np.outer(affinity.sum(axis=0), affinity.sum(axis=0))
    root = np.sqrt(affinity.sum(axis=0))
    return np.linalg.eigh(affinity / np.outer(root, root))[1][:, -2] / root


def rivals(analysis: Analysis, rows: Indices) -> dict[str, Floats]:
    """Ways to one coordinate for each of the rows. Those of single cycles are smoothed afterwards."""
    path, time_s = kept_path(analysis), analysis.cycles.anchor_s[rows]
    assert path
    single = ShapeSpace.fit(analysis.data_matrix, rows, analysis.settings.kind)(analysis.data_matrix, rows)
    return {
        "Components of cycles": median_filter(single[:, 0], 25),
        "Diffusion map of cycles": median_filter(diffusion_coordinate(single), 25),
        "Diffusion map of the slow path": np.interp(time_s, path.time_s, diffusion_coordinate(path.points)),
        "`drift_1`": analysis.stored["drift_1"][rows],
    }


def st(results: Path) -> None:
    table = []
    for recording, analysis in analysed("waves/sele*.hea", results):
        if len((DATA / "waves" / f"{recording.name}.st.csv").read_text().splitlines()) > 1:
            rows, levels = usual_rows(analysis.cycles, analysis.spans), analysis.stored["st_level"]
            rows = rows[np.isfinite(levels[rows]).all(axis=1)]
            level = max((median_filter(lead, 25) for lead in levels[rows].T), key=np.std)
            found = rivals(analysis, rows)
            table.append([recording.name, *(f"{abs(np.corrcoef(each, level)[0, 1]):.2f}" for each in found.values())])
    ranks = []
    for seed in range(1000, 1010):
        analysis = drift_simulations.trial(drift_simulations.turning, 10, seed).analysis
        rows = usual_rows(analysis.cycles, analysis.spans)
        ranks.append([abs(spearmanr(each, rows)[0]) for each in rivals(analysis, rows).values()])
    table.append(["Turning phase, median of 10", *(f"{each:.2f}" for each in np.median(ranks, axis=0))])
    print_table(["Correlation with the ST level or the phase", *found], table)
    print(scored("st", DATA / "waves", results))


def breathing(results: Path) -> None:
    for channel in ("II", "PLETH"):
        count = sum(1 for _ in analysed("breaths/*.hea", results, Settings(channels=(channel,))))
        print(channel, f"{count} people", scored("breathing", DATA / "breaths", results))


def ordinary(results: Path) -> None:
    def row(pattern: str) -> list[object]:
        analyses = [analysis for _, analysis in analysed(pattern, results)]
        kinds = [{finding.kind for finding in analysis.findings} for analysis in analyses]
        with_finding = (sum(kind in own for own in kinds) for kind in ("drift", "st_change"))
        return [f"`{pattern}`", len(analyses), sum(bool(each.drifts) for each in analyses), *with_finding]

    print_table(
        ["Recordings", "Count", "With a drift", "With a drift finding", "With an ST change"], map(row, ORDINARY)
    )


def cost(folder: Path) -> None:
    def seconds(work: Callable[..., object], *arguments: object) -> float:
        started_s = time.process_time()
        work(*arguments)
        return time.process_time() - started_s

    def row(hours: int) -> list[object]:
        recording = read_recording(joined_record(folder / f"hours{hours}", hours, leads=2, rate_hz=360))
        started_s = time.process_time()
        analysis = analyze(recording)
        whole_s = time.process_time() - started_s
        parts_s = [
            seconds(find_jumps, analysis.cycles, analysis.data_matrix, "ecg"),
            seconds(find_drift, recording, analysis),
            seconds(with_dynamics, analysis),
            seconds(find_breathing, recording, analysis),
        ]
        times = (f"{each:.2f} s" for each in (whole_s, *parts_s))
        return [f"{hours} h", len(analysis.cycles), *times, f"{sum(parts_s) / whole_s:.1%}"]

    header = ["Length", "Beats", "Whole analysis", "Jumps", "Path", "Drifts and ST", "Breathing", "Share"]
    print_table(header, map(row, (3, 24)))


def main() -> None:
    parts = {part.__name__: part for part in (st, breathing, ordinary, cost)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--folder", type=Path, help="for the results and the long records; by default a temporary one")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        parts[arguments.part](arguments.folder or Path(temporary))


if __name__ == "__main__":
    main()
