import pytest

from tests.review.made import make_analysis, make_recording
from wsfapp.review.review import Review


@pytest.fixture
def review():
    with Review.create(make_recording(), make_analysis()) as review:
        yield review
