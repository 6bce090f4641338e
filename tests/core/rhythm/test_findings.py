import numpy as np

import wsfapp
from tests.review.made import make_analysis
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import Rhythm
from wsfapp.core.model.settings import Settings
from wsfapp.core.rhythm.findings import with_findings

VT = "ventricular_tachyarrhythmia"


def findings_of(labels, interval_s=None, **options):
    anchor_s = None if interval_s is None else np.cumsum(interval_s)
    return with_findings(make_analysis(labels, anchor_s, **options)).findings


def test_findings_come_gravest_first_and_every_tachyarrhythmia_is_one():
    interval_s = np.ones(60)
    interval_s[[3, 4, 10, 11, 12, 20]] = 0.4, 0.4, 0.8, 0.8, 0.8, 3
    rhythms = [Rhythm("irregular_rhythm", 40, 55), Rhythm(VT, 25, 30), Rhythm(VT, 31, 38)]
    findings = findings_of("NNVVVNNNNVVVVNNNNSNN" + "N" * 40, interval_s, rhythms=rhythms)
    assert [finding.kind for finding in findings] == [
        VT,
        VT,
        "pause",
        "ventricular_run",
        "fastest_ventricular_run",
        "irregular_rhythm",
        "slowest_rate",
        "fastest_rate",
        "ventricular_burden",
        "supraventricular_burden",
    ]
    assert [finding.start_s for finding in findings[:2]] == [31, 25]
    texts = {finding.kind: finding.text for finding in findings}
    assert texts["pause"] == "Longest pause: 3.00 s" and texts["ventricular_burden"].endswith("7, 11.7 % of all")
    assert "4 beats" in texts["ventricular_run"] and "150 /min" in texts["fastest_ventricular_run"]
    assert texts["irregular_rhythm"].startswith("Irregular rhythm: 24.9 % of the time")


def test_no_rate_or_pause_is_taken_from_poor_signal():
    findings = findings_of("N" * 20, [1] * 10 + [5] + [1] * 9, spans=[Span(11, 14, "noise")])
    assert [finding.text for finding in findings] == ["Slowest rate: 60 /min", "Fastest rate: 60 /min"]


def test_a_run_inside_a_tachyarrhythmia_is_not_a_second_finding():
    kinds = [finding.kind for finding in findings_of("NNVVVVVVNNNN", rhythms=[Rhythm(VT, 2, 8)])]
    assert VT in kinds and "ventricular_run" not in kinds


def test_fibrillation_with_a_few_countable_beats_is_given_no_rate():
    def text(labels, **options):
        return findings_of(labels, rhythms=[Rhythm(VT, 2, 30)], **options)[0].text

    assert text("NN" + "V" * 28 + "NN").endswith("28.0 s, few countable beats")  # at 60 a minute, most were lost
    assert text("NNVVVNN", interval_s=[0.5, 1, 1, 1, 1, 26, 1], gaps_before=[5]).endswith("28.0 s, few countable beats")


def test_a_steady_voice_has_none():
    assert findings_of("N" * 20, kind="voice") == ()


def test_each_long_ventricular_run_is_a_finding_up_to_five():
    def runs(*lengths):
        findings = findings_of("".join("NNN" + "V" * length for length in lengths) + "NN")
        return [finding.text.split(",")[0] for finding in findings if finding.kind == "ventricular_run"]

    assert runs(6, 5, 9) == ["Longest ventricular run: 9 beats", "Ventricular run: 6 beats"]
    assert len(runs(*range(6, 14))) == 5


def test_the_lead_that_drops_out_of_record_208_gives_no_rate_run_or_pause(data):
    findings = wsfapp.analyze(
        wsfapp.read_recording(data / "mitdb" / "208.hea"), Settings(start_s=1320, end_s=1440)
    ).findings
    [slowest] = [finding for finding in findings if finding.kind == "slowest_rate"]
    assert slowest.end_s - slowest.start_s < 5  # 6.2 s if the beats at 23:05 are lost
    assert not [each for each in findings if each.kind in ("pause", "ventricular_run") and 1380 < each.start_s < 1390]


def test_a_short_grave_block_is_listed_beside_longer_mild_ones_and_by_its_name():
    mild = [Rhythm("atrioventricular_block", 20 * k, 20 * k + 15, name="second-degree AV block") for k in range(4)]
    grave = Rhythm("atrioventricular_block", 90, 95, name="third-degree AV block", channel="ABP", evidence="no pulse")
    finding = [each for each in findings_of("N" * 100, rhythms=[*mild, grave]) if each.kind == grave.kind][-1]
    assert (finding.text, finding.channel) == ("Third-degree AV block: 5.00 s, 60 /min; 5 in all; no pulse", "ABP")


def test_the_rate_of_a_joined_tachycardia_is_that_of_its_counted_beats():
    interval_s = [1, 1, *[0.3] * 20, 1.9, 1.9, *[0.3] * 20, 1]
    finding = findings_of("NN" + "V" * 42 + "N", interval_s, rhythms=[Rhythm(VT, 2.1, 17.9, reviewed=True)])[0]
    assert finding.text.endswith("200 /min")
