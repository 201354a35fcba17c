"""Deciding, track by track, whether its BPM is written to its tag."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from analyzer.library.tags.fields import planned_change, read_tags, write_bpm
from analyzer.result import Analysis
from stripes.errors import FileError
from stripes.system.disk import identity

if TYPE_CHECKING:
    from analyzer.library.cache import Cache

Action = Literal["written", "would write", "unchanged", "kept", "doubtful", "no tempo", "failed"]


class Policy(NamedTuple):
    decimals: int
    id3_decimals: bool = False
    overwrite: bool = False
    dry_run: bool = False


class Tagged(NamedTuple):
    action: Action
    old: str | None = None
    new: str | None = None
    error: str | None = None


def tag_track(analysis: Analysis, policy: Policy, cache: Cache | None = None) -> Tagged:
    path = analysis.path or ""
    if analysis.error:
        return Tagged("failed", error=analysis.error)
    if analysis.bpm is None:
        return Tagged("no tempo", read_tags(path).bpm)
    try:
        old, new = planned_change(
            path, analysis.bpm, decimals=policy.decimals, id3_decimals=policy.id3_decimals
        )
        if old == new:
            return Tagged("unchanged", old, new)
        if old and not policy.overwrite:
            return Tagged("kept", old, new)
        if analysis.doubtful:
            return Tagged("doubtful", old, new)
        if policy.dry_run:
            return Tagged("would write", old, new)
        write_and_remember(path, new, cache)
    except FileError as error:
        return Tagged("failed", error=error.cause)
    return Tagged("written", old, new)


def write_and_remember(path: str, bpm: str, cache: Cache | None) -> None:
    """Write the tag, and tell the cache that the audio is still the same."""
    before = identity(path)
    write_bpm(path, bpm)
    if cache:
        cache.carry_over(path, before)
