"""Measures and marks in the exports, read back by other programs."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.io
import wfdb

from wsfapp import Settings, analyze, export_analysis
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Episode


@pytest.fixture(scope="module")
def recording():
    return replace(EXAMPLES["ecg"].make(), name="rest")


@pytest.fixture(scope="module")
def analysis(recording):
    return replace(analyze(recording, Settings(end_s=90)), spans=(Span(20, 25, "noise"),))


def test_the_table_the_summary_and_matlab_give_the_same_measures(tmp_path, recording, analysis):
    paths = [export_analysis(recording, analysis, format, tmp_path).paths[0] for format in ("measures", "json", "mat")]
    table, summary = pd.read_csv(paths[0]), json.loads(paths[1].read_text())
    assert list(table.columns[:3]) == ["cycle", "anchor_s", "label"] and len(table) == len(analysis.cycles)
    assert summary["measures"]["qt_ms"] == pytest.approx(table.qt_ms[table.label == "N"].median(), abs=0.06)
    assert summary["measure_units"]["st_level_ECG II"] == "mV" and "t_end_s" not in summary["measures"]
    saved = scipy.io.loadmat(paths[2], simplify_cells=True)
    qt_ms = saved["measures"][:, list(saved["measure_name"]).index("qt_ms")]
    assert qt_ms == pytest.approx(table.qt_ms.to_numpy(), abs=0.06, nan_ok=True)


def test_every_empty_cell_has_a_reason_and_poor_signal_has_no_measure(tmp_path, recording, analysis):
    table = pd.read_csv(export_analysis(recording, analysis, "measures", tmp_path).paths[0])
    cells, noisy = table.iloc[:, 3:-1], table.anchor_s.between(20, 25)
    assert (cells.isna().any(axis=1) == table.why_empty.notna()).all()
    assert noisy.sum() > 3 and cells[noisy].isna().all(axis=None) and set(table.why_empty[noisy]) == {"poor signal"}


def test_flagged_rows_keep_their_numbers(tmp_path, recording, analysis):
    table = pd.read_csv(export_analysis(recording, analysis, "measures", tmp_path, flagged_only=True).paths[0])
    assert table.cycle.tolist() == (np.flatnonzero(analysis.cycles.flagged) + 1).tolist() != []


def test_wave_marks_have_a_file_of_their_own_in_the_manner_of_the_qt_database(tmp_path, recording, analysis):
    export_analysis(recording, analysis, "wfdb", tmp_path)
    waves, beats = (wfdb.rdann(str(tmp_path / "rest"), suffix) for suffix in ("waves", "beats"))
    assert "(p)(N)t)(p)(N)t)" in "".join(waves.symbol) and not set("()pt") & set(beats.symbol)
    t_ends = waves.sample[(np.array(waves.symbol) == ")") & (waves.num == 2)]
    assert t_ends / waves.fs == pytest.approx(analysis.to_dataframe().t_end_s.dropna().to_numpy(), abs=0.51 / waves.fs)


def test_other_marks_are_comments_with_their_names(tmp_path):
    recording = replace(EXAMPLES["pressure"].make(), name="line")
    export_analysis(recording, analyze(recording, Settings(end_s=30)), "wfdb", tmp_path)
    assert {"onset", "peak"} <= set(wfdb.rdann(str(tmp_path / "line"), "waves").aux_note)


def test_an_episode_is_exported_with_its_name_and_lead(tmp_path, recording, analysis):
    episode = Episode("st_change", 30, 70, 40, name="ST elevation", channel="ECG V1", evidence="210 µV", peak_s=50)
    named = replace(analysis, episodes=(episode,))
    row = pd.read_csv(export_analysis(recording, named, "episodes", tmp_path).paths[0]).iloc[0]
    assert row[["name", "channel", "peak_s", "evidence"]].tolist() == ["ST elevation", "ECG V1", 50, "210 µV"]
    export_analysis(recording, named, "wfdb", tmp_path)
    notes = wfdb.rdann(str(tmp_path / "rest"), "beats").aux_note
    assert [note for note in notes if "ST" in note] == ["(ST1+", "AST1+210", "ST1+)"]
