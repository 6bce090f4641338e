import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtGui import QPainter

from tests.review.made import LABELS, make_analysis, make_recording, without_cycles
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.errors import WriteError
from wsfapp.core.model.recording import Channel
from wsfapp.core.model.settings import Settings
from wsfapp.core.pipeline import analyze
from wsfapp.core.rhythm.findings import with_findings
from wsfapp.report import strips
from wsfapp.report.pdf import report_pages, write_report
from wsfapp.report.sheet import NOTICE, Sheet
from wsfapp.review.edits.remarks import Details
from wsfapp.review.review import Review


@pytest.fixture
def report(qapp, tmp_path, monkeypatch):
    """Writes a report and gives the text that was drawn on it, with a bar between pieces."""
    drawn, draw = [], QPainter.drawText
    monkeypatch.setattr(QPainter, "drawText", lambda *call: (drawn.append(call[-1]), draw(*call)))

    def write(recording, analysis):
        write_report(tmp_path / "report.pdf", recording, analysis)
        content = (tmp_path / "report.pdf").read_bytes()
        assert content.startswith(b"%PDF") and content.rstrip().endswith(b"%%EOF")
        return "|".join(drawn)

    return write


def test_the_report_gives_the_counts_episodes_and_settings_of_the_edited_review(report):
    review = Review.unsaved(make_recording(), make_analysis(iterations=3))
    review.label([5, 6], "V")
    review.delete([12])
    review.mark_noise(0, 2)
    text = report(review.recording, review.snapshot())
    assert "V  Ventricular premature|5|26.3 %|" in text
    assert "Seen singly|2|2 more in groups" in text and "Poor signal|10.0 %|2.00 s" in text
    assert "Pause|1|0|2.00 s|2.00 s|11.5s|Ventricular run|1|0|3.00 s|3 beats, 3.00 s" in text
    assert "Slowest rate: 51 /min" in text and "Iterations: 3" in text and "Warning: A warning." in text
    assert NOTICE in text


def test_findings_come_first_with_what_was_checked_and_rejected(report):
    review = Review.unsaved(make_recording(), make_analysis("NNVVVVNNVVVNNNNNNNNN"))
    review.reject_finding(review.findings[0])
    review.confirm_finding(review.findings[0])
    review.accept_clusters([0])
    review.accept([0])
    text = report(review.recording, review.snapshot())
    assert text.index("|Findings|1 of 4 checked") < text.index("Counts and burden")
    assert "|8.0s|Checked|Longest ventricular run: 3 beats" in text and "|Not checked|Slowest rate" in text
    assert "|2.0s|Rejected|Longest ventricular run: 4 beats" in text
    assert re.search(r"N  Normal\|17\|85.0 %\|\d+\|1\|16\|0\|", text)


def test_the_report_holds_the_details_strips_and_names_that_the_user_gave(report):
    review = Review.unsaved(make_recording(), make_analysis(kind="voice"))
    review.set_details(Details(subject="S 7", conclusion="Two vowels."))
    review.add_strip(1, 19, "The turn")
    review.name_cluster(0, "/i/")
    text = report(review.recording, review.snapshot())
    assert "|Subject|S 7|" in text and "conclusion|Two vowels.|" in text and "|Sex|" not in text
    assert "|The turn|" in text and "|continued|" in text and "|#0  /i/|0.0s|" in text and "|N  /i/|" in text


def test_times_are_by_the_clock_and_hours_are_its_own_where_the_start_is_known(report):
    labels = LABELS * 400
    recording = replace(make_recording(labels), started=datetime(2026, 3, 1, 23, 40))
    text = report(recording, make_analysis(labels))
    assert "Recorded 2026-03-01 23:40:00" in text and "|23:40:00|1,200|" in text and "|00:00:00 day 2|3,600|" in text
    assert "|Mean NN|1,000 ms|" in text and not re.search(r"\dm \d\ds", text)


def test_a_recording_that_is_all_fibrillation_has_a_report(report):
    analysis = without_cycles(make_analysis(rhythms=[Rhythm("ventricular_tachyarrhythmia", 0, 20)]))
    text = report(make_recording(), with_findings(analysis))
    assert (
        text.count("|Ventricular tachyarrhythmia: 20.0 s, no countable beats|") == 2
        and "too little normal rhythm" in text
    )


def test_the_preview_has_the_pages_of_the_pdf(report, tmp_path):
    recording, analysis = make_recording(), with_findings(make_analysis())
    pages = report_pages(recording, analysis, dpi=72)
    previewed, written = report(recording, analysis).split(f"|{NOTICE}|made · page 1|")
    assert f"{NOTICE}|made · page 1|{written}" == previewed
    assert len(pages) == len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) > 1
    assert all(page.width() == 595 and min(page.constBits()) < 128 for page in pages)


def test_notes_and_names_stay_text_and_a_long_note_is_whole(report):
    review = Review.unsaved(replace(make_recording(), name="<i>a</i> &amp;"), make_analysis())
    review.note([0], "<img src=x> & <b>心</b>")
    review.note([3], " ".join(f"word{number}" for number in range(2000)) + "\n" + "é" * 500)
    text = report(review.recording, review.snapshot())
    assert "|<i>a</i> &amp;|" in text and "|<img src=x> & <b>心</b>|" in text
    assert re.findall(r"word(\d+)", text) == [str(number) for number in range(2000)] and text.count("é") == 500


@pytest.mark.parametrize(("unit", "scale"), [("mV", 1), ("uV", 1000)])
def test_an_ecg_is_drawn_at_25_mm_a_second_and_10_mm_a_millivolt(report, monkeypatch, unit, scale):
    curves = []
    monkeypatch.setattr(Sheet, "curve", lambda sheet, x, y, *style: curves.append((x, y)))
    [channel] = make_recording("N" * 20).channels
    recording = replace(make_recording(), channels=(Channel("signal", unit, 100, channel.samples * scale),))
    assert "signal · 10 mm/mV" in report(recording, make_analysis("N" * 20))
    x, y = curves[-1]
    assert np.median(np.diff(x)) * 100 == pytest.approx(25) and np.ptp(y) == pytest.approx(10, abs=0.01)


def test_a_long_recording_gets_a_row_for_each_hour(report):
    labels = LABELS * 400
    text = report(make_recording(labels), make_analysis(labels))
    assert "1h 00m 00s|3,600|60 /min|60 /min|60 /min|180|540|0|0|0|0 %|2h 00m 00s|800|" in text


@pytest.mark.parametrize("left", [0, 1, 2])
def test_a_review_with_hardly_any_cycles_has_a_report(report, left):
    review = Review.unsaved(make_recording(), make_analysis())
    review.delete(review.ids[left:])
    assert f"Beats|{left}|" in report(review.recording, review.snapshot())


def test_a_signal_that_is_all_missing_or_noise_has_a_report(report):
    recording = replace(make_recording(), channels=(Channel("signal", "", 100, np.full(2000, np.nan)),))
    text = report(recording, make_analysis(spans=[Span(0, 20, "noise"), Span(5, 9, "clipped")]))
    assert "Mean rate|–|" in text and "Poor signal|100 %" in text and "not to scale" in text


@pytest.mark.parametrize(("example", "expected"), [("ecg", "25 mm/s"), ("simulation", "Change of shape")])
def test_the_examples_have_reports_from_a_worker_thread(report, example, expected):
    recording = EXAMPLES[example].make()
    with ThreadPoolExecutor(1) as worker:
        assert expected in worker.submit(report, recording, analyze(recording)).result()


def test_a_report_never_replaces_its_recording(qapp, tmp_path):
    source = tmp_path / "recording.pdf"
    source.write_text("samples")
    with pytest.raises(WriteError, match=r"recording\.pdf"):
        write_report(source, replace(make_recording(), files=(source,)), make_analysis())
    assert source.read_text() == "samples" and len(list(tmp_path.iterdir())) == 1


def test_a_report_needs_no_display(tmp_path):
    program = (
        "import sys, pathlib; from tests.review.made import *; from wsfapp.report.pdf import write_report;"
        "write_report(pathlib.Path(sys.argv[1]), make_recording(), make_analysis())"
    )
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    command = [sys.executable, "-c", program, str(tmp_path / "report.pdf")]
    subprocess.run(command, env=environment, cwd=Path(__file__).parents[2], check=True)
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_a_run_within_a_tachyarrhythmia_is_not_counted_beside_it(report):
    review = Review.unsaved(make_recording(), make_analysis("NNVVVNNNNNVVVVVNNNNN"))
    review.mark_rhythm(review.cycles.start_s[10], review.cycles.end_s[14], "ventricular_tachyarrhythmia")
    assert sum(episode.kind == "ventricular_run" for episode in review.episodes) == 2
    assert "|Ventricular run|1|0|3.00 s|3 beats" in report(review.recording, review.snapshot())


def test_the_report_gives_the_measures_and_the_intervals_of_its_strips(report):
    recording = EXAMPLES["ecg"].make()
    analysis = analyze(recording)
    text, table = report(recording, analysis), analysis.to_dataframe()
    assert f"|QT|{table.qt_ms[~table.flagged].median():.0f} ms|" in text and "|T end|" in text
    first = table[table.anchor_s >= analysis.findings[0].start_s].iloc[0]
    assert f"|{1000 * first.interval_s:.0f}|" in text


def test_a_long_episode_has_three_strips_with_its_name_and_its_witness(report):
    ecg = EXAMPLES["ecg"].make()
    recording = replace(ecg, channels=(*ecg.channels, Channel("ABP", "mmHg", 1, np.arange(ecg.duration_s))))
    rhythms = (
        Rhythm("ventricular_tachyarrhythmia", 20, 80, name="torsades de pointes", channel="ABP", evidence="no pulse"),
        Rhythm("st_change", 100, 150, name="ST depression", channel="ECG V1", peak_s=130),
    )
    text = report(recording, with_findings(replace(analyze(ecg), rhythms=rhythms, analysed=None)))
    assert "|Torsades de pointes: its middle|" in text and "|Torsades de pointes: its end|" in text
    assert text.count("|ABP · mmHg|") == 3 and "no pulse" in text
    assert "|ST depression: its peak|" in text and "|ST depression, ECG V1|" in text


def test_the_report_of_a_second_component_draws_what_the_first_leaves(report, monkeypatch):
    recording, drawn = EXAMPLES["two-hearts"].make(), []
    monkeypatch.setattr(strips, "_draw_channel", lambda sheet, lane, channel, *rest: drawn.append(channel))
    report(recording, analyze(recording, Settings(component=2)))
    assert drawn and all(
        np.ptp(each.read(5, 15)) < 0.7 * np.ptp(recording.channel(each.name).read(5, 15)) for each in drawn
    )


def test_the_hourly_table_counts_pauses_runs_and_fibrillation(report):
    labels = np.full(3 * 3600, "N")
    labels[[100, 101, 102, 4000, 4001, 4002, 4100, 4101, 4102]] = "V"
    analysis = make_analysis("".join(labels))
    analysis = with_findings(replace(analysis, rhythms=(Rhythm("irregular_rhythm", 6300, 9000),)))
    text = report(make_recording(labels), analysis)
    assert re.search(
        r"\|Pauses\|V runs\|S runs\|AF\|.*\|0\|1\|0\|0 %\|.*\|0\|2\|0\|25.0 %\|.*\|0\|0\|0\|50.0 %\|", text
    )
