"""Deciding whether a track's BPM and its grid are written to its tags. Nothing here writes.

A file is to hold one tempo. So if its Serato grid is not replaced, its BPM tag is not changed
either, and a BPM that stays sets the octave of a new grid. Whether a grid that is there is replaced
is up to `policy`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple

from analyzer.result import Analysis, in_octave_of
from analyzer.rhythm.ratios import TOLERANCE, same_pulse
from stripebpm.library.scan import Entry
from stripebpm.programs import serato
from stripebpm.tags.change import Change, tempo_in
from stripebpm.tags.fields import Container, Stored

if TYPE_CHECKING:
    from stripebpm.audit.auditing import Audit, Audited
    from stripebpm.audit.policy import Decision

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
# Why a BPM of the DJ's stays.
Obstacle = Literal["lock", "words", "grid", "no overwrite"]

# A steady grid that is further than this from a BPM states another tempo.
_SAME_BPM = 0.01


class TagOptions(NamedTuple):
    decimals: int
    id3_decimals: bool = False
    overwrite: bool = False
    dry_run: bool = False
    serato: bool = False
    keep_mtime: bool = False
    corrected: bool = False  # whether to write only the tracks that the user has corrected
    closing_marker: bool = False

    @property
    def writing(self) -> Action:
        return "would write" if self.dry_run else "written"


class Tagged(NamedTuple):
    """What is reported of a track. These are the keys of the JSON."""

    action: Action  # what became of the BPM
    old: str | None = None
    new: str | None = None
    error: str | None = None
    serato: Action | None = None  # what became of the grid, if one was asked for
    locked: bool = False  # whether Serato's lock holds the BPM and the grid
    copied: bool = False  # whether `old` goes into the field that players read, which was empty
    other_tempi: tuple[str, ...] = ()  # what the file still says beside `old`, or `new` if written


class Plan(NamedTuple):
    report: Tagged
    change: Change = Change()
    obstacle: Obstacle | None = None


def plan_bpm(
    analysis: Analysis,
    container: Container,
    stored: Stored,
    options: TagOptions,
    *,
    replaces_grid: bool = False,
    despite_doubt: bool = False,
) -> Plan:
    """Our BPM is written if we are sure of it, and nothing of the DJ's stands in its way.

    `despite_doubt` is for a caller that asks the user before it writes.
    """
    our_change = tempo_change(analysis.bpm or 0, container, options)
    grid_stays = stored.grid and not replaces_grid
    conflicting_tempo = _other_tempo_of_grid(analysis) if grid_stays else None
    is_locked = stored.locked and not analysis.confirmed
    is_sure = analysis.trusted_tempo or despite_doubt
    old_bpm = stored.tags.bpm or conflicting_tempo
    report = Tagged("unchanged", old_bpm, our_change.bpm, locked=is_locked)

    obstacle = _obstacle(report, stored, options, has_conflicting_grid=bool(conflicting_tempo))
    if obstacle:
        kept = Plan(_with_their_bpm_kept(report, stored, conflicting_tempo), obstacle=obstacle)
        # The file of a track whose tempo we doubt is not touched at all.
        return _with_their_bpm_copied(kept, container, stored, options) if is_sure else kept
    if stored.agrees_with(our_change):
        return Plan(report)
    if not is_sure:
        return Plan(report._replace(action="doubtful"))
    return Plan(report._replace(action=options.writing), our_change)


def _obstacle(
    report: Tagged, stored: Stored, options: TagOptions, *, has_conflicting_grid: bool
) -> Obstacle | None:
    """The first thing of the DJ's that keeps our BPM out, if there is any."""
    if stored.words_in_the_way:
        return "words"
    if report.old and report.locked:
        return "lock"
    if report.old and not options.overwrite:
        return "no overwrite"
    return "grid" if has_conflicting_grid else None


def _with_their_bpm_copied(
    kept: Plan, container: Container, stored: Stored, options: TagOptions
) -> Plan:
    """If their BPM is only in fields that players pass over, it goes into the usual one too."""
    their_bpm = tempo_in(kept.report.old)
    is_usual_field_free = not stored.usual_bpm and kept.obstacle != "words"
    if not (their_bpm and is_usual_field_free):
        return kept
    # An MP4's usual field holds whole numbers only.
    decimals = 0 if container == "MP4" else 2
    copy = tempo_change(their_bpm, container, options._replace(decimals=decimals))
    # If their BPM is ours, then ours is written. Any other is still reported as kept.
    action: Action = options.writing if kept.report.action == "unchanged" else "kept"
    return Plan(kept.report._replace(action=action, copied=True), Change(copy.bpm), kept.obstacle)


def plan_bpm_and_grid(
    analysis: Analysis, container: Container, stored: Stored, options: TagOptions, audit: Audit
) -> Plan:
    """The policy says if the file's grid may go, then the BPM is planned, and last the new grid."""
    # Imported here, so that a BPM alone does not wait for NumPy.
    from stripebpm.audit.auditing import read_track, scored
    from stripebpm.audit.policy import decide, replacement

    audited = audit.judge(read_track(Entry(analysis.path or ""), analysis))
    if options.overwrite:
        # A grid is replaced only once both have been scored on the sound, which takes time.
        audited = scored(audited)
    decision = decide(audited)
    # Their grid is replaced or is right, so either way our tempo in its octave is the file's.
    is_settled = options.overwrite and decision in ("mend", "leave")
    if is_settled:
        analysis = replacement(audited)
    takes_a_grid = container != "Ogg"
    plan = plan_bpm(analysis, container, stored, options, replaces_grid=is_settled and takes_a_grid)
    if not takes_a_grid:
        return plan._replace(report=plan.report._replace(serato="unsupported"))

    action, grid = _plan_grid(analysis, audited, decision, plan.report, stored, options)
    return Plan(plan.report._replace(serato=action), plan.change._replace(grid=grid), plan.obstacle)


def _plan_grid(
    analysis: Analysis,
    audited: Audited,
    decision: Decision,
    bpm_report: Tagged,
    stored: Stored,
    options: TagOptions,
) -> tuple[Action, bytes | None]:
    """What becomes of the file's Serato grid, and the tag to write, if there is one."""
    our_bpm = analysis.bpm or 0
    file_bpm = _kept_tempo(bpm_report, stored) or our_bpm
    in_octave = in_octave_of(analysis, file_bpm)
    plain_grid = serato.grid_data(in_octave, audited.offset)
    closed_grid = serato.grid_data(in_octave, audited.offset, closing_marker=True)
    our_grid = closed_grid if options.closing_marker else plain_grid
    may_replace = options.overwrite and not bpm_report.locked

    agrees = audited.judgement.finding == "agrees" and decision == "leave"
    if stored.grid and (stored.grid in (plain_grid, closed_grid) or agrees):
        # The file's grid is right. It is written again only so that a program can read it.
        lacks_closing_marker = stored.grid == plain_grid and plain_grid != closed_grid
        if options.closing_marker and lacks_closing_marker and may_replace:
            return options.writing, closed_grid
        if stored.is_grid_hidden:  # in a tag that players pass over
            return options.writing, stored.grid
        return "unchanged", None
    if stored.grid and not may_replace:
        return "kept", None
    if not our_grid or decision == "unsure":
        return "doubtful", None
    if decision != "mend":  # such as a grid of theirs that is right, in another octave
        return "kept", None
    if not same_pulse(our_bpm, file_bpm):  # our grid would contradict the BPM that stays
        return "other tempo", None
    return options.writing, our_grid


def tempo_change(bpm: float, container: Container, options: TagOptions) -> Change:
    """The change that makes `bpm` the one tempo of a file."""
    if not options.decimals or (container in ("MP3", "WAV", "AIFF") and not options.id3_decimals):
        return Change(str(int(bpm + 0.5)), exact_bpm=bpm)
    return Change(_short(bpm, options.decimals), exact_bpm=bpm)


def _with_their_bpm_kept(report: Tagged, stored: Stored, grid_tempo: str | None) -> Tagged:
    """It is `unchanged` only if the file says our tempo, and no other."""
    theirs = tempo_in(report.old) or 0
    stated = dict.fromkeys([*stored.other_bpms, *filter(None, [grid_tempo])])
    others = tuple(text for text in stated if abs((tempo_in(text) or 0) - theirs) >= 1)
    is_ours = theirs == tempo_in(report.new) and not others
    return report._replace(action="unchanged" if is_ours else "kept", other_tempi=others)


def _kept_tempo(report: Tagged, stored: Stored) -> float | None:
    """The DJ's tempo that stays in the file. Beside words, it may be in another field."""
    if report.action != "kept":
        return None
    return next(filter(None, map(tempo_in, (report.old, *stored.other_bpms))), None)


def _other_tempo_of_grid(analysis: Analysis) -> str | None:
    """The tempo of the file's Serato grid, unless that is ours."""
    bpm, theirs = analysis.bpm or 0, serato.read(analysis.path or "", analysis.duration or 0)
    if theirs is None or not tempo_in(text := _short(theirs.grid.bpm, 2)):
        return None
    within = TOLERANCE * bpm if theirs.grid.segments[1:] else _SAME_BPM
    return None if any(abs(part.bpm - bpm) <= within for part in theirs.grid.segments) else text


def _short(bpm: float, decimals: int) -> str:
    return f"{bpm:.{decimals}f}".rstrip("0").rstrip(".")
