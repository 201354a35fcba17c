"""The live meter's screen: a large BPM over the rolling stripe."""

import threading
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType

from analyzer.live.follower import PRESETS, SMOOTHING, STABLE
from analyzer.live.meter import LiveMeter, Reading
from stripes.audio.blocks import Recording
from tui.widgets.canvas import Canvas, Piece, bar_across, length, shortened
from tui.widgets.panel import BaseApp, CanvasWidget, draw_footer
from tui.wording import bpm_text, limit_text, range_text, time_text

# Five rows of three pixels each.
_GLYPHS = {
    "0": "###|# #|# #|# #|###",
    "1": " # |## | # | # |###",
    "2": "###|  #|###|#  |###",
    "3": "###|  #| ##|  #|###",
    "4": "# #|# #|###|  #|  #",
    "5": "###|#  |###|  #|###",
    "6": "###|#  |###|# #|###",
    "7": "###|  #|  #|  #|  #",
    "8": "###|# #|###|# #|###",
    "9": "###|# #|###|  #|###",
    ".": " | | | |#",
    "-": "   |   |###|   |   ",
}


class LiveApp(BaseApp):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("g", "preset"),
        ("s", "smoothing"),
    ]

    def __init__(self, sound: Recording, meter: LiveMeter, *, decimals: int) -> None:
        super().__init__()
        self.sound, self.meter, self.decimals = sound, meter, decimals
        self.reading: Reading | None = None
        self.failure: Exception | None = None
        self.ended = False

    def compose(self) -> ComposeResult:
        yield CanvasWidget("header", self._draw_header)
        yield CanvasWidget("figure", self._draw_figure)
        rolling = CanvasWidget("rolling", self._draw_stripe)
        rolling.border_title, rolling.border_subtitle = "Stripe", "▲ beat"
        yield rolling.add_class("panel")
        hints = ("g genre", "s smoothing", "t theme")
        yield CanvasWidget("footer", lambda canvas: draw_footer(canvas, hints, always=["q quit"]))

    def on_mount(self) -> None:
        # A daemon, since a read from a silent pipe must not hold up quitting.
        threading.Thread(target=self._listen, daemon=True).start()
        self.set_interval(0.25, self._show)

    def _listen(self) -> None:
        try:
            for piece in self.sound.pieces:
                for reading in self.meter.feed(piece):
                    self.reading = reading
        except Exception as error:
            self.failure = error
        self.ended = True

    def _show(self) -> None:
        if self.failure:
            self.exit()
        for widget in self.query(CanvasWidget):
            widget.redraw()

    def action_preset(self) -> None:
        """Change to the next genre."""
        presets = list(PRESETS.values())
        self.meter.use_preset(presets[(presets.index(self.meter.preset) + 1) % len(presets)])
        self._show()

    def action_smoothing(self) -> None:
        """Change to the next level of smoothing."""
        levels = list(SMOOTHING)
        self.meter.smoothing = levels[(levels.index(self.meter.smoothing) + 1) % len(levels)]
        self._show()

    def _draw_header(self, canvas: Canvas) -> None:
        preset, limit = self.meter.preset, self.meter.limit
        genre = next(name for name, known in PRESETS.items() if known == preset)
        time = time_text(self.reading.time if self.reading else 0)
        canvas.write(0, 0, shortened(self.sound.name, canvas.width - 16), "strong")
        canvas.line_right(0, (("ended  " if self.ended else "", "warn"), (time, "dim")))
        bpm_range = limit_text(limit) if limit else f"{range_text(preset.limit)} BPM"
        canvas.write(0, 1, f"genre {genre} · {bpm_range} · smoothing {self.meter.smoothing}", "dim")

    def _draw_figure(self, canvas: Canvas) -> None:
        reading = self.reading
        text = bpm_text(reading.bpm, min(self.decimals, 1)) if reading and reading.bpm else "---"
        state = _state(reading)
        rows = [" ".join(_GLYPHS[digit].split("|")[row] for digit in text) for row in range(5)]
        scale = max(1, min((canvas.height - 5) // 5, canvas.width // (2 * len(rows[0]))))
        top = max(0, (canvas.height - 5 * scale - 4) // 2)
        for y in range(5 * scale):
            pixels = "".join(
                ("█" if pixel == "#" else " ") * 2 * scale for pixel in rows[y // scale]
            )
            canvas.write((canvas.width - len(pixels)) // 2, top + y, pixels, state[1])
        lines = [[state]] if reading is None else self._details(reading, state)
        for y, pieces in enumerate(lines, start=top + 5 * scale + 1):
            canvas.line((canvas.width - length(pieces)) // 2, y, pieces)

    def _details(self, reading: Reading, state: Piece) -> list[list[Piece]]:
        hints = [
            f"{name} {bpm:.1f}"
            for name, bpm in (("half", reading.half), ("double", reading.double))
            if bpm
        ]
        gauges: list[Piece] = []
        for name, share in (
            ("confidence", reading.confidence),
            ("    stability", reading.stability),
        ):
            gauges += [
                (f"{name} ", "dim"),
                (bar_across(share, 12).ljust(12, "·"), "lit"),
                (f" {share:4.0%}", ""),
            ]
        stripe = [
            ("stripe method ", "dim"),
            (bpm_text(reading.stripe_bpm, self.decimals), "stripe"),
        ]
        return [[state, *((f"   or {hint}", "dim") for hint in hints)], gauges, stripe]

    def _draw_stripe(self, canvas: Canvas) -> None:
        if not self.reading:
            return
        levels = self.reading.stripe[-canvas.width :]
        first = len(self.reading.stripe) - len(levels)
        beats = {beat - first for beat in self.reading.beats.tolist() if beat >= first}
        left, rows = canvas.width - len(levels), max(1, canvas.height - 1)
        roles = ["beat" if x in beats else "level" for x in range(len(levels))]
        canvas.bars((levels / 255).tolist(), roles, top=0, rows=rows, left=left)
        for x in beats:
            canvas.put(left + x, rows, "▲", "beat")


def _state(reading: Reading | None) -> Piece:
    if reading is None or reading.bpm is None:
        return "listening", "dim"
    if not reading.confidence:
        return "no beat now; this is the last reading", "dim"
    return ("stable", "good") if reading.stability >= STABLE else ("settling", "warn")
