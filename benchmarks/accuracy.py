"""Accuracy on the reference recordings, by the scorer, beside public detectors.

    python -m benchmarks.accuracy [--peers]

The shipped networks were fitted on these ECGs. `python -m training --held-out` gives the same table with
each person left out of the fit.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.common import DATA, print_table, score
from benchmarks.references import ECG_SETS, headers
from wsfapp import Analysis, Recording, Settings, analyze, read_recording
from wsfapp.formats.write import write

Analyser = Callable[[Recording, Settings], Analysis]
Detector = Callable[[NDArray[np.floating], float], NDArray[np.integer]]
PULSE_CHANNELS = ("ABP", "PLETH")


def ecg_table(analyser: Analyser = analyze) -> None:
    def row(folder: str, leads: int | None) -> list[object]:
        with tempfile.TemporaryDirectory() as results:
            for recording in map(read_recording, headers(folder)):
                names = tuple(channel.name for channel in recording.channels[:leads]) if leads else ()
                write("csv", Path(results), recording, analyser(recording, Settings(channels=names)))
            figures = score("beats", DATA / folder, Path(results))
        pairs = [_pair(figures, f"{mode}_{name}") for mode in ("auto", "assisted") for name in "VS"]
        clusters = f"{figures['clusters']} ({figures['clusters_max']})"
        title = f"`{folder}`" + (", first lead" if leads else "")
        return [title, f"{figures['f1']:.4f}", f"{100 * figures['purity']:.2f} %", clusters, *pairs]

    cases = [("mitdb", None), ("mitdb", 1), *((folder, None) for folder in ECG_SETS[1:])]
    header = ["Set", "Beat F1", "Purity", "Clusters (most)", "V", "S", "Assisted V", "Assisted S"]
    print_table(header, (row(*case) for case in cases))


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

    rows = [[f"`{folder}`", *(_peer_f1(peer, folder, None) for peer in ecg_peers)] for folder in ECG_SETS]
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
    parser.add_argument("--peers", action="store_true", help="also run the public detectors (a few minutes)")
    arguments = parser.parse_args()
    ecg_table()
    pulse_table()
    if arguments.peers:
        peer_table()
