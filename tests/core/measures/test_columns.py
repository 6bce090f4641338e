"""A column takes one declaration: the example of docs/architecture.md, and one that reads the signal."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wsfapp import Settings, analyze, export_analysis
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.measures import ecg
from wsfapp.core.model.columns import SIGNAL_UNIT, Column, Read
from wsfapp.core.model.errors import Cancelled
from wsfapp.core.numeric.heights import heights_at
from wsfapp.review.review import Review

END_HEIGHT = Read(
    kinds=("ecg",),
    columns=(Column("end_height", "Height at T end", SIGNAL_UNIT),),
    needs=("t_end_s",),
    read=lambda recording, sheet: {"end_height": heights_at(recording.channels[0], sheet["t_end_s"])},
)


def test_a_declared_column_is_stored_edited_undone_and_exported(tmp_path, monkeypatch):
    page, example = (Path(__file__).parents[3] / "docs" / "architecture.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], example)
    monkeypatch.setattr(ecg, "DECLARATIONS", (*ecg.DECLARATIONS, example["T_PEAK_TO_END"], END_HEIGHT))
    recording, path = EXAMPLES["ecg"].make(), tmp_path / "saved.waveshape"
    with Review.create(recording, analyze(recording, Settings(end_s=40)), path) as review:
        before, peak_s = review.snapshot().to_dataframe(), review.measures["t_peak_s"]
        review.place_marks("t_end_s", review.ids, peak_s + 0.02, "Move")
    with Review.open(path, recording) as review:
        table = pd.read_csv(export_analysis(recording, review.snapshot(), "measures", tmp_path).paths[0])
        summary = json.loads(export_analysis(recording, review.snapshot(), "json", tmp_path).paths[0].read_text())
        assert summary["measures"]["tpe_ms"] == pytest.approx(20) and before.tpe_ms.median() > 40
        expected = heights_at(recording.channels[0], peak_s + 0.02)
        assert table.end_height.to_numpy() == pytest.approx(expected, abs=1e-3, nan_ok=True)
        assert np.isfinite(expected).mean() > 0.8
        review.undo()
        assert review.snapshot().to_dataframe().equals(before)


def test_measuring_reports_its_progress_and_can_be_cancelled():
    seen = set()

    def cancel_when_measuring(share, stage):
        """Not between two declarations, but in the middle of one."""
        if stage == "Measuring the cycles" and (share, stage) in seen:
            raise Cancelled
        seen.add((share, stage))

    with pytest.raises(Cancelled):
        analyze(EXAMPLES["ecg"].make(), Settings(end_s=20), cancel_when_measuring)
