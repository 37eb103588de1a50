import json
import os
import re
import resource
import shlex
import signal
import subprocess

import pytest

from tests.support import ARCHIVE, COMMAND, GUIDE, REFERENCE, ROOT, run


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    """So that no command here says that it is compiling."""
    run("link", ARCHIVE, GUIDE)


def test_links_go_to_standard_output_and_the_summary_to_standard_error():
    result = run("link", ARCHIVE, GUIDE)
    assert result.stdout.count("owl#sameAs") == len(result.stdout.splitlines()) == 16
    assert re.search(r"archive.ttl: 77 triples, 18 entities.*16 pairs.*standard output", result.stderr, re.DOTALL)
    assert run("link", ARCHIVE, GUIDE, "--quiet").stderr == ""


def test_json_and_several_outputs(tmp_path):
    outputs = [tmp_path / name for name in ("links.rdf", "links.tsv.gz", "links.ttl")]
    flags = [word for path in outputs for word in ("-o", path)]
    report = json.loads(run("link", ARCHIVE, GUIDE, *flags, "--json", "--reference", REFERENCE).stdout)
    assert (report["links"], report["f1"], report["source"]["triples"]) == (16, 1, 77)
    for path in outputs:
        scores = json.loads(run("evaluate", path, REFERENCE, "--json").stdout)
        assert (scores["precision"], scores["recall"], scores["f1"]) == (1, 1, 1)


def test_the_schema_command_writes_what_link_takes(tmp_path):
    path = tmp_path / "schema.rdf"
    run("schema", ARCHIVE, GUIDE, "-o", path)
    assert path.read_text() == run("schema", ARCHIVE, GUIDE).stdout
    assert "F1 100.0%" in run("link", ARCHIVE, GUIDE, "--schema", path, "--reference", REFERENCE).stderr


def test_no_links_is_a_result_with_a_reason(write):
    result = run("link", ARCHIVE, write("other.nt", '<a:x> <a:name> "Zzz" .'))
    assert (result.exit_code, result.stdout) == (0, "")
    assert re.search(r"^Note +No", result.stderr, re.MULTILINE)


@pytest.mark.parametrize("content", [None, "", "<a:x> <a:name> \x1b[31m"])
def test_a_bad_source_is_one_line_and_spares_the_old_output(write, tmp_path, content):
    source = tmp_path / "source.nt" if content is None else write("source.nt", content)
    old = write("links.rdf", "old")
    result = run("link", source, GUIDE, "-o", old)
    assert result.exit_code == 1
    assert re.fullmatch(r"error: \S*source.nt[^\n\x1b]*\n", result.stderr)
    assert old.read_text() == "old"
    assert {path.name for path in tmp_path.iterdir()} <= {"source.nt", "links.rdf"}


@pytest.mark.parametrize(
    ("output", "status", "message"),
    [
        ("absent/links.nt", 1, "no folder"),
        ("folder.nt", 1, "not an ordinary"),
        ("bad.nt", 1, "also an input"),
        ("links.doc", 2, "must end in"),
    ],
)
def test_outputs_are_checked_before_anything_is_read(write, tmp_path, output, status, message):
    (tmp_path / "folder.nt").mkdir()
    result = run("link", write("bad.nt", "junk"), GUIDE, "-o", tmp_path / output)
    assert result.exit_code == status
    assert message in result.stderr


@pytest.mark.parametrize(
    "flags",
    [["--method", "magic"], ["--threshold", "x"], ["--method", "exact", "--alpha", "0.5"], ["--partial"], ["--nope"]],
)
def test_bad_usage(flags):
    assert run("link", ARCHIVE, GUIDE, *flags).exit_code == 2


def test_a_write_that_fails_halfway_spares_the_old_output(write, tmp_path):
    run("link", ARCHIVE, GUIDE)  # Compiles, which writes larger files than the limit allows.
    old = write("links.rdf", "old")
    result = subprocess.run(
        [*COMMAND, "link", ARCHIVE, GUIDE, "-o", old],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1
    assert re.fullmatch(r"error: .*links.rdf: cannot be written.*\n", result.stderr)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_closed_pipe_is_silent():
    process = subprocess.Popen([*COMMAND, "link", ARCHIVE, GUIDE], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    process.stdout.close()
    with process:
        assert process.stderr.read() == b""


def test_a_terminal_gets_progress_bars():
    terminal, device = os.openpty()
    environment = {**os.environ, "TERM": "xterm", "TTY_INTERACTIVE": "1"}
    with subprocess.Popen(
        [*COMMAND, "link", ARCHIVE, GUIDE, "--json"], stdout=subprocess.PIPE, stderr=device, env=environment
    ):
        os.close(device)
        shown = b""
        while b"Linked" not in shown:
            shown += os.read(terminal, 4096)
    os.close(terminal)
    assert b"Reading archive.ttl" in shown


def test_the_readme_shows_what_its_first_command_prints(tmp_path, monkeypatch):
    command, output = re.search(r"\$ (linkforge .*?)\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL).groups()
    for folder in ("ontologies", "alignments"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    printed = run(*shlex.split(command)[1:]).stderr
    assert re.sub(r"in [\d.]+ s", "", printed) == re.sub(r"in [\d.]+ s", "", output)


@pytest.mark.parametrize("closing", [">&-", "2>&-", ">/dev/full", "2>/dev/full"])
def test_a_stream_that_cannot_be_used_gives_no_traceback(closing):
    command = shlex.join(map(str, [*COMMAND, "evaluate", REFERENCE, REFERENCE]))
    result = subprocess.run(f"{command} {closing}", shell=True, capture_output=True, text=True)
    assert result.returncode == (0 if closing.startswith("2") else 1)
    assert re.fullmatch(r"(error: .*\n)?", result.stderr)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing_behind(tmp_path, number):
    os.mkfifo(pipe := tmp_path / "source.nt")
    arguments = [*COMMAND, "link", pipe, GUIDE, "-o", tmp_path / "links.nt"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process, pipe.open("w"):
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == ("Interrupted.\n", 128 + number)
    assert list(tmp_path.iterdir()) == [pipe]


def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    said = [subprocess.run([*COMMAND, "profile", GUIDE], env=environment, capture_output=True).stderr for _ in range(2)]
    assert [text.count(b"Compiling") for text in said] == [1, 0]


def test_help_groups_the_flags_and_cuts_no_summary_short():
    commands = run("--help").stdout.partition("Commands:")[2]
    assert "Link two datasets." in commands
    assert "..." not in commands
    matching = " ".join(run("link", "--help").stdout.partition("Matching:")[2].partition("Known links:")[0].split())
    assert "--method NAME" in matching
    assert "[default: auto]" in matching
