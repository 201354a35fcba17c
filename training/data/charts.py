"""Beats and their places in the bar, from the charts of rhythm games."""

import re
from fractions import Fraction

import numpy as np

from analyzer.rhythm.dsp import Floats, Ints


def taiko_beats(chart: str) -> tuple[Floats, Ints]:
    """From the first course of a .tja chart, up to its first bar of an odd length."""
    chart = re.sub(r"//.*", "", chart)
    head, _, body = chart.partition("#START")
    fields = dict(re.findall(r"^(BPM|OFFSET): *(-?[\d.]+)", head, re.MULTILINE))
    bpm, clock = float(fields["BPM"]), -float(fields.get("OFFSET", 0))
    bar_beats = Fraction(4)
    beats: list[tuple[float, int]] = []
    # A comma ends a bar, whose notes divide it evenly; commands stand between the notes.
    bar: list[str] = []
    for token in re.findall(r"#.*|[\dA-G,]", body.partition("#END")[0]):
        if token != ",":
            bar.append(token)
            continue
        notes = sum(not item.startswith("#") for item in bar)
        positions, times = [0.0], [clock]
        for item in bar if notes else [*bar, "0"]:
            command, _, value = item.strip().partition(" ")
            if command == "#BPMCHANGE":
                bpm = float(value)
            elif command == "#MEASURE":
                bar_beats = 4 * Fraction(value.strip())
            elif command == "#DELAY":
                times[-1] += float(value)
            elif not command.startswith("#"):
                step = float(bar_beats) / max(1, notes)
                positions.append(positions[-1] + step)
                times.append(times[-1] + step * 60 / bpm)
        if bar_beats.denominator != 1:
            break
        starts = np.interp(range(int(bar_beats)), positions, times)
        beats += [(time, place) for place, time in enumerate(starts, start=1)]
        clock, bar = times[-1], []
    return np.array([time for time, _ in beats]), np.array([place for _, place in beats])


def stepmania_beats(chart: str, seconds: float) -> tuple[Floats, Ints]:
    """From a .sm chart with one tempo. Others give none, as their changes may be mere effects."""
    fields = dict(re.findall(r"#(BPMS|OFFSET|STOPS):([^;]*);", chart))
    tempi = {float(bpm) for bpm in re.findall(r"=([\d.]+)", fields["BPMS"])}
    if len(tempi) != 1 or fields.get("STOPS", "").strip():
        return np.zeros(0), np.zeros(0, np.intp)
    beats = np.arange(-float(fields["OFFSET"]), seconds, 60 / tempi.pop())
    return beats, np.arange(len(beats)) % 4 + 1
