import dataclasses
import inspect
import subprocess
import sys

import numpy as np
import pytest
from pydub import AudioSegment

import analyzer
from analyzer import Segment, StripeBpmError, analyze
from analyzer.rhythm.ratios import agreement, drift_seconds
from sample_stripes.synth import track
from tests.sounds import RATE, ROOT, SAMPLES, decoded, stripe_of


def test_the_public_api():
    types = "Alternative Analysis BpmBin Comparison EngineResult Segment StripeBpmError StripeSteps"
    parameters = {
        "analyze": "source limit rate engine classic fast",
        "compare": "source limit rate classic",
        "inspect_stripe": "source rate classic decay",
        "make_stripe": "source rate",
    }
    assert analyzer.__all__ == [*types.split(), *parameters]
    for name, expected in parameters.items():
        assert list(inspect.signature(getattr(analyzer, name)).parameters) == expected.split()


def test_every_kind_of_source_gives_one_answer(songs):
    path = songs / "a.wav"
    from_file, samples = analyze(path), decoded(path)
    for result in (
        analyze(str(path)),
        analyze(samples, rate=RATE),
        analyze((samples.T, RATE)),
        analyze(AudioSegment.from_wav(path)),
    ):
        assert dataclasses.replace(result, path=str(path)) == from_file
    for stripe in (stripe_of(samples), stripe_of(samples).tobytes()):
        assert (analyze(stripe).stripe, analyze(stripe).modern) == (from_file.stripe, None)
    with pytest.raises(dataclasses.FrozenInstanceError):
        from_file.bpm = 1


@pytest.mark.parametrize(
    ("limit", "bpm"), [(100, 190), (np.int64(40), 47.5), ("70-200", 95), ((100, 400), 190)]
)
def test_the_limit_is_a_number_or_a_range(limit, bpm):
    assert analyze(SAMPLES / "feelings-95.stripe", limit).bpm == bpm


def test_fast_hears_the_first_15_seconds():
    audio = np.concatenate((track("house", 124, 15, rate=RATE), track("house", 140, 45, rate=RATE)))
    result = analyze((audio, RATE), fast=True)
    assert (result.bpm, result.duration, result.variable) == (124, 60, False)


@pytest.mark.parametrize(
    ("source", "arguments", "cause"),
    [
        ("missing.mp3", {}, "missing.mp3: no such file"),
        (np.zeros(100), {}, "needs its rate"),
        (np.zeros(100), {"rate": 0}, "sample rate"),
        (np.zeros((2, 2, 2)), {"rate": 8000}, "dimensions"),
        (42, {}, "cannot analyze"),
        (b"abc", {"engine": "modern"}, "needs the audio"),
        (b"abc", {"engine": "neural"}, "neural engine needs the audio"),
        (b"abc", {"engine": "best"}, "engine must be"),
        *((b"abc", {"limit": limit}, "limit must be") for limit in (0, -80, float("nan"), "fast")),
    ],
)
def test_bad_input_raises_our_error(source, arguments, cause):
    with pytest.raises(StripeBpmError, match=cause):
        analyze(source, **arguments)


def test_headless_code_never_loads_the_view(songs):
    script = (
        "import sys, tui.cli.main\n"
        f"assert tui.cli.main.main(['compare', {str(songs / 'a.wav')!r}]) == 0\n"
        "assert not {'textual', 'plotext', 'rich', 'pydub'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


def test_reading_tags_loads_no_decoder():
    script = "import sys, stripebpm.tags.writing; assert not {'av', 'numpy'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (120.3, "same"),
        (60, "octave"),
        (240, "octave"),
        (80, "related"),
        (90, "related"),
        (131, "different"),
    ],
)
def test_agreement(other, expected):
    assert agreement(120, other) == agreement(other, 120) == expected


def test_drift_sets_octaves_aside():
    assert drift_seconds(60.01, 120, 300) == pytest.approx(0.05)


def test_segments_join_without_a_doubled_beat():
    beats = list(
        analyzer.Analysis(duration=3, segments=(Segment(0, 120, 3), Segment(1.01, 60, 1))).beats
    )
    assert beats == [(0, 3), (0.5, 4), (1.01, 1), (2.01, 2)]
