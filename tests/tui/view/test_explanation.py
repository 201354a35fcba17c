import pytest

from analyzer import Alternative, Analysis, EngineResult, Segment
from analyzer.limit import Limit
from analyzer.neural.engine import NeuralTrace
from analyzer.result import apply_limit
from tui.view.draw.header import explain_verdict


def analysis(bpm, stripe, modern, neural, *, is_loop=False, **facts):
    engines = {
        "stripe": EngineResult(stripe),
        "modern": EngineResult(modern),
        "neural": EngineResult(neural, trace=NeuralTrace(None, is_loop=is_loop)),
    }
    sure = {"confidence": 0.9, "grid_confidence": 0.9, "segments": (Segment(0, bpm),)}
    return Analysis(bpm=bpm, **sure | engines | facts)


@pytest.mark.parametrize(
    ("found", "sentence"),
    [
        (analysis(124, 124, 124, 124.3), "Network and modern engine agree on 124."),
        (
            analysis(180, 90, 90, 180),
            "The network's 180 outweighs the modern 90; the stripe says 90, but does not decide.",
        ),
        (
            analysis(126, None, 126, 84, confidence=0.5, alternatives=(Alternative(84, 0.9),)),
            "The modern 126 outweighs the network's 84; it could be 84.",
        ),
        (
            analysis(70, None, 140, 93.33, grid_confidence=0.5),
            "The network's 93.3 and the modern 140 together speak for 70; "
            "the grid may be off the beat.",
        ),
        (
            analysis(99, None, None, 99, confidence=0.4),
            "Only the network hears a beat, at 99; the beat is faint.",
        ),
        (
            analysis(125, None, None, 125, is_loop=True),
            "The length of this loop of whole bars gives 125.",
        ),
        (Analysis(reason="silence"), "No tempo: silence."),
    ],
)
def test_the_sentence_says_how_the_verdict_came_about(found, sentence):
    assert explain_verdict(found, found, 200) == sentence


def test_it_names_the_limit_and_leaves_out_what_does_not_fit():
    found = analysis(90, 120, 90, 90)
    assert explain_verdict(found, apply_limit(found, Limit(100)), 78) == (
        "Network and modern engine agree on 90; your limit doubles it."
    )
