"""Accuracy on the reference recordings, by the scorers, with intervals over people and beside public detectors.

    python -m benchmarks.accuracy                  the shipped networks, on the people who were set aside
    python -m benchmarks.accuracy --folds FOLDER   the people of each fold in FOLDER, by networks that never saw them
    python -m benchmarks.accuracy --fitted         the shipped networks, on the people whom they were fitted on
    python -m benchmarks.accuracy --peers          the public detectors

`python -m training FOLDER` makes the folds. `--only` names some of the tables.
"""

import argparse
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks import ecg_hazards, made_rhythms, score, score_measures
from benchmarks.common import DATA, print_table
from benchmarks.references import headers, read_annotated
from training.people import ASIDE, FIRST_SETS, FOLDS, fold_of, person, set_aside
from wsfapp import Analysis, Recording, Settings, WaveShapeError, analyze, read_recording
from wsfapp.core.heart.ecg import reading
from wsfapp.core.heart.witness import pulse_channels
from wsfapp.core.model.beat_codes import aami_classes
from wsfapp.core.numeric.series import nearest
from wsfapp.formats.write import write

Detector = Callable[[NDArray[np.floating], float], NDArray[np.integer]]
Figures = dict[str, float | None]
PULSE_CHANNELS = ("ABP", "PLETH")
_CONFIDENCE_BANDS = (0, 0.6, 0.8, 0.95, 0.99, 1.01)
_DRAWS = 400
_CHANNELS: dict[str, Callable[[Recording], Sequence]] = {
    "all": lambda recording: recording.channels,
    "first": lambda recording: recording.channels[:1],
    "ecg": lambda recording: [c for c in recording.channels if c not in pulse_channels(recording.channels)],
}


@dataclass
class Trial:
    """Some of the people, and the networks that each is analysed with."""

    folds: Sequence[int]
    networks: Path | None
    scratch: Path
    done: dict[tuple[str, str], Path] = field(default_factory=dict)

    def headers(self, folder: str) -> list[Path]:
        return [header for header in headers(folder) if fold_of(header) in self.folds]

    def analyse(self, header: Path, recording: Recording) -> Analysis:
        networks = self.networks / str(fold_of(header)) if self.networks else reading.NETWORKS
        with mock.patch.object(reading, "NETWORKS", networks):
            return analyze(recording)

    def results(self, folder: str, channels: str = "all") -> Path:
        if (folder, channels) not in self.done:
            place = self.done[folder, channels] = Path(tempfile.mkdtemp(dir=self.scratch))
            for header in self.headers(folder):
                recording = read_recording(header)
                recording = replace(recording, channels=tuple(_CHANNELS[channels](recording)))
                with suppress(WaveShapeError):  # a recording that is refused counts as all missed
                    analysis = self.analyse(header, recording)
                    for format in ("csv", "json"):
                        write(format, place, recording, analysis)
        return self.done[folder, channels]

    def figures(self, mode: str, folder: str, channels: str = "all") -> dict[str, str]:
        people: dict[str, Counter[str]] = defaultdict(Counter)
        clusters = []
        for header in self.headers(folder):
            result = score.read_result(self.results(folder, channels), header.stem)
            people[person(header)].update(score.MODES[mode][1](header, result))
            clusters.append(len(set(result.cycles.cluster)))
        counts = pd.DataFrame(people.values()).fillna(0)
        return with_intervals(counts, lambda rows: score.figures(Counter(rows.sum().to_dict()), clusters))

    def sets(self, *folders: str) -> Iterator[tuple[str, str]]:
        """Those that hold any of the people, with their titles."""
        return ((folder, f"`{folder}` ({len(own)})") for folder in folders if (own := self.headers(folder)))


def with_intervals(people: pd.DataFrame, pool: Callable[[pd.DataFrame], Figures]) -> dict[str, str]:
    """Each figure with the range that holds 95 % of its values when the people are drawn anew."""
    random = np.random.default_rng(0)
    drawn = pd.DataFrame(pool(people.iloc[random.integers(len(people), size=len(people))]) for _ in range(_DRAWS))
    told: dict[str, str] = defaultdict(str)
    for name, value in pool(people).items():
        if pd.notna(value):
            low, high = drawn[name].astype(float).quantile([0.025, 0.975])
            figure, ends = (".4f", ".4f") if name == "f1" else (".1f", ".1f") if value > 1 else (".3f", ".2f")
            told[name] = f"{value:{figure}}" + f" ({low:{ends}}–{high:{ends}})" * int(low < high)
    return told


def figure_table(trial: Trial, mode: str, folders: Iterable[str], names: Sequence[str], channels: str = "all") -> None:
    rows = ((title, trial.figures(mode, folder, channels)) for folder, title in trial.sets(*folders))
    print_table([f"{mode}, {channels} channels", *names], ([title, *(own[n] for n in names)] for title, own in rows))


def beat_table(trial: Trial) -> None:
    pairs = [f"{mode}_{name}_{part}" for mode in ("auto", "assisted") for name in "VS" for part in ("se", "pp")]
    names = ["f1", *pairs, "clusters", "V_burden_right", "S_burden_right"]
    figure_table(trial, "beats", ("svdb", "paroxysmal", *FIRST_SETS), names)


def one_lead_table(trial: Trial) -> None:
    figure_table(trial, "beats", FIRST_SETS, ["f1"], "first")


def rhythm_table(trial: Trial) -> None:
    names = ["vt_se", "vt_pp", "vt_episode_se", "vt_as_poor_signal", "false_alarms_per_hour", "af_se", "af_pp"]
    figure_table(trial, "rhythms", ("malignant", "svdb", "paroxysmal", *FIRST_SETS), names)


def strip_table(trial: Trial) -> None:
    names = [f"{rhythm}_called_af" for rhythm in ("fibrillation", "flutter", "normal", "other")]
    figure_table(trial, "strips", ("strips", "resting"), [*names, "alarmed", "normal_clear"])
    figure_table(trial, "twelve-lead", ("twelve-lead",), ["f1", "plain_clear"])


def alarm_table(trial: Trial) -> None:
    names, own = ["true_listed", "asystole_true_listed", "false_listed", "score"], trial.headers("alarms")

    def row(channels: str) -> list[str]:
        rows = pd.DataFrame(score_measures.alarm_rows(DATA / "alarms", trial.results("alarms", channels)))
        figures = with_intervals(rows[rows.record.isin([header.stem for header in own])], score_measures.alarm_figures)
        return [f"{channels} channels", *(figures[name] for name in names)]

    print_table([f"`alarms` ({len(own)})", *names], map(row, ("all", "ecg")))


def healthy_table(trial: Trial) -> None:
    """Beats flagged as ectopic in long recordings of healthy people, and in strips of normal rhythm.

    Only in the handheld `strips` does a normal rhythm allow for a few ectopic beats.
    """
    normal = score.strip_labels(DATA / "strips") | score.strip_labels(DATA / "resting")
    groups = {
        "ecg-other": [header for header in trial.headers("ecg-other") if header.stem.startswith(("sel16", "sel17"))],
        "twelve-lead": [header for header in trial.headers("twelve-lead") if _is_plain_sinus(header.read_text())],
    }
    groups |= {name: [h for h in trial.headers(name) if normal[h.stem] == "normal"] for name in ("resting", "strips")}

    def row(folder: str) -> list[object]:
        labels = [score.read_result(trial.results(folder), header.stem).cycles.label for header in groups[folder]]
        people = pd.DataFrame({"beats": len(own), "flags": np.isin(own, list("SVF")).sum()} for own in labels)
        figures = with_intervals(people, lambda rows: {"flags": 1000 * rows["flags"].sum() / rows.beats.sum()})
        return [f"`{folder}` ({len(people)})", people.beats.sum(), figures["flags"]]

    print_table(["Healthy", "Beats", "S, V or F in 1,000"], (row(folder) for folder in groups if groups[folder]))


def _is_plain_sinus(diagnoses: str) -> bool:
    return "Rhythm: Sinus" in diagnoses and not re.search("extrasystole|pacing|III degree", diagnoses)


def confidence_table(trial: Trial) -> None:
    confidence, right = np.hstack([_confidence_and_truth(header, trial) for header in trial.headers("svdb")])
    band = np.searchsorted(_CONFIDENCE_BANDS, confidence, "right")
    rows = (band == one for one in np.unique(band))
    print_table(
        ["Beats of `svdb`", "Mean confidence", "Right"],
        ([own.sum(), f"{confidence[own].mean():.3f}", f"{right[own].mean():.3f}"] for own in rows),
    )


def _confidence_and_truth(header: Path, trial: Trial) -> NDArray[np.floating]:
    """(2, P), of the beats called N, S or V."""
    record, cycles = read_annotated(header), trial.analyse(header, read_recording(header)).cycles
    cycles = cycles.take(np.isin(cycles.label, list("NSV")))
    rows = nearest(cycles.anchor_s, record.beat_s)
    found = np.abs(record.beat_s[rows] - cycles.anchor_s) < score.TOLERANCE_S
    return np.array([cycles.confidence, found & (aami_classes(record.symbol)[rows] == cycles.label)])


def made_table(trial: Trial) -> None:
    """By the shipped networks, which have seen these people but none of these rhythms."""
    analyser = replace(trial, networks=None).analyse
    print_table(["Block", "Beat F1", "V", "S", "Listed", "Named", "Pauses listed"], made_rhythms.block_rows(analyser))
    rows = [made_rhythms.sinus_arrhythmia_row(analyser), *made_rhythms.atrial_rows(analyser)]
    print_table(["Laid out as", "Result"], rows)


def hazard_table(_: Trial) -> None:
    groups = {"Fitted": made_rhythms.SINUS, "Set aside": tuple(f"svdb/{each.stem}" for each in set_aside("svdb"))}
    right: dict[tuple[str, str], list[bool]] = defaultdict(list)
    for group, names in groups.items():
        for turn, (_, record) in enumerate(made_rhythms.people(names)):
            for title, case in ecg_hazards.cases(record, turn):
                for leads in (case.made.leads, case.made.leads[:1]):
                    right[title, group].append(case.is_met(leads))
    cells = {key: f"{sum(own)} of {len(own)}" for key, own in right.items()}
    rows = ([title, *(cells[title, group] for group in groups)] for title in ecg_hazards.HAZARDS)
    print_table(["Made input", *groups], rows)


def pulse_table(trial: Trial) -> None:
    def row(channel: str) -> list[object]:
        results = Path(tempfile.mkdtemp(dir=trial.scratch))
        for recording in _recordings_with("pulse", channel):
            write("csv", results, recording, analyze(recording, Settings(channels=(channel,))))
        figures = _scored("pulse", channel, results)
        return [f"`pulse`, {channel}", figures["f1"], figures["premature_flagged"], figures["regular_flagged"]]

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
        return _scored(folder, name, Path(results))["f1"]


def _scored(folder: str, pulse: str | None, results: Path) -> dict[str, str]:
    count, ending = (score.count_pulses, "beats.csv") if pulse else (score.count_beats, "atr")
    names = [recording.name for recording in _recordings_with(folder, pulse)]
    counts = pd.DataFrame(count(DATA / folder / f"{name}.{ending}", score.read_result(results, name)) for name in names)
    return with_intervals(counts.fillna(0), lambda rows: score.figures(Counter(rows.sum().to_dict()), [0]))


def _recordings_with(folder: str, name: str | None) -> Iterator[Recording]:
    for recording in map(read_recording, headers(folder)):
        if name is None or any(channel.name == name for channel in recording.channels):
            yield recording


TABLES = {
    "alarms": alarm_table, "rhythms": rhythm_table, "beats": beat_table, "strips": strip_table,
    "healthy": healthy_table, "confidence": confidence_table, "one-lead": one_lead_table,
}  # fmt: skip
OTHER_TABLES = {"hazards": hazard_table, "made": made_table, "pulses": pulse_table}
"""These are the same whoever is scored, and are printed with the people set aside."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    people = parser.add_mutually_exclusive_group()
    people.add_argument("--folds", metavar="FOLDER", type=Path)
    people.add_argument("--fitted", action="store_true")
    people.add_argument("--peers", action="store_true")
    parser.add_argument("--only", nargs="+", choices=TABLES | OTHER_TABLES)
    arguments = parser.parse_args()
    if arguments.peers:
        return peer_table()
    folds, tables = [ASIDE], TABLES | OTHER_TABLES
    if arguments.folds or arguments.fitted:
        folds = [fold for fold in range(FOLDS) if arguments.fitted or (arguments.folds / str(fold)).is_dir()]
        tables = TABLES
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial(folds, arguments.folds, Path(scratch))
        for name in arguments.only or tables:
            (TABLES | OTHER_TABLES)[name](trial)
    return None


if __name__ == "__main__":
    main()
