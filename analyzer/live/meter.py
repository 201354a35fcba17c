"""The live meter: samples in, in pieces of any size, and four readings a second out."""

from collections import deque
from math import exp
from typing import NamedTuple

import numpy as np

from analyzer.live.estimate import (
    BPMS,
    Periodicity,
    measure_periodicity,
    octave_hints,
    refine,
    still_playing,
)
from analyzer.live.presets import PRESETS, SMOOTHING, Preset
from analyzer.modern.features import FeatureMaker
from analyzer.rhythm import pulse
from analyzer.rhythm.dsp import Floats, Ints, moving_mean
from analyzer.rhythm.ratios import into_limit, nearest_octave
from analyzer.rhythm.spectrum import FRAME_RATE, SpectrumMaker
from analyzer.stripe.beats import STRONG_BEAT_SHARE, accents, pick_beats, rises
from analyzer.stripe.engine import estimate_steady
from analyzer.stripe.method import IMPROVED
from stripes.audio.blocks import Block, Samples
from stripes.encode import SLICES_PER_SECOND, Stripe, slice_levels, to_bytes

TICKS_PER_SECOND = 4
HIGH_PASS_HZ = 100
STRIPE_SECONDS = 20

_SLICES_PER_TICK = SLICES_PER_SECOND // TICKS_PER_SECOND
_FIRST_READING_SECONDS = 3
# The weight of each new look in the evidence, which rides out a fill or a syncopated bar.
_EVIDENCE_WEIGHT = 0.25
# The evidence and the repeat of the last moments that noise and speech stay under.
_CHANCE_STRENGTH = 8.0
_STILL_PLAYING = 0.25
# Hysteresis: a reading further off than this must last so many ticks before it is shown.
_JUMP_BPM = 2.0
_JUMP_TICKS = 4
_STABILITY_TICKS = 10


class Reading(NamedTuple):
    time: float
    bpm: float | None  # the last good one while `confidence` is 0
    confidence: float
    stability: float
    half: float | None  # hints at another likely way to count
    double: float | None
    stripe_bpm: float | None
    stripe: Stripe  # the last seconds, scaled to their loudest slice
    beats: Ints  # slices of `stripe`


class LiveMeter:
    def __init__(
        self,
        rate: int,
        *,
        preset: Preset = PRESETS["any"],
        smoothing: str | None = None,
        limit: float | None = None,
    ) -> None:
        self.limit = limit
        self.preset = preset
        self.smoothing = smoothing or preset.smoothing
        self._rate = rate
        self._features = FeatureMaker()
        self._spectrum = SpectrumMaker(rate, high_pass_hz=HIGH_PASS_HZ)
        self._waiting = np.zeros(0, np.float32)
        self._ticks = 0
        self._flux: Floats = np.zeros((3, 0), np.float32)
        self._energy: Floats = np.zeros(0, np.float32)
        self._levels = np.zeros(0)
        self._evidence: Floats = np.zeros(len(BPMS))
        self._bpm: float | None = None
        self._stripe_bpm: float | None = None
        self._challengers: list[float] = []
        self._recent: deque[float] = deque(maxlen=_STABILITY_TICKS)

    def use_preset(self, preset: Preset) -> None:
        self.preset, self.smoothing = preset, preset.smoothing
        self._bpm = self._bpm and into_limit(self._bpm, preset.lowest)

    def feed(self, mono: Samples) -> list[Reading]:
        """Work goes on in ticks of fixed length, so the size of the pieces makes no difference."""
        waiting, readings = np.concatenate((self._waiting, mono)), []
        while len(waiting) >= (length := self._tick_start(1) - self._tick_start(0)):
            readings.append(self._tick(Block([waiting[:length].copy()], self._rate)))
            waiting = waiting[length:]
        self._waiting = waiting.copy()
        return readings

    def _tick_start(self, ahead: int) -> int:
        return (self._ticks + ahead) * self._rate // TICKS_PER_SECOND

    def _tick(self, block: Block) -> Reading:
        levels = slice_levels(block, first_slice=self._ticks * _SLICES_PER_TICK)
        self._levels = np.append(self._levels, levels)[-STRIPE_SECONDS * SLICES_PER_SECOND :]
        features = self._features.feed(self._spectrum.feed(block.mono()))
        kept = self.preset.history_seconds * FRAME_RATE
        self._flux = np.concatenate((self._flux, features.flux), axis=1)[:, -kept:]
        self._energy = np.concatenate((self._energy, features.energy))[-kept:]
        self._ticks += 1

        look = measure_periodicity(self._flux) if self._is_sounding() else None
        weight = _EVIDENCE_WEIGHT if self._evidence.any() else 1.0
        self._evidence += weight * ((look.salience if look else 0) - self._evidence)
        confidence = self._follow(look) if look else 0.0
        if not confidence:
            self._recent.clear()
        stripe = to_bytes(self._levels / max(self._levels.max(), 1e-6))
        rise = rises(stripe)
        if self._ticks % TICKS_PER_SECOND == 0:
            self._stripe_bpm = estimate_steady(stripe, rise, IMPROVED).bpm

        bpm = self._bpm and into_limit(self._bpm, self.limit)
        half, double = octave_hints(look, bpm) if look and bpm and confidence else (None, None)
        stripe_bpm = self._stripe_bpm and into_limit(
            self._stripe_bpm, self.limit or self.preset.lowest
        )
        weights = pick_beats(stripe, decay=IMPROVED.decay, accents=accents(stripe)).weights
        beats = np.flatnonzero(weights > STRONG_BEAT_SHARE * weights.max())
        time = self._ticks / TICKS_PER_SECOND
        return Reading(
            time, bpm, confidence, self._stability(), half, double, stripe_bpm, stripe, beats
        )

    def _is_sounding(self) -> bool:
        if len(self._energy) < (_FIRST_READING_SECONDS - 1) * FRAME_RATE:
            return False
        level = moving_mean(np.sqrt(self._energy[-_FIRST_READING_SECONDS * FRAME_RATE :]), 2)
        loudest = float(level[-2 * FRAME_RATE :].max())
        return loudest > 1e-5 and not pulse.texture(level, FRAME_RATE).is_steady

    def _follow(self, look: Periodicity) -> float:
        """Move the shown tempo by what was just heard; gives the confidence."""
        top = int(self._evidence.argmax())
        strength = float(min(self._evidence[top], look.salience[top])) / _CHANCE_STRENGTH
        if self._ticks < _FIRST_READING_SECONDS * TICKS_PER_SECOND or strength < 1:
            return 0.0
        heard = refine(look, float(BPMS[top]))
        if still_playing(look, heard) < _STILL_PLAYING:
            return 0.0
        # The shown tempo keeps its octave, so that it does not flicker at the edge of the range.
        heard = into_limit(heard, self.preset.lowest)
        near = nearest_octave(heard, self._bpm or heard)
        self._recent.append(heard)
        confidence = 0.99 * (1 - exp(-(strength**2) / 4))
        if self._bpm is None:
            self._bpm = heard
        elif abs(near - self._bpm) <= _JUMP_BPM:
            self._bpm += SMOOTHING[self.smoothing] * (near - self._bpm)
            self._challengers.clear()
        else:
            alike = [
                b for b in self._challengers if abs(nearest_octave(b, heard) - heard) <= _JUMP_BPM
            ]
            self._challengers = [*alike, heard]
            if len(self._challengers) < _JUMP_TICKS:
                # What is heard does not back the tempo that is still shown.
                return confidence / 3
            self._bpm, self._challengers = heard, []
        return confidence

    def _stability(self) -> float:
        """1 if the last readings were alike, falling to 0 at a deviation of 10 BPM."""
        if not self._recent:
            return 0.0
        alike = [nearest_octave(bpm, self._bpm or bpm) for bpm in self._recent]
        steadiness = max(0.0, 1 - float(np.std(alike)) / 10)
        return steadiness * len(self._recent) / _STABILITY_TICKS
