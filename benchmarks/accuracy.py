"""Accuracy on the reference recordings, by the scorer, beside public detectors.

    python -m benchmarks.accuracy                  the shipped networks, on the people who were set aside
    python -m benchmarks.accuracy --folds FOLDER   everyone else, each with networks that never saw them
    python -m benchmarks.accuracy --peers          the public detectors

`python -m training` makes FOLDER.
"""

import argparse
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
from numpy.typing import NDArray

from benchmarks import made_rhythms
from benchmarks.common import DATA, print_table, score
from benchmarks.made_rhythms import Analyser
from benchmarks.references import headers, read_annotated
from training.people import ASIDE, FIRST_SETS, fold_of
from wsfapp import Analysis, Recording, Settings, WaveShapeError, analyze, read_recording
from wsfapp.core.heart.ecg import reading
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.formats.write import write

Detector = Callable[[NDArray[np.floating], float], NDArray[np.integer]]
Figures = dict[str, float]
PULSE_CHANNELS = ("ABP", "PLETH")
_CONFIDENCE_BANDS = (0, 0.6, 0.8, 0.95, 0.99, 1.01)


def by_folds(folder: Path) -> Analyser:
    def analyser(header: Path, recording: Recording) -> Analysis:
        with mock.patch.object(reading, "NETWORKS", folder / str(fold_of(header))):
            return analyze(recording)

    return analyser


def ecg_tables(analyser: Analyser, scratch: Path, *, aside: bool) -> None:
    judged: list[NDArray[np.floating]] = []

    @cache
    def analysed(folder: str) -> Path:
        """A folder with the references of the people who are scored, and their results."""
        (place := scratch / folder).mkdir()
        for header in (header for header in headers(folder) if (fold_of(header) == ASIDE) == aside):
            for path in (*header.parent.glob(f"{header.stem}.*"), *header.parent.glob("labels.csv")):
                shutil.copyfile(path, place / path.name)
            with suppress(WaveShapeError):  # a recording that is refused counts as all missed
                analysis = analyser(header, recording := read_recording(header))
                for format in ("csv", "json"):
                    write(format, place, recording, analysis)
                judged.extend([_confidence_and_truth(header, analysis)] if folder == "svdb" else [])
        return place

    def scored(mode: str, *folders: str) -> Iterator[tuple[str, Figures]]:
        for folder in (folder for folder in folders if not (aside and folder in FIRST_SETS)):
            place = analysed(folder)
            yield f"`{folder}` ({len(list(place.glob('*.hea')))})", score(mode, place, place)

    pairs = [f"{mode}_{name}" for mode in ("auto", "assisted") for name in "VS"]
    print_table(
        ["Set (records)", "Beat F1", "V", "S", "Assisted V", "Assisted S", "Clusters", "Burden right, V and S"],
        (
            [
                title,
                f"{own['f1']:.4f}",
                *(_pair(own, name) for name in pairs),
                own["clusters"],
                f"{own['V_burden_right']:.2f}, {own['S_burden_right']:.2f}",
            ]
            for title, own in scored("beats", "svdb", "paroxysmal", *FIRST_SETS)
        ),
    )
    print_table(
        [
            "Set (records)",
            "Ventricular seconds",
            "Episodes",
            "Called poor signal",
            "False alarms an hour",
            "Fibrillation",
        ],
        (
            [
                title,
                _pair(own, "vt"),
                own["vt_episode_se"],
                own["vt_as_poor_signal"],
                own["false_alarms_per_hour"],
                _pair(own, "af"),
            ]
            for title, own in scored("rhythms", "malignant", "svdb", "paroxysmal", *FIRST_SETS)
        ),
    )
    for mode in ("strips", "twelve-lead"):
        for title, own in scored(mode, mode):
            print_table([title, "Figure"], own.items())
    confidence, right = np.hstack(judged)
    band = np.searchsorted(_CONFIDENCE_BANDS, confidence, "right")
    print_table(
        ["Beats of `svdb`", "Mean confidence", "Right"],
        (
            [np.sum(band == one), f"{confidence[band == one].mean():.3f}", f"{right[band == one].mean():.3f}"]
            for one in np.unique(band)
        ),
    )


def _confidence_and_truth(header: Path, analysis: Analysis) -> NDArray[np.floating]:
    """(2, P), of the beats called N, S or V."""
    record, cycles = read_annotated(header), analysis.cycles.take(np.isin(analysis.cycles.label, list("NSV")))
    nearest = np.searchsorted((record.beat_s[1:] + record.beat_s[:-1]) / 2, cycles.anchor_s)
    right = (aami_classes(record.symbol)[nearest] == cycles.label) & (
        np.abs(record.beat_s[nearest] - cycles.anchor_s) < 0.15
    )
    return np.array([cycles.confidence, right])


def made_tables(analyser: Analyser) -> None:
    print_table(["Block", "Beat F1", "V", "S", "Listed", "Pauses listed"], made_rhythms.block_rows(analyser))
    print_table(
        ["Laid out as", "Result"], [made_rhythms.sinus_arrhythmia_row(analyser), *made_rhythms.atrial_rows(analyser)]
    )


def pulse_table() -> None:
    def row(channel: str) -> list[object]:
        with tempfile.TemporaryDirectory() as results:
            for recording in _recordings_with("pulse", channel):
                write("csv", Path(results), recording, analyze(recording, Settings(channels=(channel,))))
            figures = score("pulses", DATA / "pulse", Path(results), "--channel", channel)
        shares = (f"{100 * figures[name]:.1f} %" for name in ("premature_flagged", "regular_flagged"))
        return [f"`pulse`, {channel}", f"{figures['f1']:.4f}", *shares]

    print_table(["Set", "Beat F1", "Premature flagged", "Regular flagged"], map(row, PULSE_CHANNELS))


def peer_table() -> None:
    import neurokit2
    import sleepecg
    from wfdb.processing import xqrs_detect

    ecg_peers: list[Detector] = [
        lambda x, rate: neurokit2.ecg_peaks(neurokit2.ecg_clean(x, rate), rate)[1]["ECG_R_Peaks"],
        sleepecg.detect_heartbeats,
        lambda x, rate: xqrs_detect(x, rate, verbose=False),
    ]

    def ppg_peer(samples: NDArray[np.floating], rate: float) -> NDArray[np.integer]:
        return neurokit2.ppg_peaks(neurokit2.ppg_clean(samples, rate), rate)[1]["PPG_Peaks"]

    rows = [[f"`{folder}`", *(_peer_f1(peer, folder, None) for peer in ecg_peers)] for folder in FIRST_SETS]
    rows += [[f"`pulse`, {channel}", _peer_f1(ppg_peer, "pulse", channel), "", ""] for channel in PULSE_CHANNELS]
    print_table(["Beat F1, first lead", "NeuroKit2", "sleepecg", "XQRS"], rows)


def _peer_f1(detector: Detector, folder: str, name: str | None) -> str:
    with tempfile.TemporaryDirectory() as results:
        for recording in _recordings_with(folder, name):
            channel = recording.channel(name) if name else recording.channels[0]
            peaks = detector(np.nan_to_num(channel.samples[:].astype(float)), round(channel.sampling_rate_hz))
            lines = ["anchor_s,cluster,label", *(f"{peak / channel.sampling_rate_hz},1,N" for peak in peaks)]
            Path(results, f"{recording.name}.cycles.csv").write_text("\n".join(lines), encoding="utf-8")
        options = ("--channel", name) if name else ()
        return f"{score('pulses' if name else 'beats', DATA / folder, Path(results), *options)['f1']:.4f}"


def _recordings_with(folder: str, name: str | None) -> Iterator[Recording]:
    for recording in map(read_recording, headers(folder)):
        if name is None or any(channel.name == name for channel in recording.channels):
            yield recording


def _pair(figures: dict[str, float], name: str) -> str:
    if figures[f"{name}_se"] is None:
        return "none"
    return f"{figures[f'{name}_se']:.3f} / {figures[f'{name}_pp'] or 0:.3f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--folds", metavar="FOLDER", type=Path)
    parser.add_argument("--peers", action="store_true")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.peers:
            peer_table()
        elif arguments.folds:
            ecg_tables(by_folds(arguments.folds), Path(scratch), aside=False)
            made_tables(by_folds(arguments.folds))
        else:
            ecg_tables(lambda _, recording: analyze(recording), Path(scratch), aside=True)
            pulse_table()
