"""How well beats are labelled from their intervals alone. Run as `python -m benchmarks.timing`.

The rules were made with the first, third, fifth... record of each set, so the others are scored. The peer is the method
of Lipponen and Tarvainen, which Kubios uses, as NeuroKit2 has it.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import neurokit2
import numpy as np

from benchmarks.common import DATA, print_table
from wsfapp.core.heart.interval_labels import label_by_timing
from wsfapp.formats.wfdb.annotations import BEAT_CODES, RHYTHM_CODES, decode

MOST_BEATS = 10_000  # of a day, where the peer is run
ARTEFACTS = 100  # of each sort, in each record
Flagger = Callable[[np.ndarray], np.ndarray]


class Reference(NamedTuple):
    time_s: np.ndarray
    label: np.ndarray
    fibrillates: np.ndarray


def references(folder: str, has_qrs: bool = False) -> Iterator[Reference]:
    headers = [h for h in sorted((DATA / folder).glob("*.hea")) if h.with_suffix(".qrs").exists() == has_qrs]
    return map(reference, headers[1::2])


def reference(header: Path) -> Reference:
    first = next(line for line in header.read_text().splitlines() if not line.startswith("#"))
    rate_hz, symbols = float(first.split()[2].partition("/")[0]), {code: each for each, code in BEAT_CODES.items()}
    files = [path for path in map(header.with_suffix, (".atr", ".qrs")) if path.exists()]
    marks = [decode(path, path.read_bytes())[0] for path in files]
    beats = {mark.sample: symbols[mark.code] for mark in marks[-1] if mark.code in symbols}
    rhythms = {-1: False} | {m.sample: m.note in (b"(AFIB", b"(AFL") for m in marks[0] if m.code == RHYTHM_CODES["+"]}
    fibrillates = np.array(list(rhythms.values()))[np.searchsorted(list(rhythms), list(beats)) - 1]
    return Reference(np.array(list(beats)) / rate_hz, np.array(list(beats.values())), fibrillates)


def ours(time_s: np.ndarray) -> np.ndarray:
    return label_by_timing(np.diff(time_s, prepend=np.nan)).label != "N"


def kubios(time_s: np.ndarray) -> np.ndarray:
    found, _ = neurokit2.signal_fixpeaks(np.rint(time_s * 1000).astype(int), 1000, iterative=False, method="Kubios")
    return np.isin(
        np.arange(len(time_s)), [r for sort in ("ectopic", "missed", "extra", "longshort") for r in found[sort]]
    )


def shares(records: list[Reference], flag: Flagger) -> tuple[str, str]:
    """Of the intervals that touch an odd beat, and of those between normal ones: the share that is kept out of HRV."""
    odd, normal = [], []
    for time_s, label, fibrillates in records:
        flagged = flag(time_s[:MOST_BEATS])
        left_out, sinus = flagged[1:] | flagged[:-1], ~fibrillates[1:MOST_BEATS]
        is_normal = np.isin(label[:MOST_BEATS], list("NLR"))
        between_normal = is_normal[1:] & is_normal[:-1]
        odd += left_out[sinus & ~between_normal].tolist()
        normal += left_out[sinus & between_normal].tolist()
    return f"{np.mean(odd):.3f}", f"{np.mean(normal):.3f}"


def with_artefacts(record: Reference) -> Reference:
    """With beats taken out, and false ones put in. The beat after a missing one counts as odd, as a false one does."""
    random = np.random.default_rng(0)
    time_s, label = record.time_s[:MOST_BEATS], record.label[:MOST_BEATS].copy()
    missed, split = random.choice(np.arange(10, MOST_BEATS - 10, 10), (2, ARTEFACTS), replace=False)
    label[missed + 1] = "Q"
    false_s = time_s[split] + random.uniform(0.25, 0.75, ARTEFACTS) * np.diff(time_s)[split]
    time_s, label = (
        np.append(np.delete(time_s, missed), false_s),
        np.append(np.delete(label, missed), ["Q"] * ARTEFACTS),
    )
    order = np.argsort(time_s)
    return Reference(time_s[order], label[order], np.zeros(len(order), bool))


def irregular_shares(records: list[Reference]) -> tuple[str, str]:
    """Of the time in fibrillation or flutter, and of the rest: the share that is called irregular."""
    called, truth, weights_s = [], [], []
    for time_s, _, fibrillates in records:
        is_called = np.zeros(len(time_s), bool)
        for first, stop in label_by_timing(np.diff(time_s, prepend=np.nan)).irregular:
            is_called[first:stop] = True
        called.append(is_called)
        truth.append(fibrillates)
        weights_s.append(np.diff(time_s, prepend=time_s[0]).clip(max=3))
    is_called, is_true, weight_s = map(np.concatenate, (called, truth, weights_s))
    found, false = (
        f"{np.average(is_called[m], weights=weight_s[m]):.3f}" if m.any() else "" for m in (is_true, ~is_true)
    )
    return found, false


def main() -> None:
    sinus = list(references("intervals"))
    sets = {"mitdb": list(references("mitdb")), "svdb": list(references("svdb"))}
    spoilt = {"sinus rhythm with missed and false beats": list(map(with_artefacts, sinus))}
    header = ("Set", "Records", "Odd intervals left out", "Normal ones left out", "Kubios: odd", "Kubios: normal")
    rows = ((name, len(each), *shares(each, ours), *shares(each, kubios)) for name, each in (sets | spoilt).items())
    print_table(header, rows)
    sets |= {"atrial fibrillation": list(references("intervals", has_qrs=True)), "sinus rhythm": sinus}
    header = ("Set", "Records", "Fibrillation found", "Other time called irregular")
    print_table(header, ((name, len(each), *irregular_shares(each)) for name, each in sets.items()))


if __name__ == "__main__":
    main()
