"""Calls as people type them."""

import os
import shlex
import shutil
import subprocess

import pytest

from tests.sounds import COMMAND, ROOT, SAMPLES
from tests.systems import need_name
from tui.cli.main import main

STRIPE = SAMPLES / "feelings-95.stripe"


@pytest.mark.parametrize(
    "call", [[STRIPE], [STRIPE, "--limit", "100"], ["--json", STRIPE], ["-j", "1", SAMPLES]]
)
def test_a_call_with_no_command_is_one_of_bpm(cli, call):
    short = cli(*call)
    assert (short.status, short.out) == (0, cli("bpm", *call).out)


def test_a_bare_word_is_a_folder_if_there_is_one_and_else_a_slip(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    slip = cli("comapre", STRIPE)
    assert (slip.status, slip.out, "did you mean compare?" in slip.err) == (2, "", True)
    os.mkdir("Music")
    shutil.copy(STRIPE, "Music")
    assert cli("Music").out.startswith(" 95.00")


@pytest.mark.parametrize(
    ("limit", "bpm"), [("100-200", 190), ("70-200", 95), ("20-60", 47.5), ("130-150", 190)]
)
def test_a_limit_may_be_a_range(cli, limit, bpm):
    assert float(cli("--limit", limit, STRIPE).out.split()[0]) == bpm


def test_a_backward_range_is_a_wrong_call(cli):
    run = cli("--limit", "200-100", STRIPE)
    assert (run.status, "must end above its start" in run.err) == (2, True)


def test_wildcards_that_the_shell_left_alone(cli, tmp_path):
    folder = tmp_path / "Hits [1999]"
    (folder / "more").mkdir(parents=True)
    for name in ("B.stripe", "a.stripe", "more/c.stripe", "whys.stripe"):
        shutil.copy(STRIPE, folder / name)

    def found(pattern):
        return [os.path.basename(row["path"]) for row in cli("--json", folder / pattern).rows]

    assert found("?.stripe") == ["a.stripe", "B.stripe"]
    assert found("**/?.stripe") == ["a.stripe", "B.stripe", "c.stripe"]
    assert "*.mp3: no such file" in cli(folder / "*.mp3").err


def test_a_name_with_a_question_mark_is_no_wildcard(cli, tmp_path):
    song = shutil.copy(STRIPE, need_name(tmp_path, "why?.stripe"))
    shutil.copy(STRIPE, tmp_path / "whys.stripe")
    assert [row["path"] for row in cli("--json", song).rows] == [str(song)]


def test_an_internal_error_says_how_to_get_its_traceback(cli, monkeypatch):
    def faulty_engines(*_):
        return 1 / 0

    monkeypatch.setattr("analyzer.pipeline.run_engines", faulty_engines)
    # Set here, so that it is undone after the test.
    monkeypatch.setenv("STRIPEBPM_DEBUG", "")
    plain = cli(STRIPE)
    assert (plain.status, plain.err.count("\n"), "--debug" in plain.err) == (1, 1, True)
    assert "in faulty_engines" in cli(STRIPE, "--debug").err


def help_of(capsys, *call):
    with pytest.raises(SystemExit) as ending:
        main(call)
    assert ending.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("command", [[], ["tag"], ["help"]])
def test_help_is_a_command_too(capsys, command):
    assert help_of(capsys, "help", *command) == help_of(capsys, *command, "--help")


def test_help_on_no_command_lists_the_commands(cli):
    run = cli("help", "tags")
    assert (run.status, run.err.count("\n"), "export" in run.err) == (2, 1, True)


def test_a_folder_named_help_stays_reachable(cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("help")
    shutil.copy(STRIPE, "help")
    for call in (["help"], ["bpm", "help"], ["--decimals", "2", "help"]):
        assert cli(*call).out.startswith(" 95.00")
    assert "--serato" in help_of(capsys, "help", "tag")


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("exp", "export"),
        ("help ta", "tag"),
        ("bpm --dou", "--doubtful"),
        ("bpm --engine ne", "neural"),
        ("tag --serato sample_stripes/fee", "sample_stripes/feelings-95.stripe"),
    ],
)
def test_tab_completes_in_bash(line, offered):
    script = f"""
        stripebpm() {{ {shlex.join(COMMAND)} "$@"; }}
        eval "$(stripebpm --completion bash)"
        COMP_LINE="stripebpm $1" COMP_POINT=${{#COMP_LINE}} COMP_TYPE=9
        _python_argcomplete stripebpm
        echo "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(["bash", "-c", script, "bash", line], cwd=ROOT, capture_output=True)
    assert done.stdout.decode().split() == [offered]
