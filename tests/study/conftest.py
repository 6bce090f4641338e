import pytest

from wsfapp.study.job import run_job


@pytest.fixture
def in_this_process(monkeypatch):
    """Spares the start of a worker, which takes longer than these jobs."""

    def run(work, jobs, cores, cancelled):
        return ((job, run_job(job)) for job in jobs)

    monkeypatch.setattr("wsfapp.study.running.run_in_processes", run)
