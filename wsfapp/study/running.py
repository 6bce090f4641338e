"""Where jobs are done: in this process, in worker processes, or on a Dask cluster."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass

from wsfapp.core.model.progress import Progress, silent
from wsfapp.core.numeric.cores import on_cores
from wsfapp.core.numeric.pool import WorkerDied
from wsfapp.study.cluster import run_on_cluster
from wsfapp.study.job import Job, Outcome, Reviews, explain, run_job
from wsfapp.study.processes import run_in_processes

Report = Callable[[Job, Outcome], None]


@dataclass(frozen=True)
class Runner:
    cores: int = 1
    scheduler: str | None = None
    in_this_process: bool = False
    """For a call with one recording, which then gets all the cores. Otherwise a crash on one file spares the others."""
    progress: Progress = silent
    """It may raise to cancel."""
    tell: Callable[[str], None] = lambda news: None

    def run(self, jobs: list[Job], report: Report) -> None:
        """Report on each job as it ends."""
        done = 0

        def show_progress() -> bool:
            """Cancels by raising, so it never says so."""
            self.progress(done / len(jobs), f"{done:,} of {len(jobs):,} recordings")
            return False

        if not jobs:
            return
        with closing(self._results(jobs, show_progress)) as results:
            for job, result in results:
                report(job, result if isinstance(result, Outcome) else _failure(job, result))
                done += 1
                show_progress()

    def _results(
        self, jobs: list[Job], cancelled: Callable[[], bool]
    ) -> Generator[tuple[Job, Outcome | Exception], None, None]:
        if self.scheduler is not None:
            return run_on_cluster(run_job, jobs, self.scheduler, self.tell)
        if self.in_this_process:
            return ((job, self._run_here(job)) for job in jobs)
        return run_in_processes(run_job, jobs, self.cores, cancelled)

    def _run_here(self, job: Job) -> Outcome:
        with on_cores(self.cores) as pool:
            if job.request.reviews is Reviews.IGNORE:  # so there will be an analysis: they load it while we do
                pool.start_workers(pool.places - 1, "wsfapp.core.pipeline")
            return run_job(job, self.progress, self.cores)


def _failure(job: Job, error: Exception) -> Outcome:
    if isinstance(error, WorkerDied):
        return Outcome(error=f"{job.source.name} was not analysed. {error}")
    return Outcome(error=explain(error, job.source.name))
