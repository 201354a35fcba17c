"""Deciding, track by track, whether its BPM and its grid are written to its tags."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from analyzer.folding import in_octave_of
from analyzer.library.tags.fields import Container, Stored, read_tags, tempo_in
from analyzer.library.tags.mp3 import timeline_shift
from analyzer.library.tags.serato import grid_data
from analyzer.library.tags.writing import read_taggable, write_tags
from analyzer.result import Analysis
from analyzer.rhythm.ratios import same_pulse
from stripes.errors import FileError
from stripes.system.identity import identity, revision

if TYPE_CHECKING:
    from analyzer.library.cache import Cache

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


def tag_track(analysis: Analysis, policy: Policy, cache: Cache | None = None) -> Tagged:
    path = analysis.path or ""
    if analysis.error:
        return Tagged("failed", error=analysis.error)
    if policy.only_corrected and not analysis.corrected:
        return Tagged("not corrected")
    if analysis.bpm is None:
        return Tagged("no tempo", read_tags(path).bpm)
    try:
        read_at = revision(path)
        container, stored = read_taggable(path)
        new = _bpm_text(analysis.bpm, container, policy)
        action = _bpm_action(analysis, stored, new, policy)
        grid, grid_action = None, None
        if policy.serato:
            # A file must not state one tempo in its BPM tag and another in its grid.
            kept_tempo = stored.tags.tempo if action == "kept" else None
            gridded = in_octave_of(analysis, kept_tempo) if kept_tempo else analysis
            grid = grid_data(gridded, timeline_shift(path, "serato"))
            grid_action = _grid_action(analysis, container, stored.grid, grid, policy)
            is_other_tempo = kept_tempo and not same_pulse(analysis.bpm, kept_tempo)
            if grid_action == policy.writing and is_other_tempo:
                grid_action = "other tempo"
        if "written" in (action, grid_action):
            write_and_remember(
                path,
                new if action == "written" else None,
                cache,
                grid=grid if grid_action == "written" else None,
                keep_mtime=policy.keep_mtime,
                read_at=read_at,
            )
    except FileError as error:
        return Tagged("failed", error=error.cause)
    return Tagged(action, stored.tags.bpm, new, serato=grid_action)


def planned_change(
    path: str, bpm: float, *, decimals: int, id3_decimals: bool
) -> tuple[str | None, str]:
    """The BPM tag that a file has, and the text that `bpm` would be in its kind of tag."""
    container, stored = read_taggable(path)
    return stored.tags.bpm, _bpm_text(bpm, container, Policy(decimals, id3_decimals))


def write_and_remember(
    path: str,
    bpm: str | None,
    cache: Cache | None,
    *,
    grid: bytes | None = None,
    keep_mtime: bool = False,
    read_at: str | None = None,
) -> None:
    """Write the tags, and tell the cache that the audio is still the same."""
    before = identity(path)
    write_tags(path, bpm, grid, keep_mtime=keep_mtime, read_at=read_at)
    if cache:
        cache.carry_over(path, before)


def _bpm_text(bpm: float, container: Container, policy: Policy) -> str:
    if not policy.decimals or (container in ("MP3", "WAV", "AIFF") and not policy.id3_decimals):
        return str(int(bpm + 0.5))
    return f"{bpm:.{policy.decimals}f}".rstrip("0").rstrip(".")


def _bpm_action(analysis: Analysis, stored: Stored, new: str, policy: Policy) -> Action:
    # The right tempo in a form that players misread is mended, but only when asked.
    same = stored.tags.bpm == new or stored.tags.tempo == float(new)
    well_formed = stored.literal_bpm == new or tempo_in(stored.literal_bpm) == float(new)
    if same and (well_formed or not policy.overwrite):
        return "unchanged"
    if stored.tags.bpm and not policy.overwrite:
        return "kept"
    return policy.writing if analysis.trusted_tempo else "doubtful"


def _grid_action(
    analysis: Analysis, container: Container, old: bytes | None, new: bytes | None, policy: Policy
) -> Action:
    if container == "Ogg":
        return "unsupported"
    if old and old == new:
        return "unchanged"
    if old and not policy.overwrite:
        return "kept"
    return policy.writing if new and analysis.trusted_grid else "doubtful"
