import numpy as np
import pytest

from tests.core.heart.support import analysis_of, leads_of, pairs, read_leads, recording_of
from wsfapp import Channel, Recording, Settings, analyze
from wsfapp.core.examples.ecg import simulate_ecg
from wsfapp.core.heart import clustering, seams
from wsfapp.core.heart.ecg.breaks import find_breaks
from wsfapp.core.model.errors import Cancelled
from wsfapp.export import export


@pytest.fixture(scope="module")
def simulated():
    return simulate_ecg(duration_s=600, sampling_rate_hz=200)


@pytest.mark.parametrize("block_s", [17, 23, 41])
def test_no_beat_is_lost_or_doubled_at_a_seam(simulated, monkeypatch, block_s):
    monkeypatch.setattr(seams, "_BLOCK_S", block_s)
    cycles = analyze(simulated.recording).cycles
    np.testing.assert_allclose(cycles.anchor_s, simulated.beat_s, atol=0.035)
    np.testing.assert_allclose(cycles.start_s[1:], cycles.end_s[:-1])


@pytest.mark.parametrize("off_s", [-0.004, -0.001, 0, 0.001, 0.004])
def test_a_beat_on_the_seam_is_taken_once(simulated, monkeypatch, off_s):
    seam_s = analyze(simulated.recording).cycles.anchor_s[40] + off_s
    monkeypatch.setattr(seams, "_BLOCK_S", seam_s + 1)
    cycles = analysis_of(leads_of(simulated.recording), 200, end_s=2 * seam_s).cycles
    assert np.sum(abs(cycles.anchor_s - seam_s) < 0.3) == 1


def test_a_gap_across_blocks_is_one_span(simulated, monkeypatch):
    monkeypatch.setattr(seams, "_BLOCK_S", 60)
    leads = leads_of(simulated.recording)
    leads[:, 100 * 200 : 400 * 200] = np.nan
    analysis = analysis_of(leads, 200)
    assert [(round(span.start_s), round(span.end_s), span.reason) for span in analysis.spans] == [(100, 400, "missing")]
    assert np.nanmax(analysis.cycles.interval_s) < 3


class Day:
    """Ten minutes over and over, made a slice at a time, with a beat of another shape at a few given times."""

    def __init__(self, lead, odd_s):
        self.lead, self.odd_s, self.longest = lead, odd_s, 0

    def __len__(self):
        return 144 * len(self.lead)

    def __getitem__(self, span):
        index = np.arange(*span.indices(len(self)))
        self.longest = max(self.longest, len(index))
        samples = self.lead[index % len(self.lead)]
        for at_s in self.odd_s:
            near = abs(index / 200 - at_s) < 0.2
            since = (index[near] / 200 - at_s) / 0.03
            samples[near] = samples[near] * (1 - np.exp(-(since**2) / 8)) + 2.2 * since * np.exp(-(since**2) / 2)
        return samples


def test_a_shape_that_occurs_five_times_in_a_day_has_its_own_cluster(simulated, monkeypatch):
    monkeypatch.setattr(clustering, "_POOL", 60)  # as crowded as a real day makes it
    odd_s = simulated.beat_s[simulated.label == "V"][0] + 600 * np.array([3, 40, 71, 99, 140])
    day = Day(leads_of(simulated.recording)[0], odd_s)
    analysis = analyze(Recording(channels=(Channel("ECG", "mV", 200, day),)))
    cycles = analysis.cycles
    (cluster,) = set(cycles.cluster[np.searchsorted(cycles.anchor_s, odd_s - 0.1)])
    assert np.sum(cycles.cluster == cluster) == 5
    assert len(cycles) == 144 * len(simulated.beat_s)
    assert len(analysis.clusters) < 12
    assert day.longest < 2 * 2900 * 200  # a block or two, and never the day


def test_cancelling_stops_between_blocks(simulated, monkeypatch):
    monkeypatch.setattr(seams, "_BLOCK_S", 60)
    shares = []

    def progress(share, stage):
        shares.append(share)
        if share > 0.3:
            raise Cancelled

    with pytest.raises(Cancelled):
        analyze(simulated.recording, progress=progress)
    assert shares == sorted(shares) and shares[-1] < 0.4


def two_people(first_s, second_s):
    """A slow heart, then a quick one seen from other angles."""
    slow, quick = (
        simulate_ecg(duration_s=length_s, rate_bpm=rate_bpm, sampling_rate_hz=200)
        for length_s, rate_bpm in ((first_s, 55), (second_s, 95))
    )
    turned = np.array([[0.1, 1.0], [-0.9, -0.8]]) @ leads_of(quick.recording)
    return leads_of(slow.recording), turned


@pytest.mark.parametrize("first_s", [330, 660], ids=["mid-block", "before a seam"])
def test_beats_after_a_lasting_change_are_labelled_as_on_their_own(monkeypatch, first_s):
    monkeypatch.setattr(seams, "_BLOCK_S", 700)
    pieces = two_people(first_s, 1400 - first_s)
    first, second = (analysis_of(leads, 200).cycles for leads in pieces)
    together = analysis_of(np.hstack(pieces), 200).cycles
    apart, joined = pairs(np.append(first.anchor_s, first_s + second.anchor_s), together.anchor_s)
    alike = np.append(first.label, second.label)[apart] == together.label[joined]
    assert np.count_nonzero(alike) >= len(first) + len(second) - 2


def test_quick_beats_between_a_seam_and_a_slower_heart_are_not_premature(data, monkeypatch):
    monkeypatch.setattr(seams, "_BLOCK_S", 700)
    quick, slow = (read_leads(data / f"mitdb/{name}.hea", seconds=s)[0] for name, s in (("215", 735), ("220", 665)))
    cycles = analysis_of(np.hstack([quick, slow]), 360).cycles
    assert "S" not in cycles.label[(cycles.anchor_s > 700) & (cycles.anchor_s < 734)]


def test_a_break_is_where_no_shape_goes_on():
    assert find_breaks(np.repeat([0, 1, 0, 2, 3, 2], [90, 5, 40, 60, 5, 30])) == [135]
    assert find_breaks(np.repeat([0, 1, 0], [100, 80, 100])) == []


def test_any_number_of_jobs_writes_the_same_bytes(monkeypatch, tmp_path):
    monkeypatch.setattr(seams, "_BLOCK_S", 100)
    monkeypatch.setattr(seams, "_BLOCKS_A_PROCESS", 5)  # so that two threads and one process take part
    recording = recording_of(np.hstack(two_people(260, 240)), 200)
    written = [
        [
            export(recording, analyze(recording, Settings(kind="ecg"), jobs=jobs), format, tmp_path)
            .paths[0]
            .read_bytes()
            for format in ("csv", "measures", "json")
        ]
        for jobs in (1, 3)
    ]
    assert written[0] == written[1]
