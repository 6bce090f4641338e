import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wsfapp.formats.writers.csv_lines import in_parts, lines, numbers, words

HALFWAY = st.integers(-(10**9), 10**9).map(lambda steps: (steps + 0.5) / 10**6)


@given(st.lists(st.floats() | st.floats(-1e5, 1e5) | HALFWAY, min_size=1), st.integers(0, 30) | st.just(6))
def test_numbers_are_written_as_python_writes_them(values, decimals):
    expected = "".join("\n" if np.isnan(value) else f"{value:.{decimals}f}\n" for value in values)
    assert lines([numbers(np.array(values), decimals)]).decode() == expected


@given(st.lists(st.text(st.characters(codec="utf-8")), min_size=1))
def test_any_text_keeps_its_place_in_the_line(texts):
    written = lines([numbers(np.arange(len(texts))), words(np.array(texts, object), str)])
    assert written.decode() == "".join(f"{row},{text}\n" for row, text in enumerate(texts))


def test_a_very_long_note_makes_the_parts_smaller_and_loses_no_row():
    rows = np.arange(50)
    parts = in_parts(rows, longest_text=10**7)
    assert len(parts) == 50 and np.array_equal(np.concatenate(parts), rows)
