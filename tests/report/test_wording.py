import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wsfapp.report.wording import Clock, duration, measure

EVENING = Clock(22.5 * 3600 + 0.25)


@pytest.mark.parametrize(
    ("duration_s", "words"),
    [
        (0.00812, "8.12 ms"),
        (0.84, "840 ms"),
        (0.9999, "1.00 s"),
        (12.44, "12.4 s"),
        (59.97, "1 min"),
        (185, "3 min 5 s"),
        (7199, "2 h"),
        (7800, "2 h 10 min"),
    ],
)
def test_a_duration_has_the_units_that_suit_it(duration_s, words):
    assert duration(duration_s) == words


def test_elapsed_time_cannot_be_taken_for_the_time_of_day():
    assert [Clock().text(time_s) for time_s in (4, 1383, 3723)] == ["4s", "23m 03s", "1h 02m 03s"]
    assert [EVENING.text(time_s) for time_s in (4, 7200)] == ["22:30:04", "00:30:00 day 2"]


@pytest.mark.parametrize(
    ("clock", "text", "time_s"),
    [
        (Clock(), "90", 90),
        (Clock(), "1:30", 90),
        (Clock(), "1:00:01,5", 3601.5),
        (EVENING, "2 min", 120),
        (EVENING, "+1:30", 90),
        (EVENING, "22:30", 0),
        (EVENING, "0:30", 7199.75),
        (EVENING, "23:30 day 2", 89999.75),
        *((EVENING, text, None) for text in ("", "+", "soon", "25:00", "-3", "nan", "1:00 day 1", "9" * 400)),
    ],
)
def test_times_are_read_as_people_write_them(clock, text, time_s):
    assert clock.parse(text) == time_s


@settings(derandomize=True, max_examples=50)
@given(st.floats(0, 14 * 86400), st.sampled_from([Clock(), EVENING]))
def test_a_written_time_reads_back(time_s, clock):
    assert clock.parse(clock.text(time_s, 2)) == pytest.approx(time_s, abs=0.0051)


def test_a_measure_has_the_digits_that_its_size_and_unit_call_for():
    values = [(397.4, "ms"), (13.94, "/min"), (-0.0421, "mV"), (-0.0004, "mV"), (0.000421, "V"), (None, "ms")]
    assert [measure(*each) for each in values] == ["397 ms", "13.9 /min", "−0.042 mV", "0.000 mV", "0.000421 V", ""]
