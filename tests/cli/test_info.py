import json

import pytest

from tests.cli.calls import write_ecg


def test_json_has_the_fixed_keys(wsfapp):
    result = wsfapp("info", write_ecg("a.csv"), "--json")
    assert json.loads(result.out) == {
        "duration_s": pytest.approx(30),
        "gaps": [],
        "warnings": [],
        "channels": [{"name": "ECG", "unit": "mV", "sampling_rate_hz": pytest.approx(250)}],
    }


def test_text_takes_a_given_rate(wsfapp):
    result = wsfapp("info", write_ecg("a.csv", timed=False), "--fs", 125)
    assert "60.00 s (0:01:00)" in result.out
    assert "ECG  125 Hz  mV" in result.out


def test_gaps_are_listed(wsfapp, data):
    path = data / "files" / "phone_with_gap.csv"
    assert json.loads(wsfapp("info", path, "--json").out)["gaps"] == [pytest.approx([96, 259], abs=0.2)]
    assert "Gap: 9" in wsfapp("info", path).out


def test_a_missing_file_prints_no_json(wsfapp):
    result = wsfapp("info", "missing.csv", "--json")
    assert (result.status, result.out) == (1, "")
    assert "missing.csv" in result.err
