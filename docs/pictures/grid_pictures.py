"""Draws the pictures in docs/analysis.md, from synthesized songs."""

from collections.abc import Iterator

import numpy as np

from analyzer import Analysis, analyze
from analyzer.grid.tracking import track_beats
from analyzer.neural.engine import NeuralTrace
from analyzer.neural.tempo import BPMS
from analyzer.rhythm.dsp import Floats, nearest
from analyzer.rhythm.sections import TempoSpan
from docs.pictures.svg import BLUE, GREEN, GREY, RED, polyline, rect, text, write_picture
from sample_stripes.synth import RATE, Audio, play, track

_LEFT = 70
_WIDTH = 730
_BPM = 128
_PERIOD = 60 / 128


def eventful_song() -> Audio:
    """House with a break of off-beat chords at 0:30, a sloppy cut at 1:00 and a dip at 1:30."""
    dip = np.concatenate((np.linspace(_BPM, 100, 16), np.linspace(100, _BPM, 16)))
    beats = np.cumsum([0, *(60 / np.array([*[_BPM] * 192, *dip, *[_BPM] * 64]))])
    audio = play("house", beats, beats[-1] + 0.2)
    stabs = track({"chord": "..5...5...5...5.", "hat": "..6."}, _BPM, 15)
    audio[30 * RATE : 45 * RATE] = stabs
    return np.delete(audio, np.s_[60 * RATE : round(60.09 * RATE)])


def _grid_shapes(result: Analysis) -> Iterator[str]:
    assert result.evidence and result.duration
    duration = result.duration
    tracked = track_beats(result.evidence, [TempoSpan(0, duration, _BPM)])
    rigid = np.arange(0, duration + 1, _PERIOD)

    def x_of(seconds: float) -> float:
        return _LEFT + _WIDTH * seconds / duration

    def offsets(beats: Floats) -> Iterator[tuple[float, float]]:
        # The axis runs from a third of a beat early to two thirds late, so off-beats stay together.
        late = beats - nearest(rigid, beats - _PERIOD / 6)
        for time, seconds in zip(beats.tolist(), late.tolist(), strict=True):
            yield x_of(time), 160 - 380 * seconds

    yield text(_LEFT, 20, "Beats against a rigid 128 BPM: tracked (grey) and in the grid (green)")
    for milliseconds in (-100, 0, 100, 200):
        yield text(_LEFT - 8, 164 - 0.38 * milliseconds, f"{milliseconds} ms", anchor="end")
    yield from (rect(x - 3, y - 3, 6, 6, GREY) for x, y in offsets(tracked[tracked > 0]))
    grid_beats = np.array([beat.time for beat in result.beats])
    yield from (rect(x - 1, y - 1, 2, 2, GREEN) for x, y in offsets(grid_beats))

    yield text(_LEFT, 255, "The grid's tempo, and its markers (red)")
    ends = [*(segment.start for segment in result.segments[1:]), duration]
    for segment, end in zip(result.segments, ends, strict=True):
        y = 275 + 2.5 * (_BPM - segment.bpm)
        yield rect(x_of(segment.start), y - 1, x_of(end) - x_of(segment.start), 2, GREEN)
        yield rect(x_of(segment.start) - 1, y - 5, 2, 10, RED)
    for bpm in (_BPM, 100):
        yield text(_LEFT - 8, 279 + 2.5 * (_BPM - bpm), str(bpm), anchor="end")
    for seconds in range(0, int(duration), 15):
        yield text(x_of(seconds), 372, f"{seconds // 60}:{seconds % 60:02}", anchor="middle")


def _verdict_shapes(result: Analysis) -> Iterator[str]:
    assert result.neural and isinstance(result.neural.trace, NeuralTrace)
    assert result.modern and result.modern.bpm and result.bpm
    estimate = result.neural.trace.sections[0].estimate

    def point(bpm: float) -> tuple[float, float]:
        across = float(np.log(bpm / BPMS[0]) / np.log(BPMS[-1] / BPMS[0]))
        return _LEFT + _WIDTH * across, 220 - 160 * estimate.score_at(bpm) / estimate.strength

    yield text(_LEFT, 20, "The network's score by BPM (blue), and the modern engine's octaves")
    yield polyline(map(point, BPMS.tolist()), BLUE)
    for bpm in (result.modern.bpm * factor for factor in (0.5, 1, 2)):
        if BPMS[0] <= bpm <= BPMS[-1]:
            (x, y), colour = point(bpm), GREEN if bpm == result.bpm else RED
            yield rect(x - 1, y, 2, 220 - y, colour)
            yield text(x, y - 8, f"{bpm:g}: {estimate.score_at(bpm):.2f}", colour, "middle")
    for bpm in (50, 60, 80, 100, 120, 150, 200):
        yield text(point(bpm)[0], 240, str(bpm), anchor="middle")


def main() -> None:
    write_picture("tempo-over-time", 820, 385, _grid_shapes(analyze(eventful_song(), rate=RATE)))
    drum_and_bass = analyze(track("drum-and-bass", 174, 60), rate=RATE)
    write_picture("verdict", 820, 255, _verdict_shapes(drum_and_bass))


if __name__ == "__main__":
    main()
