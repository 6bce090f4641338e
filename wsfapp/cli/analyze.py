"""`wsfapp analyze`."""

import os
from argparse import Namespace
from collections.abc import Generator
from functools import partial
from pathlib import Path

from tqdm import tqdm

from wsfapp.cli.console import complain, say, warn
from wsfapp.cli.progress_bar import progress_bar
from wsfapp.core.model.errors import WriteError
from wsfapp.core.model.progress import Progress
from wsfapp.formats.find import recording_name
from wsfapp.places import can_write
from wsfapp.study.batch import TABLE_NAME, Runner, Study
from wsfapp.study.cluster import run_on_cluster
from wsfapp.study.job import Job, Outcome, run_job
from wsfapp.study.processes import run_in_processes


def analyze(call: Namespace) -> int:
    _check_writable(call.out)
    study = Study(call.inputs, call.out, call.settings, call.read_options)
    for problem in study.problems:
        complain(problem)
    if call.resume:
        study.resume()
    skipped = len(study.outcomes)
    with progress_bar() as progress:

        def report(job: Job, outcome: Outcome) -> None:
            progress(len(study.outcomes) / len(study.jobs), f"{len(study.outcomes)} of {len(study.jobs)} recordings")
            with tqdm.external_write_mode():
                _report(call, study, job, outcome)

        study.run(_runner(call, study, progress), report)
    failed = sum(bool(outcome.error) for outcome in study.outcomes.values())
    if len(study.jobs) > 1 or (study.jobs and any(map(os.path.isdir, call.inputs))):
        study.write_table()
        counts = {"analysed": len(study.jobs) - skipped - failed, "already done": skipped, "failed": failed}
        tally = ", ".join(f"{count} {state}" for state, count in counts.items() if count)
        say(f"{tally}. The table of recordings is {call.out / TABLE_NAME}")
    elif skipped:
        say(f"{study.given(study.jobs[0])}: already done")
    return 1 if failed or study.problems else 0


def _check_writable(folder: Path) -> None:
    """Say so once and at once, not after the analysis of each recording."""
    nearest = next(filter(os.path.exists, (folder, *folder.parents)), None)
    if nearest is None or not nearest.is_dir():
        raise WriteError(f"Results cannot be written to {folder}: {nearest or folder} is not a folder.")
    if not can_write(nearest):
        raise WriteError(
            f"Results cannot be written to {folder.absolute()}: it is read-only. Choose another with --out."
        )


def _runner(call: Namespace, study: Study, progress: Progress) -> Runner:
    def here(jobs: list[Job]) -> Generator[tuple[Job, Outcome], None, None]:
        for job in jobs:
            yield job, run_job(job, progress, call.jobs or 1)

    def tell(news: str) -> None:
        with tqdm.external_write_mode():
            complain(news)

    if call.scheduler is not None:
        return partial(run_on_cluster, run_job, address=call.scheduler, tell=tell)
    # Even one job at a time gets a process of its own, so that a crash on one file spares the others.
    return partial(run_in_processes, run_job, jobs=call.jobs or 1) if len(study.jobs) > 1 else here


def _report(call: Namespace, study: Study, job: Job, outcome: Outcome) -> None:
    given = study.given(job)
    has_namesake = job.stem != recording_name(job.source)
    if outcome.error:
        complain(f"{given}: {outcome.error}" if has_namesake else outcome.error)
        return
    warn(outcome.warnings, str(given) if has_namesake else job.source.name)
    counts = "{kind}, {cycles} cycles, {flagged} flagged".format_map(outcome.figures)
    say(f"{given}: {counts} -> {call.out / next(iter(outcome.outputs))}")
    if outcome.second_rate_hz and job.settings.component == 1:
        rate = f"{outcome.second_rate_hz * 60:.0f} a minute"
        complain(f"Note: {given} holds a second oscillation, at {rate}; --component 2 analyses it.")
