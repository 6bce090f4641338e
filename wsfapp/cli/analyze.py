"""`wsfapp analyze`."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from wsfapp.cli.batches import inputs_of, report_trouble, runner_of, tally
from wsfapp.cli.console import complain, say
from wsfapp.cli.progress_bar import progress_bar
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.study.batch import TABLE_NAME, Batch
from wsfapp.study.job import Job, Outcome, Request

if TYPE_CHECKING:
    from wsfapp.study.naming import Example

_FORMATS = ("csv", "measures", "json")


def analyze(call: Namespace) -> int:
    examples = tuple(example for path in call.like for example in _examples(path, call))
    inputs = inputs_of(call)
    batch = Batch(inputs, call.out, Request(call.settings, call.read_options, examples=examples, formats=_FORMATS))
    if call.resume:
        batch.resume()
    skipped = len(batch.outcomes)

    def report(job: Job, outcome: Outcome) -> None:
        with tqdm.external_write_mode():
            _report(call, inputs.given[job.source], job, outcome)

    with progress_bar() as progress:
        batch.run(runner_of(call, inputs, progress), report)
    failed = sum(bool(outcome.error) for outcome in batch.outcomes.values())
    if len(batch.jobs) > 1 or (batch.jobs and inputs.folders):
        batch.write_table()
        counts = {"analysed": len(batch.jobs) - skipped - failed, "already done": skipped, "failed": failed}
        say(f"{tally(counts)}. The table of recordings is {call.out / TABLE_NAME}")
    elif skipped:
        say(f"{inputs.given[batch.jobs[0].source]}: already done")
    return 1 if failed or inputs.problems else 0


def _examples(path: Path, call: Namespace) -> list[Example]:
    from wsfapp.study.naming import examples_in
    from wsfapp.study.saved import review_at

    if not (examples := examples_in(review_at(path, call.read_options))):
        raise WaveShapeError(f"No cluster in the review of {path.name} has a name, so --like has no example in it.")
    return examples


def _report(call: Namespace, given: Path, job: Job, outcome: Outcome) -> None:
    report_trouble(given, job, outcome)
    if outcome.error:
        return
    counts = "{kind}, {cycles} cycles, {flagged} flagged".format_map(outcome.figures)
    say(f"{given}: {counts} -> {call.out / next(iter(outcome.outputs))}")
    if outcome.second_rate_hz and call.settings.component == 1:
        rate = f"{outcome.second_rate_hz * 60:.0f} a minute"
        complain(f"Note: {given} holds a second oscillation, at {rate}; --component 2 analyses it.")
