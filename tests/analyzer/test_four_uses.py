"""The four uses from Python give what the commands and the view give."""

import dataclasses
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from stripebpm import StripeBpmError, analyze, compare, inspect_stripe, make_stripe
from tests.sounds import RATE, ROOT, SAMPLES, decoded

FEELINGS = SAMPLES / "feelings-95.stripe"
MANUAL = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
# Each block of code, and the block after it if that shows what it prints.
EXAMPLES = re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", MANUAL, re.DOTALL)


def test_a_stripe_has_the_bytes_that_the_command_writes(music, cli):
    cli("stripe", music / "a.wav")
    written = (music / "a.wav.stripe").read_bytes()
    for stripe in (
        make_stripe(music / "a.wav"),
        make_stripe(decoded(music / "a.wav"), rate=RATE),
        make_stripe(written),
    ):
        assert (stripe.dtype, stripe.tobytes()) == (np.uint8, written)


@pytest.mark.parametrize("classic", [False, True])
def test_the_steps_are_those_of_the_view(classic):
    steps, result = inspect_stripe(FEELINGS, classic=classic), analyze(FEELINGS, classic=classic)
    voting = result.trace.headline.estimate.voting
    assert steps.bpm == result.bpm
    assert [dataclasses.astuple(bin_) for bin_ in steps.bins] == [x[:4] for x in voting.bins]
    assert steps.corrected[steps.peaks].tolist() == [peak.height for peak in voting.peaks]
    assert steps.histogram.sum() == pytest.approx(steps.corrected.sum())
    assert steps.compare_level[steps.beats] == pytest.approx(steps.stripe[steps.beats])
    assert (steps.compare_level >= steps.stripe - 1e-6).all()


def test_the_steps_are_frozen_but_the_callers_array_is_not():
    stripe = make_stripe(FEELINGS)
    steps = inspect_stripe(stripe)
    stripe[0] = 1
    with pytest.raises(ValueError, match="read-only"):
        steps.histogram[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        steps.bins[0].votes = 0


def test_a_faster_decay_gives_more_beats():
    assert len(inspect_stripe(FEELINGS, decay=0.8).beats) > len(inspect_stripe(FEELINGS).beats)


@pytest.mark.parametrize("stripe", [b"", b"\1", bytes(999)])
def test_a_stripe_with_no_tempo_has_its_steps_too(stripe):
    steps = inspect_stripe(stripe)
    assert (steps.bpm, steps.bins, len(steps.compare_level)) == (None, (), len(stripe))


@pytest.mark.parametrize("decay", [0, 1, -0.5, float("nan"), "0.9", True])
def test_a_decay_that_makes_no_sense_is_refused(decay):
    with pytest.raises(StripeBpmError, match="between 0 and 1"):
        inspect_stripe(FEELINGS, decay=decay)


@pytest.mark.parametrize("use", [make_stripe, inspect_stripe, compare])
def test_each_use_raises_our_error(use):
    with pytest.raises(StripeBpmError, match=r"gone\.mp3: no such file"):
        use("gone.mp3")


def test_a_new_limit_gives_what_a_new_analysis_would(songs):
    limits = [80, None, "70-180", 40, (100, 400), 80]
    result = analyze(songs / "c.wav", 45)
    for limit in limits:
        result = result.with_limit(limit)
        assert result == analyze(songs / "c.wav", limit)
    with pytest.raises(StripeBpmError, match="limit must be"):
        result.with_limit("fast")


@pytest.mark.parametrize("classic", [False, True])
def test_a_comparison_has_the_figures_of_the_json(songs, cli, classic):
    flags = ["--classic"] if classic else []
    (row,) = cli("compare", "--json", "--limit", "80", *flags, songs / "c.wav").rows
    found = compare(songs / "c.wav", 80, classic=classic)
    assert found.relation == row["agreement"]
    assert (found.stripe.bpm, found.modern.bpm, found.difference, found.drift, found.offset) == (
        pytest.approx(
            (row["stripe"]["bpm"], 87, row["difference"], row["drift"], row["offset"]), abs=1e-4
        )
    )


def test_a_bare_stripe_has_nothing_to_be_compared_with():
    found = compare(FEELINGS)
    assert (found.stripe.bpm, found.modern, found.relation, found.offset) == (95, None, None, None)


def test_the_package_runs_as_the_command_line_and_imports_without_numpy():
    def python(*arguments):
        return subprocess.check_output([sys.executable, *arguments], cwd=ROOT, text=True)

    assert python("-m", "stripebpm", "bpm", str(FEELINGS)).startswith(" 95.00")
    assert python("-c", "import sys, stripebpm; print('numpy' in sys.modules)") == "False\n"


def test_the_manual_has_an_example_for_each_use():
    code = "".join(code for code, _ in EXAMPLES)
    assert all(f"{name}(" in code for name in ("make_stripe", "inspect_stripe", "compare"))
    assert ".with_limit(" in code


@pytest.mark.parametrize(("code", "printed"), EXAMPLES, ids=range(len(EXAMPLES)))
def test_the_manuals_example_prints_what_it_says(
    code, printed, songs, tmp_path, monkeypatch, capsys
):
    shutil.copy(songs / "c.wav", tmp_path / "song.wav")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    out = capsys.readouterr().out
    assert out == printed if printed else "█" in out
