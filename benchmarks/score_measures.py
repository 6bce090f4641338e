"""Score what `wsfapp analyze` measured and listed against the reference recordings.

    score_measures.py alarms     REFERENCES RESULTS   is the event behind an alarm listed, and only if it is true?
    score_measures.py waves      REFERENCES RESULTS   bounds of P, QRS and T, against <record>.waves.csv
    score_measures.py st         REFERENCES RESULTS   `st_change` episodes, against <record>.st.csv
    score_measures.py landmarks  REFERENCES RESULTS   a pulse's crest and notch, against expected.csv
    score_measures.py vowels     REFERENCES RESULTS   pitch, jitter, shimmer and harmonicity, against expected.csv
    score_measures.py strides    REFERENCES RESULTS   strides and their time, against <record>.strides.csv
    score_measures.py breaths    REFERENCES RESULTS   a cycle for each breath, against <record>.breaths.csv
    score_measures.py breathing  REFERENCES RESULTS   the breathing rate that heartbeats show, against the same
    score_measures.py activities REFERENCES RESULTS   cluster names, against <record>.activities.csv

Prints the pooled figures as JSON; --rows prints what they are pooled from.
A record without a result counts as all missed. Needs numpy and pandas.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

ALARM_S, BEFORE_ALARM_S = 60, 16
MARKS = ["p_onset", "p_end", "qrs_onset", "qrs_end", "t_end"]
INTERVALS = {"pr": ("p_onset", "qrs_onset"), "qrs": ("qrs_onset", "qrs_end"), "qt": ("qrs_onset", "t_end")}
NEAR_S = 0.15

Rows = Iterator[dict]
Figures = dict[str, float]


def table(results: Path, name: str, part: str, *columns: str) -> pd.DataFrame:
    path = results / f"{name}.{part}.csv"
    return (pd.read_csv(path) if path.exists() else pd.DataFrame()).reindex(columns=list(columns))


def summary(results: Path, name: str) -> dict:
    path = results / f"{name}.summary.json"
    return {"episodes": [], "measures": {}} | (json.loads(path.read_text("utf-8")) if path.exists() else {})


def measure(results: Path, name: str, key: str) -> float:
    value = summary(results, name)["measures"].get(key)
    return np.nan if value is None else value


def references(folder: Path, part: str) -> Iterator[tuple[str, pd.DataFrame]]:
    for path in sorted(folder.glob(f"*.{part}.csv")):
        yield path.name.split(".")[0], pd.read_csv(path)


def alarm_rows(folder: Path, results: Path) -> Rows:
    for name, alarm, verdict in pd.read_csv(folder / "labels.csv", dtype=str).to_numpy():
        near = [
            e
            for e in summary(results, name)["episodes"]
            if e["end_s"] > ALARM_S - BEFORE_ALARM_S and e["start_s"] < ALARM_S
        ]
        cycles = table(results, name, "cycles", "anchor_s", "interval_s")
        intervals_s = cycles.interval_s[cycles.anchor_s.between(ALARM_S - BEFORE_ALARM_S, ALARM_S + 1)].astype(float)
        sustained = any(e["kind"] == "ventricular_tachyarrhythmia" for e in near)
        run = any(e["kind"] == "ventricular_run" and e["cycles"] >= 4 and (e["rate_per_min"] or 95) >= 95 for e in near)
        listed = {
            "asystole": any(e["kind"] == "pause" and e["end_s"] - e["start_s"] >= 3.5 for e in near),
            "bradycardia": (intervals_s.rolling(3).mean() > 60 / 47).any(),
            "tachycardia": (intervals_s.rolling(12).mean() < 60 / 130).any(),
            "ventricular_tachycardia": sustained or run,
            "ventricular_flutter_fib": sustained,
        }[alarm]
        yield {"record": name, "alarm": alarm, "true": verdict == "true", "listed": bool(listed)}


def alarm_figures(rows: pd.DataFrame) -> Figures:
    right, missed = (rows.true == rows.listed).sum(), (rows.true & ~rows.listed).sum()
    figures = {
        "score": right / (len(rows) + 4 * missed),
        "true_listed": rows.listed[rows.true].mean(),
        "false_listed": rows.listed[~rows.true].mean(),
    }
    return figures | {f"{alarm}_true_listed": own.listed.mean() for alarm, own in rows[rows.true].groupby("alarm")}


def wave_rows(folder: Path, results: Path) -> Rows:
    for name, beats in references(folder, "waves"):
        found = table(results, name, "measures", "anchor_s", *(f"{mark}_s" for mark in MARKS)).astype(float)
        for _, beat in beats.iterrows():
            near = found[abs(found.anchor_s - beat.qrs_s) <= NEAR_S]
            own = near.iloc[0] if len(near) else pd.Series(np.nan, found.columns)
            row = {"record": name, "no_p_wave": beats.p_onset_s.isna().all(), "p_called": pd.notna(own.p_onset_s)}
            for mark in MARKS:
                row |= {f"has_{mark}": pd.notna(beat[f"{mark}_s"]), mark: 1000 * (own[f"{mark}_s"] - beat[f"{mark}_s"])}
            yield row


def wave_figures(rows: pd.DataFrame) -> Figures:
    figures = {"false_p": rows.p_called[rows.no_p_wave].mean()}
    for mark in MARKS:
        hits = rows[mark][abs(rows[mark]) <= 1000 * NEAR_S]
        figures |= {
            f"{mark}_found": len(hits) / rows[f"has_{mark}"].sum(),
            f"{mark}_mean_ms": hits.mean(),
            f"{mark}_sd_ms": hits.std(),
        }
    for name, (first, last) in INTERVALS.items():
        by_person = (rows[last] - rows[first]).groupby(rows.record).median()
        figures |= {f"{name}_mean_ms": by_person.mean(), f"{name}_sd_ms": by_person.std()}
    return figures


def st_rows(folder: Path, results: Path) -> Rows:
    for name, marked in references(folder, "st"):
        called = [(e["start_s"], e["end_s"]) for e in summary(results, name)["episodes"] if e["kind"] == "st_change"]
        begun = marked[marked.start_s > 0].sort_values(
            "start_s"
        )  # one that began earlier has no level to be compared with
        apart = (begun.start_s > begun.end_s.cummax().shift(fill_value=-1)).cumsum()
        for _, leads in begun.groupby(apart):
            yield {
                "record": name,
                "true": True,
                "hit": any(a < leads.end_s.max() and b > leads.start_s.min() for a, b in called),
            }
        for start_s, end_s in called:
            yield {"record": name, "true": False, "hit": ((marked.start_s < end_s) & (marked.end_s > start_s)).any()}


def st_figures(rows: pd.DataFrame) -> Figures:
    return {
        "episodes": rows.true.sum(),
        "episode_se": rows.hit[rows.true].mean(),
        "episode_pp": rows.hit[~rows.true].mean(),
    }


def expected_rows(folder: Path, results: Path) -> Rows:
    for row in pd.read_csv(folder / "expected.csv").to_dict("records"):
        yield row | {f"our_{key}": measure(results, row["record"], key) for key in row if key != "record"}


def landmark_figures(rows: pd.DataFrame) -> Figures:
    errors = {
        key: abs(rows[f"our_{key}_ms"] - rows[f"{key}_ms"])[rows[f"{key}_ms"].notna()] for key in ("crest", "notch")
    }
    return {
        f"{key}_{name}": value
        for key, e in errors.items()
        for name, value in (("found", e.notna().mean()), ("error_ms", e.mean()))
    }


def vowel_figures(rows: pd.DataFrame) -> Figures:
    figures = {
        "f0_agrees": (abs(rows.our_f0_hz / rows.f0_hz - 1) < 0.02).mean(),
        "hnr_agrees": (abs(rows.our_hnr_db - rows.hnr_db) < 2).mean(),
    }
    for key in ("jitter", "shimmer"):
        figures[f"{key}_agrees"] = (
            abs(np.log(rows[f"our_{key}_percent"] / rows[f"{key}_percent"])) < np.log(1.3)
        ).mean()
    return figures


def counted_once(marks_s: np.ndarray, found_s: np.ndarray) -> float:
    """The share of the reference's cycles that hold one anchor, wherever in the cycle the anchors lie."""
    starts = (marks_s[:-1] + share * np.diff(marks_s) for share in np.arange(0, 1, 0.1))
    return max(np.mean(np.diff(np.searchsorted(found_s, edges_s)) == 1) for edges_s in starts)


def stride_rows(folder: Path, results: Path) -> Rows:
    for name, strikes in references(folder, "strides"):
        marks_s, found_s = (
            strikes.heel_strike_s.to_numpy(),
            table(results, name, "cycles", "anchor_s").anchor_s.to_numpy(float),
        )
        error_ms = 1000 * abs(measure(results, name, "stride_s") - np.median(np.diff(marks_s)))
        yield {
            "record": name,
            "sensor": name.split("_")[-1],
            "once": counted_once(marks_s, found_s),
            "time_agrees": error_ms <= 20,
        }


def stride_figures(rows: pd.DataFrame) -> Figures:
    return {
        f"{sensor}_{key}": own[key].mean() for sensor, own in rows.groupby("sensor") for key in ("once", "time_agrees")
    }


def breath_rows(folder: Path, results: Path) -> Rows:
    for name, breaths in references(folder, "breaths"):
        yield {
            "record": name,
            "once": counted_once(
                breaths.time_s.to_numpy(), table(results, name, "cycles", "anchor_s").anchor_s.to_numpy(float)
            ),
        }


def breathing_rows(folder: Path, results: Path) -> Rows:
    for name, breaths in references(folder, "breaths"):
        found = table(results, name, "measures", "anchor_s", "breathing_per_min").astype(float)
        for minute, own in breaths.time_s.diff().groupby(breaths.time_s // 60):
            error = abs(found.breathing_per_min[found.anchor_s // 60 == minute].dropna().median() - 60 / own.median())
            yield {"record": name, "given": pd.notna(error), "within_2": error <= 2}


def breathing_figures(rows: pd.DataFrame) -> Figures:
    return {"minutes_right": rows.within_2.mean(), "minutes_wrong": (rows.given & ~rows.within_2).mean()}


def activity_rows(folder: Path, results: Path) -> Rows:
    for name, spans in references(folder, "activities"):
        if (results / f"{name}.cycles.csv").exists():  # the people who served as examples have no result
            cycles = table(results, name, "cycles", "anchor_s", "cluster_name")
            for start_s, end_s, activity in spans.to_numpy():
                for called in cycles.cluster_name[cycles.anchor_s.between(start_s, end_s)]:
                    yield {
                        "record": name,
                        "right": called == activity,
                        "wrong": pd.notna(called) and called != activity,
                    }


MODES = {
    "alarms": (alarm_rows, alarm_figures),
    "waves": (wave_rows, wave_figures),
    "st": (st_rows, st_figures),
    "landmarks": (expected_rows, landmark_figures),
    "vowels": (expected_rows, vowel_figures),
    "strides": (stride_rows, stride_figures),
    "breaths": (breath_rows, lambda rows: {"once": rows.once.mean()}),
    "breathing": (breathing_rows, breathing_figures),
    "activities": (
        activity_rows,
        lambda rows: {"people": rows.record.nunique(), "right": rows.right.mean(), "wrong": rows.wrong.mean()},
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("mode", choices=MODES)
    parser.add_argument("references", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--rows", action="store_true")
    args = parser.parse_args()
    make_rows, pool = MODES[args.mode]
    rows = pd.DataFrame(make_rows(args.references, args.results))
    if rows.empty:
        parser.error(f"nothing to score in {args.references} and {args.results}")
    if args.rows:
        print(rows.to_string())
    print(json.dumps({name: None if pd.isna(value) else round(float(value), 4) for name, value in pool(rows).items()}))


if __name__ == "__main__":
    main()
