"""`wsfapp export`."""

from argparse import Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path

from tqdm import tqdm

from wsfapp.cli.batches import inputs_of, report_trouble, runner_of, tally
from wsfapp.cli.console import complain, say, warn
from wsfapp.cli.progress_bar import progress_bar
from wsfapp.study.batch import Batch
from wsfapp.study.inputs import Inputs, source_of
from wsfapp.study.job import Job, Outcome, Request, Reviews, with_flag
from wsfapp.study.protocol import read_columns
from wsfapp.study.readers import reader_named
from wsfapp.study.row import Row, Status
from wsfapp.study.table import STUDY_TABLE_NAME, check_column_name, write_study


def export(call: Namespace) -> int:
    inputs = inputs_of(call)
    request = Request(
        call.settings,
        call.read_options,
        Reviews.USE,
        component=call.track_component,
        reader=None if call.reader is None else reader_named(call.reader),
        recording=call.recording and call.recording.absolute(),
        formats=(call.format,),
        flagged_only=call.flagged,
        names_track=call.kind != "auto" or bool(call.channels),
    )
    failed = (_export_study if call.format == "study" else _export_each)(call, inputs, request)
    return 1 if failed or inputs.problems else 0


def _export_each(call: Namespace, inputs: Inputs, request: Request) -> bool:
    def report(job: Job, outcome: Outcome) -> None:
        with tqdm.external_write_mode():
            report_trouble(inputs.given[job.source], job, outcome)
            for name in outcome.outputs:
                say(str(call.out / name))

    batch = Batch(inputs, call.out, request)
    if call.resume:
        batch.resume()
        if batch.outcomes:
            complain(f"{len(batch.outcomes)} already done.")
    with progress_bar() as progress:
        batch.run(runner_of(call, inputs, progress), report)
    return any(outcome.error and (outcome.is_recording or not inputs.folders) for outcome in batch.outcomes.values())


def _export_study(call: Namespace, inputs: Inputs, request: Request) -> bool:
    from wsfapp.study.worklist import Worklist

    if call.columns:
        inputs.given.pop(source_of(call.columns), None)
    if not inputs.given:
        return True
    joined, warnings = read_columns(call.columns, list(inputs.given)) if call.columns else ({}, [])
    for name in joined:
        check_column_name(name)
    with Worklist(inputs, request) as worklist, progress_bar() as progress:
        if (call.jobs or 1) > 1:
            worklist.catch_up(call.jobs)
        rows: dict[Path, Row] = {}
        for source in inputs.given:
            rows[source] = worklist.row(source)
            progress(len(rows) / len(inputs.given), "Reading the reviews")
        waiting = worklist.unanalysed(rows.values())
        worklist.analyse(waiting, runner_of(call, inputs, progress), lambda row: rows.update({row.source: row}))
        table = [*rows.values(), *worklist.missing(rows.values())]
    table = [
        replace(
            row,
            cells={**row.cells, **{name: cells.get(row.source, "") for name, cells in joined.items()}},
            error=with_flag(row.error, row.lacks),
        )
        for row in table
    ]
    write_study(call.out / STUDY_TABLE_NAME, table, worklist.files)
    warn(warnings, call.columns and call.columns.name)
    for row in table:
        if row.error:
            complain(f"{worklist.files[row.source]}: {row.status.value}. {row.error}")
    complain(tally(Counter(row.status.value for row in table)) + ".")
    say(str(call.out / STUDY_TABLE_NAME))
    return any(row.status is Status.FAILED or (row.error and not inputs.folders) for row in table)
