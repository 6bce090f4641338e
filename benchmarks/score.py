"""Score what `wsfapp analyze` wrote against the reference recordings.

    score.py beats       REFERENCES RESULTS   ECG beats and labels, against each record's .atr
    score.py rhythms     REFERENCES RESULTS   ECG episodes, second by second, against the .atr's rhythm notes
    score.py strips      REFERENCES RESULTS   short ECGs with one label each, against labels.csv
    score.py twelve-lead REFERENCES RESULTS   10 s ECGs, against lead II's marks and the header's diagnoses
    score.py fetal       REFERENCES RESULTS   fetal beats, against each record's .fqrs, within 50 ms
    score.py pulses      REFERENCES RESULTS   pressure or PPG, against <record>.beats.csv
    score.py gait        REFERENCES RESULTS   three activities of 30 s each

Prints a row per record and a pooled row; --json prints the pooled figures alone. docs/accuracy.md
describes the figures. A record without a result counts as all missed. Needs numpy and wfdb.
"""

import argparse
import csv
import json
import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

TOLERANCE_S = 0.15  # ANSI/AAMI EC57's matching window
CLASSES = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "Q": "/fQ?"}
CLASS_OF = {symbol: name for name, symbols in CLASSES.items() for symbol in symbols}
NO_BEAT = "-"
# Calling a beat V (or S) is not held against a result where the reference is one of these.
FORGIVEN = {"V": ["F", "Q"], "S": ["Q"]}

BURDEN_POINTS, BURDEN_SHARE = 0.01, 0.1  # a burden is right within one point, or a tenth of itself
RHYTHMS = {
    **dict.fromkeys(("(VT", "(VF", "(VFIB", "(VFL"), "vt"),
    **dict.fromkeys(("(AFIB", "(AFL", "(AF"), "af"),
    **dict.fromkeys(("(NOISE", "(HGEA"), "?"),  # either may hide a tachyarrhythmia, so they are not scored
}
ALARM, RUN, FIBRILLATION = "ventricular_tachyarrhythmia", "ventricular_run", "irregular_rhythm"
LASTING_S = {"vt": 5, "af": 30}  # reference episodes shorter than this count by their seconds alone
SLACK_S = 2  # at either end of a reference episode, where a call is not held against a result

Counts = Counter[str]


class Cycles(NamedTuple):
    time_s: np.ndarray
    cluster: np.ndarray
    label: np.ndarray


class Result(NamedTuple):
    cycles: Cycles
    spans: list[tuple[str, float, float]]
    """Episodes by their kind, and poor signal as "poor"."""

    def during(self, seconds: int, *kinds: str) -> np.ndarray:
        inside = np.zeros(seconds, bool)
        for kind, start_s, end_s in self.spans:
            inside[round(start_s) : round(end_s)] |= kind in kinds
        return inside

    def has(self, *kinds: str) -> bool:
        return any(kind in kinds for kind, _, _ in self.spans)


def read_result(folder: Path, name: str) -> Result:
    path = folder / f"{name}.summary.json"
    summary = json.loads(path.read_text("utf-8")) if path.exists() else {}
    spans = [
        (span.get("kind", "poor"), span["start_s"], span["end_s"])
        for key in ("episodes", "poor_signal")
        for span in summary.get(key, [])
    ]
    return Result(read_cycles(folder / f"{name}.cycles.csv"), spans)


def read_cycles(path: Path) -> Cycles:
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) if path.exists() else []
    rows.sort(key=lambda row: float(row["anchor_s"]))
    return Cycles(
        np.array([float(row["anchor_s"]) for row in rows]),
        np.array([row["cluster"] for row in rows], dtype=str),
        np.array([CLASS_OF.get(row["label"], "Q") for row in rows], dtype=str),
    )


def nearest(times: np.ndarray, among: np.ndarray) -> np.ndarray:
    return np.searchsorted((among[1:] + among[:-1]) / 2, times)


def match(reference: np.ndarray, found: np.ndarray, tolerance_s: float = TOLERANCE_S) -> tuple[np.ndarray, np.ndarray]:
    """Indices of the pairs that are each other's nearest and lie within the tolerance."""
    if not len(found):
        return np.array([], dtype=int), np.array([], dtype=int)
    partner = nearest(reference, found)
    mutual = nearest(found, reference)[partner] == np.arange(len(reference))
    paired = np.flatnonzero(mutual & (abs(found[partner] - reference) <= tolerance_s))
    return paired, partner[paired]


def majority(cluster: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """Each cycle's class after every cluster is given its most frequent true class."""
    winner = {c: Counter(truth[cluster == c]).most_common(1)[0][0] for c in set(cluster)}
    return np.array([winner[c] for c in cluster], dtype=str)


def count_beats(header: Path, result: Result) -> Counts:
    cycles = result.cycles
    notes = wfdb.rdann(str(header.with_suffix("")), "atr")
    times, symbols = notes.sample / notes.fs, np.array(notes.symbol)
    is_beat = np.isin(symbols, list(CLASS_OF))
    beats, classes = times[is_beat], np.array([CLASS_OF[s] for s in symbols[is_beat]])
    scored = (cycles.time_s > beats[0] - TOLERANCE_S) & (cycles.time_s < beats[-1] + TOLERANCE_S)
    for start, end in zip(times[symbols == "["], [*times[symbols == "]"], np.inf], strict=False):
        scored &= (cycles.time_s < start) | (cycles.time_s > end)  # ventricular flutter has no beats
    found, cluster, label = (column[scored] for column in cycles)
    paired, partner = match(beats, found)
    truth = np.full(len(found), NO_BEAT)
    truth[partner] = classes[paired]
    assisted = majority(cluster, truth)
    counts = Counter(reference=len(beats), found=len(found), matched=len(paired))
    counts["pure"] = (majority(cluster[partner], truth[partner]) == truth[partner]).sum()
    for mode, called in (("auto", label), ("assisted", assisted)):
        for name, forgiven in FORGIVEN.items():
            counts[f"{mode}_{name}_true"] = (classes == name).sum()
            counts[f"{mode}_{name}_hit"] = ((called == name) & (truth == name)).sum()
            counts[f"{mode}_{name}_called"] = ((called == name) & ~np.isin(truth, forgiven)).sum()
    counts["records"] = 1
    for name in FORGIVEN:
        true, called = counts[f"auto_{name}_true"], counts[f"auto_{name}_called"]
        counts[f"{name}_burden"] = int(abs(called - true) <= max(BURDEN_POINTS * len(beats), BURDEN_SHARE * true))
    return counts


def stretches(inside: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(inside, prepend=False, append=False)).reshape(-1, 2)


def widened(inside: np.ndarray) -> np.ndarray:
    return np.convolve(inside, np.ones(2 * SLACK_S + 1), "same") > 0


def count_rhythms(header: Path, result: Result) -> Counts:
    stem = str(header.with_suffix(""))
    record, notes = wfdb.rdheader(stem), wfdb.rdann(stem, "atr")
    seconds, times = int(record.sig_len / record.fs), notes.sample / record.fs
    rhythm = np.full(seconds, "  ")
    for time_s, symbol, note in zip(times, notes.symbol, notes.aux_note, strict=True):
        if symbol in ("+", "[", "]"):
            rhythm[round(time_s) :] = "vt" if symbol == "[" else RHYTHMS.get(note.strip("\0 "), "")
    ventricular, scored = rhythm == "vt", rhythm != "?"
    excused = ventricular.copy()  # some sets label the beats of a run, and not its rhythm
    is_beat = np.isin(notes.symbol, list(CLASS_OF))
    for first, after in stretches(np.isin(notes.symbol, list(CLASSES["V"]))[is_beat]):
        excused[int(times[is_beat][first]) : int(times[is_beat][after - 1]) + 1] |= after - first >= 3
    alarms = result.during(seconds, ALARM)
    counts = Counter(
        hours=seconds / 3600,
        false_alarms=sum(not widened(excused | ~scored)[a:b].any() for a, b in stretches(alarms)),
        vt_as_poor=(ventricular & result.during(seconds, "poor") & ~alarms).sum(),
    )
    for name, true, allowed, called in (
        ("vt", ventricular, excused, result.during(seconds, ALARM, RUN)),
        ("af", rhythm == "af", rhythm == "af", result.during(seconds, FIBRILLATION)),
    ):
        called &= scored
        lasting = [called[a:b].any() for a, b in stretches(true) if b - a >= LASTING_S[name]]
        counts.update(
            {
                f"{name}_true": true.sum(),
                f"{name}_hit": (true & called).sum(),
                f"{name}_called": called.sum(),
                f"{name}_right": (called & widened(allowed)).sum(),
                f"{name}_episodes": len(lasting),
                f"{name}_episodes_hit": sum(lasting),
            }
        )
    return counts


@cache
def strip_labels(folder: Path) -> dict[str, str]:
    return dict(csv.reader((folder / "labels.csv").read_text().splitlines()))


def count_strips(header: Path, result: Result) -> Counts:
    rhythm = strip_labels(header.parent)[header.stem]
    counts = Counter(
        {rhythm: 1, f"{rhythm}_af": int(result.has(FIBRILLATION)), "strips": 1, "alarmed": int(result.has(ALARM))}
    )
    if rhythm == "normal":
        counts["normal_clear"] = int(
            len(result.cycles.label) > 0 and not np.isin(result.cycles.label, ["S", "V", "F"]).any()
        )
    return counts


def count_twelve_lead(header: Path, result: Result) -> Counts:
    stem = str(header.with_suffix(""))
    notes = wfdb.rdann(stem, "ii")
    beats, found = notes.sample[np.array(notes.symbol) == "N"] / 500, result.cycles.time_s
    found = found[(found > beats[0] - TOLERANCE_S) & (found < beats[-1] + TOLERANCE_S)]  # the outer beats have no marks
    counts = Counter(reference=len(beats), found=len(found), matched=len(match(beats, found)[0]))
    if not re.search("extrasystole|pacing|III degree", " ".join(wfdb.rdheader(stem).comments)):
        counts.update(plain=1, plain_clear=int(len(found) > 0 and not np.isin(result.cycles.label, ["V", "F"]).any()))
    return counts


def count_fetal(marks: Path, result: Result) -> Counts:
    beats, found = wfdb.rdann(str(marks.with_suffix("")), "fqrs").sample / 1000, result.cycles.time_s
    return Counter(reference=len(beats), found=len(found), matched=len(match(beats, found, 0.05)[0]))


def count_pulses(table: Path, result: Result) -> Counts:
    cycles = result.cycles
    rows = list(csv.DictReader(table.read_text().splitlines()))
    beats, timing = np.array([float(r["time_s"]) for r in rows]), np.array([r["timing"] for r in rows])
    delays = np.arange(
        0, 1.7, 0.01
    )  # a pulse trails its ECG beat by a time that is not known; some monitors add a second
    matched = np.array([len(match(beats + delay, cycles.time_s)[0]) for delay in delays])
    arrivals = beats + delays[np.convolve(matched, np.ones(15), "same").argmax()]
    paired, partner = match(arrivals, cycles.time_s)
    flagged = cycles.time_s[cycles.label != "N"]
    # A premature beat may eject no blood, so a flag on the pulse after it counts as well.
    early = np.flatnonzero(timing[:-1] == "premature")
    caught = np.searchsorted(flagged, arrivals[early + 1] + TOLERANCE_S) > np.searchsorted(
        flagged, arrivals[early] - TOLERANCE_S
    )
    regular = partner[timing[paired] == "regular"]
    return Counter(
        reference=len(beats),
        found=len(cycles.time_s),
        matched=len(paired),
        premature=len(early),
        premature_flagged=caught.sum(),
        regular=len(regular),
        regular_flagged=(cycles.label[regular] != "N").sum(),
    )


def count_gait(_: Path, result: Result) -> Counts:
    cycles = result.cycles
    activity = np.minimum(cycles.time_s // 30, 2).astype(int).astype(str)
    return Counter(found=len(activity), gait_pure=(majority(cycles.cluster, activity) == activity).sum())


def figures(counts: Counts, clusters: list[int]) -> dict[str, float | None]:
    shares = {
        "purity": ("pure", "matched"),
        "activity_purity": ("gait_pure", "found"),
        "premature_flagged": ("premature_flagged", "premature"),
        "regular_flagged": ("regular_flagged", "regular"),
    }
    for key in ("auto_V", "auto_S", "assisted_V", "assisted_S"):
        shares[f"{key}_se"] = (f"{key}_hit", f"{key}_true")
        shares[f"{key}_pp"] = (f"{key}_hit", f"{key}_called")
    shares |= {f"{name}_burden_right": (f"{name}_burden", "records") for name in FORGIVEN}
    for key in LASTING_S:
        shares[f"{key}_se"] = (f"{key}_hit", f"{key}_true")
        shares[f"{key}_pp"] = (f"{key}_right", f"{key}_called")
        shares[f"{key}_episode_se"] = (f"{key}_episodes_hit", f"{key}_episodes")
    shares |= {
        f"{rhythm}_called_af": (f"{rhythm}_af", rhythm)
        for rhythm in ("fibrillation", "flutter", "normal", "other", "noisy")
    }
    shares |= {
        "vt_as_poor_signal": ("vt_as_poor", "vt_true"),
        "false_alarms_per_hour": ("false_alarms", "hours"),
        "alarmed": ("alarmed", "strips"),
        "normal_clear": ("normal_clear", "normal"),
        "plain_clear": ("plain_clear", "plain"),
    }
    result: dict[str, float | None] = {}
    if "found" in counts:
        result["cycles"] = int(counts["found"])
        if counts["reference"]:
            result["f1"] = round(2 * counts["matched"] / (counts["reference"] + counts["found"]), 4)
        result |= {"clusters": round(float(np.mean(clusters)), 1), "clusters_max": max(clusters)}
    for name, (part, whole) in shares.items():
        if part in counts:
            result[name] = round(float(counts[part] / counts[whole]), 4) if counts[whole] else None
    return result


MODES = {
    "beats": ("*.atr", count_beats),
    "rhythms": ("*.atr", count_rhythms),
    "strips": ("*.hea", count_strips),
    "twelve-lead": ("*.hea", count_twelve_lead),
    "fetal": ("*.fqrs", count_fetal),
    "pulses": ("*.beats.csv", count_pulses),
    "gait": ("gait_*.csv", count_gait),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("mode", choices=MODES)
    parser.add_argument("references", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--channel", help="leave out the WFDB records that lack this channel")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    pattern, count = MODES[args.mode]
    pooled: Counts = Counter()
    clusters, rows = [], {}
    for reference in sorted(args.references.glob(pattern)):
        name = reference.name.split(".")[0]
        if args.channel and args.channel not in wfdb.rdheader(str(args.references / name)).sig_name:
            continue
        result = read_result(args.results, name)
        counts = count(reference, result)
        pooled.update(counts)
        clusters.append(len(set(result.cycles.cluster)))
        rows[name] = figures(counts, clusters[-1:])
    if not rows:
        parser.error(f"no {pattern} in {args.references}")
    rows["pooled"] = figures(pooled, clusters)
    if args.json:
        print(json.dumps(rows["pooled"]))
        return
    print("record".ljust(12), *rows["pooled"])
    for name, row in rows.items():
        print(
            name.ljust(12), *(str("-" if row.get(key) is None else row[key]).rjust(len(key)) for key in rows["pooled"])
        )


if __name__ == "__main__":
    main()
