"""Deciding, track by track, whether its BPM and its grid are written to its tags.

A file is to hold one tempo. So a grid that stays in it keeps its BPM there too, and a BPM that
stays sets the octave of a new grid.
"""

from __future__ import annotations

from math import isclose
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from analyzer.folding import in_octave_of
from analyzer.grid.beatgrid import longest_held_bpm
from analyzer.result import Analysis
from analyzer.rhythm.ratios import TOLERANCE, same_pulse
from stripebpm.tags import serato
from stripebpm.tags.change import Change, tempo_in
from stripebpm.tags.fields import Container, Stored, read_tags
from stripebpm.tags.mp3 import timeline_shift
from stripebpm.tags.writing import read_taggable, write_tags
from stripes.errors import FileError
from stripes.system.identity import identity
from stripes.system.in_use import was_changed_recently
from stripes.system.replacing import Wish, refuse_unless_replaceable

if TYPE_CHECKING:
    from stripebpm.library.cache import Cache

Action = Literal[
    "written",
    "would write",
    "unchanged",
    "kept",
    "doubtful",
    "no tempo",
    "unsupported",
    "failed",
    "other tempo",
    "not corrected",
]

_INCOMPLETE = (
    "is incomplete and was changed within the last hour, so it may still be downloading or"
    " recording; left alone"
)
# A steady grid that is further than this from a BPM states another tempo.
_SAME_BPM = 0.01


class Policy(NamedTuple):
    decimals: int
    id3_decimals: bool = False
    overwrite: bool = False
    dry_run: bool = False
    serato: bool = False
    keep_mtime: bool = False
    only_corrected: bool = False

    @property
    def writing(self) -> Action:
        return "would write" if self.dry_run else "written"


class Tagged(NamedTuple):
    action: Action  # what became of the BPM
    old: str | None = None
    new: str | None = None
    error: str | None = None
    serato: Action | None = None  # what became of the grid, if one was asked for
    locked: bool = False  # whether Serato's lock holds the BPM and the grid
    copied: bool = False  # whether `old` goes into the field that players read, which was empty
    other_tempi: tuple[str, ...] = ()  # what the file still says beside `old`, or `new` if written


def tag_track(
    analysis: Analysis, analysed_at: str, policy: Policy, cache: Cache | None = None
) -> Tagged:
    """`analysed_at` is the file's `revision` from before its analysis."""
    path = analysis.path or ""
    if analysis.error:
        return Tagged("failed", error=analysis.error)
    if policy.only_corrected and not analysis.corrected:
        return Tagged("not corrected")
    if analysis.bpm is None:
        return Tagged("no tempo", read_tags(path).bpm)
    try:
        done, change = _plan(analysis, analysis.bpm, policy)
        if change != Change():
            write_and_remember(analysis, analysed_at, change, policy, cache)
    except FileError as error:
        return Tagged("failed", error=error.cause)
    return done


def write_and_remember(
    analysis: Analysis, analysed_at: str, change: Change, policy: Policy, cache: Cache | None
) -> None:
    """Write the tags, and tell the cache that the audio is still the same."""
    path = analysis.path or ""
    is_incomplete = analysis.warnings and was_changed_recently(Path(path))
    if policy.dry_run or is_incomplete:
        refuse_unless_replaceable(Path(path), Wish(edit_of=analysed_at))
    if is_incomplete:
        raise FileError(path, _INCOMPLETE)
    if not policy.dry_run:
        before = identity(path)
        write_tags(path, change, analysed_at, keep_mtime=policy.keep_mtime)
        if cache:
            cache.carry_over(path, before)


def tempo_change(bpm: float, container: Container, policy: Policy) -> Change:
    """The change that makes `bpm` the one tempo of a file."""
    if not policy.decimals or (container in ("MP3", "WAV", "AIFF") and not policy.id3_decimals):
        return Change(str(int(bpm + 0.5)), exact_bpm=bpm)
    return Change(_short(bpm, policy.decimals), exact_bpm=bpm)


def _plan(analysis: Analysis, bpm: float, policy: Policy) -> tuple[Tagged, Change]:
    path = analysis.path or ""
    container, stored = read_taggable(path)
    is_locked = stored.locked and not analysis.confirmed
    may_replace = policy.overwrite and not is_locked
    replaces_grid = policy.serato and may_replace and analysis.trusted_grid
    ours = tempo_change(bpm, container, policy)
    grid_tempo = None if replaces_grid else _other_tempo_of_grid(stored, analysis, bpm)
    old = stored.tags.bpm or grid_tempo

    action = _bpm_action(analysis, stored, ours, old, may_replace and not grid_tempo, policy)
    change, others = Change(), [*stored.other_bpms, *filter(None, [grid_tempo])]
    kept_tempo = tempo_in(old) if action in ("kept", "unchanged") else None
    if action == policy.writing:
        change, others = ours, []
    elif kept_tempo and not stored.usual_bpm and analysis.trusted_tempo:
        change = Change(tempo_change(kept_tempo, container, policy._replace(decimals=2)).bpm)
        action = policy.writing if action == "unchanged" else action
    others = [text for text in others if abs((tempo_in(text) or 0) - (tempo_in(old) or 0)) >= 1]
    if others and action == "unchanged":
        action = "kept"
    copied = bool(change.bpm and not change.exact_bpm)
    done = Tagged(action, old, ours.bpm, None, None, is_locked, copied, (*dict.fromkeys(others),))
    if not policy.serato:
        return done, change

    grid = serato.grid_data(
        in_octave_of(analysis, kept_tempo or bpm), timeline_shift(path, "serato")
    )
    if container == "Ogg":
        return done._replace(serato="unsupported"), change
    if stored.grid and (stored.grid == grid or not may_replace):
        return done._replace(serato="unchanged" if stored.grid == grid else "kept"), change
    if not (grid and analysis.trusted_grid):
        return done._replace(serato="doubtful"), change
    if kept_tempo and not same_pulse(bpm, kept_tempo):
        return done._replace(serato="other tempo"), change
    return done._replace(serato=policy.writing), change._replace(grid=grid)


def _bpm_action(
    analysis: Analysis, stored: Stored, ours: Change, old: str | None, replace: bool, policy: Policy
) -> Action:
    if old and not replace:
        return "unchanged" if tempo_in(old) == tempo_in(ours.bpm) else "kept"
    if old and stored.agrees_with(ours):
        return "unchanged"
    return policy.writing if analysis.trusted_tempo else "doubtful"


def _other_tempo_of_grid(stored: Stored, analysis: Analysis, bpm: float) -> str | None:
    """The tempo of the file's Serato grid, unless that is `bpm`."""
    segments = serato.segments_in(stored.grid or b"")
    within = TOLERANCE * bpm if segments[1:] else _SAME_BPM
    if not segments or any(isclose(part.bpm, bpm, abs_tol=within) for part in segments):
        return None
    text = _short(longest_held_bpm(segments, analysis.duration or 0), 2)
    return text if tempo_in(text) else None


def _short(bpm: float, decimals: int) -> str:
    return f"{bpm:.{decimals}f}".rstrip("0").rstrip(".")
