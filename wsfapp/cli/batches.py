"""What `analyze` and `export` share."""

import os
from argparse import Namespace
from pathlib import Path

from tqdm import tqdm

from wsfapp.cli.console import complain, warn
from wsfapp.core.model.errors import WriteError
from wsfapp.core.model.progress import Progress
from wsfapp.formats.find import recording_name
from wsfapp.places import can_write
from wsfapp.study.inputs import Inputs
from wsfapp.study.job import Job, Outcome, with_flag
from wsfapp.study.running import Runner


def inputs_of(call: Namespace) -> Inputs:
    _check_writable(call.out)
    inputs = Inputs(call.inputs, call.out)
    for problem in inputs.problems:
        complain(problem)
    return inputs


def runner_of(call: Namespace, inputs: Inputs, progress: Progress) -> Runner:
    def tell(news: str) -> None:
        with tqdm.external_write_mode():
            complain(news)

    return Runner(call.jobs or 1, call.scheduler, len(inputs.given) == 1, progress, tell)


def report_trouble(given: Path, job: Job, outcome: Outcome) -> None:
    """Its error, or its warnings. A recording that has a namesake is told by its path."""
    has_namesake = job.stem != recording_name(job.source) and job.request.recording is None
    if outcome.error:
        complain(f"{given}: " * has_namesake + with_flag(outcome.error, outcome.lacks))
    warn(outcome.warnings, str(given) if has_namesake else job.source.name)


def tally(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {state}" for state, count in counts.items() if count)


def _check_writable(folder: Path) -> None:
    """Say so once and at once, not after the analysis of each recording."""
    nearest = next(filter(os.path.exists, (folder, *folder.parents)), None)
    if nearest is None or not nearest.is_dir():
        raise WriteError(f"Results cannot be written to {folder}: {nearest or folder} is not a folder.")
    if not can_write(nearest):
        raise WriteError(
            f"Results cannot be written to {folder.absolute()}: it is read-only. Choose another with --out."
        )
