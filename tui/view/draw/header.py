"""The two lines on top: the track and the verdict, then each engine's answer."""

import os

from analyzer.result import EngineResult
from tui.cli.wording import bpm_text, clock, limit_text, percent, relation
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, Piece, length, shortened

AGREEMENT_ROLES = {"same": "good", "octave": "", "related": "warn", "different": "bad", None: "dim"}


def draw_header(canvas: Canvas, path: str, track: Inspection | None) -> None:
    verdict = _verdict(track) if track else []
    duration = f"  {clock(track.analysis.duration or 0)}" if track else ""
    name = shortened(
        os.path.basename(path) or path, max(8, canvas.width - length(verdict) - len(duration) - 2)
    )
    canvas.line(0, 0, ((name, "strong"), (duration, "dim")))
    canvas.line_right(0, verdict)
    if track:
        analysis = track.analysis
        pieces = [
            *_engine(
                "classic" if track.stripe.method.classic else "stripe",
                "stripe",
                analysis.stripe,
                track,
            ),
            *_engine("modern", "modern", analysis.modern, track),
            (relation(analysis) if analysis.agreement else "", AGREEMENT_ROLES[analysis.agreement]),
        ]
        canvas.line(0, 1, pieces)
        canvas.line_right(1, ((f" {limit_text(track.limit)}", "key" if track.limit else "dim"),))


def _verdict(track: Inspection) -> list[Piece]:
    analysis = track.analysis
    pieces = [(f"tag {shortened(track.tag, 8)}  ", "dim")] if track.tag else []
    if analysis.warnings:
        pieces.append(("damaged  ", "warn"))
    if track.pick:
        return [
            *pieces,
            ("your pick ", "key"),
            (f" {bpm_text(track.pick, track.decimals)} BPM ", "chosen"),
        ]
    if analysis.bpm is None:
        return [*pieces, ("no tempo", "warn")]
    pieces += [("variable  ", "warn")] * analysis.variable + [
        ("doubtful  ", "warn")
    ] * analysis.doubtful
    return [
        *pieces,
        (f" {bpm_text(analysis.bpm, track.decimals)} BPM ", "chosen"),
        (f" {percent(analysis)}", ""),
    ]


def _engine(name: str, role: str, result: EngineResult | None, track: Inspection) -> list[Piece]:
    if result is None or result.bpm is None:
        return [(f"{name} ", "dim"), ("no tempo   " if result else "needs audio   ", "dim")]
    return [
        (f"{name} ", "dim"),
        (bpm_text(result.bpm, track.decimals), role),
        (f" {percent(result)}   ", ""),
    ]
