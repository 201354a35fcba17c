import pytest

from analyzer import Analysis, EngineResult, Segment
from analyzer.comparing import comparison_of, phase_of
from analyzer.result import with_answer


def compared(stripe, modern):
    """Each is a first beat and a BPM."""
    stripe, modern = (EngineResult(x[1], segments=(Segment(*x),)) for x in (stripe, modern))
    return comparison_of(with_answer(Analysis(duration=100, stripe=stripe, modern=modern), modern))


@pytest.mark.parametrize(
    ("stripe", "modern", "offset", "phase"),
    [
        ((0.26, 120), (0.25, 120), 0.01, "together"),
        ((0.5, 120), (0.25, 120), 0.25, "half a beat apart"),
        ((0.32, 120), (0.25, 120), 0.07, "apart"),
        ((0.25, 120.12), (0.25, 120), 0.05, "drifting"),
        ((0.75, 60), (0.25, 120), 0, "together"),
        ((0.25, 120), (0.5, 60), 0.25, "half a beat apart"),
    ],
)
def test_the_offset_sees_what_the_drift_cannot(stripe, modern, offset, phase):
    comparison = compared(stripe, modern)
    assert (comparison.offset, phase_of(comparison)) == (pytest.approx(offset, abs=0.001), phase)


def test_two_pulses_have_no_offset():
    comparison = compared((0, 180), (0, 120))
    assert (comparison.relation, comparison.offset, phase_of(comparison)) == ("related", None, None)
