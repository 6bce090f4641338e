"""Do what was typed, and turn how it ended into an exit status."""

import sys
from argparse import Namespace

from wsfapp.cli import arguments, console

_INTERRUPTED = 130  # as shells report a program that Ctrl+C has stopped


def main(words: list[str] | None = None) -> int:
    console.prepare()
    try:
        return _run(arguments.parse(sys.argv[1:] if words is None else words))
    except KeyboardInterrupt:
        console.complain("Interrupted.")
        return _INTERRUPTED
    finally:
        console.flush()


def _run(call: Namespace) -> int:
    from wsfapp.core.numeric.pool import settle_process

    settle_process()
    try:
        return _dispatch(call)
    except Exception as error:
        from wsfapp.study.job import explain

        console.complain(explain(error, call.file.name if getattr(call, "file", None) else f"`{call.command}`"))
        return 1


def _dispatch(call: Namespace) -> int:
    match call.command:
        case "analyze":
            from wsfapp.cli.analyze import analyze

            return analyze(call)
        case "info":
            from wsfapp.cli.info import describe

            return describe(call)
        case "export":
            from wsfapp.cli.export import export

            return export(call)
        case "compare":
            from wsfapp.cli.compare import compare

            return compare(call)
        case "self-test":
            from wsfapp.cli.window import self_test

            return self_test(call.screenshot)
        case _:
            from wsfapp.cli.window import open_window

            return open_window(call.file)
