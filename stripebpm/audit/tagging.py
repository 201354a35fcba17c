"""Deciding, track by track, whether its BPM and its grid are written to its tags.

A file is to hold one tempo. So a grid that stays in it keeps its BPM there too, and a BPM that
stays sets the octave of a new grid. Whether a grid that is there is replaced is up to `policy`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from analyzer.limit import in_octave_of
from analyzer.result import Analysis
from analyzer.rhythm.ratios import TOLERANCE, same_pulse
from stripebpm.library.scan import Entry
from stripebpm.paths.links import file_key
from stripebpm.programs import serato
from stripebpm.tags.change import Change, tempo_in
from stripebpm.tags.fields import Container, Stored, read_tags
from stripebpm.tags.writing import read_taggable, write_tags
from stripes.errors import FileError
from stripes.system.identity import identity, revision
from stripes.system.in_use import was_changed_recently
from stripes.system.replacing import WriteOptions, refuse_unless_replaceable

if TYPE_CHECKING:
    from stripebpm.audit.auditing import Audit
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
    "is incomplete or damaged and was changed within the last hour, so it may still be downloading"
    " or recording; left alone until that hour is over"
)
# A steady grid that is further than this from a BPM states another tempo.
_SAME_BPM = 0.01
_RIGHT = ("agrees", "leave")


class TagOptions(NamedTuple):
    decimals: int
    id3_decimals: bool = False
    overwrite: bool = False
    dry_run: bool = False
    serato: bool = False
    keep_mtime: bool = False
    corrected: bool = False  # whether to write only the tracks that the user has corrected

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


def tag_all(
    tracks: Iterable[tuple[Analysis, str]],
    paths: Sequence[str],
    options: TagOptions,
    cache: Cache | None = None,
) -> Iterator[tuple[Analysis, Tagged]]:
    """Each track comes with its file's `revision` from before the analysis."""
    audit = None
    if options.serato:
        # Imported here, so that a BPM alone does not wait for NumPy.
        from stripebpm.audit.auditing import Audit

        audit, tracks = Audit(), list(tracks)
        audit.add_all((Entry(ours.path or "", ours.error), ours) for ours, _ in tracks)

    # A file may be named twice, and what we did under its first name is no other's change.
    names_by_file = defaultdict(list)
    for path in paths:
        names_by_file[file_key(path)].append(path)
    twins = {name: names for names in names_by_file.values() if names[1:] for name in names}
    left_at: dict[tuple[str, str], str] = {}  # from a name and its revision, to the one after ours
    for analysis, analysed_at in tracks:
        path = analysis.path or ""
        while (path, analysed_at) in left_at:
            analysed_at = left_at[path, analysed_at]
        names = [name for name in twins.get(path, ()) if revision(name) == analysed_at]
        done = _tag_track(analysis, analysed_at, options, cache, audit)
        for name in names:
            if not done.error and revision(name) != analysed_at:
                left_at[name, analysed_at] = revision(name)
        yield analysis, done


def write_and_remember(
    analysis: Analysis, analysed_at: str, change: Change, options: TagOptions, cache: Cache | None
) -> None:
    """Write the tags, and tell the cache that the audio is still the same."""
    path = analysis.path or ""
    is_incomplete = analysis.warnings and was_changed_recently(Path(path))
    if options.dry_run or is_incomplete:
        refuse_unless_replaceable(Path(path), WriteOptions(edit_of=analysed_at))
    if is_incomplete:
        raise FileError(path, _INCOMPLETE)
    if not options.dry_run:
        before = identity(path)
        write_tags(path, change, analysed_at, keep_mtime=options.keep_mtime)
        if cache:
            cache.carry_over(path, before)


def tempo_change(bpm: float, container: Container, options: TagOptions) -> Change:
    """The change that makes `bpm` the one tempo of a file."""
    if not options.decimals or (container in ("MP3", "WAV", "AIFF") and not options.id3_decimals):
        return Change(str(int(bpm + 0.5)), exact_bpm=bpm)
    return Change(_short(bpm, options.decimals), exact_bpm=bpm)


def _tag_track(
    analysis: Analysis,
    analysed_at: str,
    options: TagOptions,
    cache: Cache | None,
    audit: Audit | None,
) -> Tagged:
    path = analysis.path or ""
    if analysis.error:
        return Tagged("failed", error=analysis.error)
    if options.corrected and not analysis.corrected:
        return Tagged("not corrected")
    if analysis.bpm is None:
        return Tagged("no tempo", read_tags(path).bpm)
    try:
        container, stored = read_taggable(path)
        if audit:
            done, change = _plan_bpm_and_grid(analysis, container, stored, options, audit)
        else:
            grid_tempo = _other_tempo_of_grid(analysis) if stored.grid else None
            done, change = _plan_bpm(analysis, container, stored, options, grid_tempo)
        if change != Change():
            write_and_remember(analysis, analysed_at, change, options, cache)
    except FileError as error:
        return Tagged("failed", error=error.cause)
    return done


def _plan_bpm(
    analysis: Analysis,
    container: Container,
    stored: Stored,
    options: TagOptions,
    grid_tempo: str | None,
) -> tuple[Tagged, Change]:
    """`grid_tempo` is that of a grid which stays in the file and contradicts our tempo."""
    ours, old = tempo_change(analysis.bpm or 0, container, options), stored.tags.bpm or grid_tempo
    is_locked, theirs = stored.locked and not analysis.confirmed, tempo_in(old)
    done = Tagged("unchanged", old, ours.bpm, locked=is_locked)
    if not old or (options.overwrite and not is_locked and not grid_tempo):
        if old and stored.agrees_with(ours):
            return done, Change()
        if not analysis.trusted_tempo:
            return done._replace(action="doubtful"), Change()
        return done._replace(action=options.writing), ours

    stated = dict.fromkeys([*stored.other_bpms, *filter(None, [grid_tempo])])
    others = tuple(text for text in stated if abs((tempo_in(text) or 0) - (theirs or 0)) >= 1)
    is_ours = theirs == tempo_in(ours.bpm) and not others
    done = done._replace(action="unchanged" if is_ours else "kept", other_tempi=others)
    if not theirs or stored.usual_bpm or not analysis.trusted_tempo:
        return done, Change()
    # The field that players read in an MP4 holds whole numbers only.
    options = options._replace(decimals=0 if container == "MP4" else 2)
    text = tempo_change(theirs, container, options).bpm
    return done._replace(action=options.writing if is_ours else "kept", copied=True), Change(text)


def _plan_bpm_and_grid(
    analysis: Analysis, container: Container, stored: Stored, options: TagOptions, audit: Audit
) -> tuple[Tagged, Change]:
    from stripebpm.audit.auditing import read_track, scored
    from stripebpm.audit.policy import decide, replacement

    audited = audit.judge(read_track(Entry(analysis.path or ""), analysis))
    audited = scored(audited) if options.overwrite else audited
    decision, grid_tempo = decide(audited), None
    if options.overwrite and decision in ("mend", "leave"):
        analysis = replacement(audited)
    else:
        grid_tempo = _other_tempo_of_grid(analysis) if stored.grid else None
    done, change = _plan_bpm(analysis, container, stored, options, grid_tempo)

    bpm = analysis.bpm or 0
    file_tempo = (done.action == "kept" and tempo_in(done.old)) or bpm
    grid = serato.grid_data(in_octave_of(analysis, file_tempo), audited.offset)
    action: Action = options.writing
    if container == "Ogg":
        action = "unsupported"
    elif stored.grid and (stored.grid == grid or (audited.judgement.finding, decision) == _RIGHT):
        action = "unchanged"
    elif stored.grid and (not options.overwrite or done.locked):
        action = "kept"
    elif not grid or decision == "unsure":
        action = "doubtful"
    elif decision != "mend":
        action = "kept"
    elif not same_pulse(bpm, file_tempo):
        action = "other tempo"
    else:
        change = change._replace(grid=grid)
    return done._replace(serato=action), change


def _other_tempo_of_grid(analysis: Analysis) -> str | None:
    """The tempo of the file's Serato grid, unless that is ours."""
    bpm, theirs = analysis.bpm or 0, serato.read(analysis.path or "", analysis.duration or 0)
    if theirs is None or not tempo_in(text := _short(theirs.grid.bpm, 2)):
        return None
    within = TOLERANCE * bpm if theirs.grid.segments[1:] else _SAME_BPM
    return None if any(abs(part.bpm - bpm) <= within for part in theirs.grid.segments) else text


def _short(bpm: float, decimals: int) -> str:
    return f"{bpm:.{decimals}f}".rstrip("0").rstrip(".")
