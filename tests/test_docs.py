"""The manual's examples run, its links lead somewhere, and it names all that we must keep."""

import inspect
import json
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

import wsfapp as package
from tests.cli.calls import rows_of, write_ecg
from wsfapp.study.batch import TABLE_NAME

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
CALL = re.compile(r"^ *(?:wsfapp|python3 packaging/bootstrap\.py run)( .*|)$", re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def examples_of(page):
    """Each Python block as its source, and each call of the command line as its words."""
    for language, block in BLOCK.findall(text_of(page)):
        if language == "python":
            yield inspect.cleandoc("\n" + block)
        elif language in ("sh", "bash", ""):
            yield from (shlex.split(words, comments=True) for words in CALL.findall(block.replace("\\\n", "")))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if any(True for _ in examples_of(page))], ids=lambda p: p.name)
def test_examples_run(page, wsfapp, qapp, data, tmp_path, monkeypatch):
    for file in (*data.glob("mitdb/119.*"), *data.glob("paper/*"), *data.glob("files/*")):
        shutil.copyfile(file, tmp_path / file.name)
    for seed in range(2):
        write_ecg(f"study/{seed}.csv", seed)
    # The window would wait for a person, so here it only reads its file.
    monkeypatch.setattr(
        "wsfapp.gui.app.run", lambda path: int(bool(path) and not package.read_recording(path).channels)
    )
    names = {}
    for example in examples_of(page):
        if isinstance(example, str):
            exec(example, names)
        else:
            assert "--scheduler" not in example, "there is no cluster here: put this example in a `text` block"
            result = wsfapp(*example)
            assert result.status == 0, (example, result.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_lead_somewhere(page):
    text = text_of(page)
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", text)):
        path, _, anchor = unquote(link).partition("#")
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link
        assert page.parent != DOCS or DOCS in target.parents, f"{link} is not in the offline help"
    paths = re.findall(r"(?<![\w/.])((?:benchmarks|packaging|tests|wsfapp)/[\w/]*(?:\.\w+)?)", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
    for module in re.findall(r"-m (benchmarks[\w.]*\w)", text):
        path = ROOT / module.replace(".", "/")
        assert (path / "__main__.py" if path.is_dir() else path.with_suffix(".py")).exists(), module


def test_every_option_column_and_key_is_described(wsfapp):
    helps = "".join(wsfapp(command, "--help").out for command in ("analyze", "info", "export", "self-test"))
    wsfapp("analyze", write_ecg("study/a.csv").parent)
    names = {*re.findall(r"--\w[\w-]*", helps), *rows_of("a.cycles.csv")[0], *rows_of(TABLE_NAME)[0]}
    names |= {*json.loads(text_of(Path("a.summary.json"))), *package.__all__}
    assert names - set(re.findall(r"[`\[ ]([\w-]+)(?=[`( \]])", text_of(DOCS / "command-line.md"))) == set()


def test_the_fields_that_are_promised_exist(tmp_path):
    recording = package.read_recording(write_ecg(tmp_path / "a.csv"))
    analysis = package.analyze(recording)
    for sample in (analysis.settings, recording.channels[0], recording, analysis, analysis.cycles):
        (row,) = re.findall(rf"^\| `{type(sample).__name__}` \|(.*)", text_of(DOCS / "command-line.md"), re.MULTILINE)
        assert [field for field in re.findall(r"`(\w+)`", row) if not hasattr(sample, field)] == []
