"""`stripebpm tag`"""

import os
from argparse import SUPPRESS, ArgumentParser, BooleanOptionalAction, Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from analyzer.result import Analysis
from analyzer.rhythm.ratios import nearest_octave
from analyzer.trust import NOT_CONFIRMED
from stripebpm.audit.tag_plan import Action, Plan, Tagged, TagOptions
from stripebpm.audit.tagging import tag_all
from stripebpm.library.sticks import sticks_holding
from stripebpm.tags.change import tempo_in
from stripes.errors import InvalidValueError
from stripes.system.drafts import clear_stale_drafts
from tui.cli import flags
from tui.cli.run import Batch, passed_over, songs_in
from tui.output import complain, say, say_json
from tui.wording import NONE, counted, passages_text, percent

_CHECK_BY_EAR = (
    "Check doubtful tracks by ear in `stripebpm view` (x goes to the next, space plays, "
    "y confirms), then run tag again."
)
_CHECK_PASSAGES = (
    "Some grids are on the beat but have passages to check by ear; `stripebpm view` shows them."
)
_ON_A_STICK = (
    "this is a rekordbox stick, whose players go by rekordbox's analysis and not by tags;"
    " tag the music on your computer instead"
)
_LATE_IN_MIXXX = (
    "Mixxx 2.5 imports an MP3's grid about 26 ms late. Once it has the tracks, "
    "`stripebpm audit mixxxdb.sqlite -o NEW` puts them on the beat."
)

DETAILS = "Nothing else in a file is lost. Doubtful tracks are left alone and listed."


def add_flags(parser: ArgumentParser) -> None:
    flags.paths(parser, "an audio file")
    flags.add(parser, "--limit", "--decimals", "--jobs", "--no-cache", "--json")
    flags.switch(parser, "--serato", "also write the grid, for Serato and Mixxx")
    flags.switch(parser, "--closing-marker", "mark a steady grid's last beat too, for Mixxx 2.3")
    flags.switch(parser, "--corrected", "write only the corrections that you have confirmed")
    flags.switch(parser, "--dry-run", "list old and new values, and change no file")
    flags.switch(parser, "--overwrite", "replace a BPM or a grid that is there already")
    flags.switch(
        parser, "--id3-decimals", "write decimals to MP3, AIFF and WAV too, against the ID3 spec"
    )
    parser.add_argument(
        "--keep-mtime",
        action=BooleanOptionalAction,
        default=SUPPRESS,
        help="leave each file's modification time as it was",
    )


def main(args: Namespace) -> int:
    if args.closing_marker and not args.serato:
        raise InvalidValueError("--closing-marker goes with --serato")
    options = TagOptions(**{name: getattr(args, name) for name in TagOptions._fields})
    bpms: Counter[Action] = Counter()
    grids: Counter[Action] = Counter()
    advice: set[str] = set()
    with Batch(args, songs_in(args)) as run:
        songs = [os.path.realpath(entry.path) for entry in run.entries if not entry.error]
        for stick in sticks_holding(songs):
            complain(f"{stick}: warning: {_ON_A_STICK}")
        if not args.dry_run:
            for folder in {Path(song).parent for song in songs}:
                clear_stale_drafts(folder)
        tracks = ((analysis, run.revision) for analysis in run)
        paths = [entry.path for entry in run.entries]
        for analysis, plan in tag_all(tracks, paths, options, run.cache):
            done = plan.report
            bpms[done.action] += 1
            if done.serato:
                grids[done.serato] += 1
            advice.update(_advice(analysis, plan, args))
            if done.error and not analysis.error:
                run.fail(analysis.path, done.error)
            if args.json:
                say_json(analysis.to_dict() | done._asdict())
            elif not done.error and done.action != "not corrected":
                say(_line(analysis, done))
    if not args.json:
        if bpms.total() > 1 or bpms["not corrected"] or passed_over(run.entries):
            say("")
            for noun, actions in (("track", bpms), ("grid", grids)):
                if parts := ", ".join(f"{count} {what}" for what, count in actions.most_common()):
                    others = passed_over(run.entries) if actions is bpms else ""
                    say(f"{counted(actions.total(), noun)}: {parts}{others}")
        for line in sorted(advice):
            say(line)
    return run.status


def _line(analysis: Analysis, done: Tagged) -> str:
    changes = done.action in ("written", "would write")
    values = f"{done.old or NONE:>6} " + (f"→ {done.new:<6}" if changes else " " * 8)
    if analysis.check_by_ear == "edit":
        why: str | None = NOT_CONFIRMED
    elif done.action not in ("kept", "doubtful"):
        why = "corrected by you" if analysis.confirmed else analysis.reason
    elif analysis.confirmed:
        why = f"you corrected it to {done.new}"
    else:
        doubt = f", with confidence {percent(analysis)}" if analysis.doubtful else ""
        why = f"we found {done.new}{doubt}"
    facts = (
        why,
        "locked in Serato" if done.locked else None,
        f"the file also says {' and '.join(done.other_tempi)}" if done.other_tempi else None,
        f"its {done.old} goes into the field that players read" if done.copied else None,
        _grid_note(analysis, done),
        f"check {passages_text(analysis)}" if _has_passages_to_check(analysis, done) else None,
    )
    notes = "; ".join(filter(None, facts))
    return f"{done.action:11} {values}  {analysis.path}" + (f"  ({notes})" if notes else "")


def _grid_note(analysis: Analysis, done: Tagged) -> str | None:
    if done.serato == "other tempo":
        return "grid: not written, as the kept tag says another tempo"
    kept_tempo = tempo_in(done.old) if done.action == "kept" else None
    if kept_tempo and analysis.bpm and done.serato in ("written", "would write"):
        grid_bpm = nearest_octave(analysis.bpm, kept_tempo)
        if grid_bpm != analysis.bpm:
            return f"grid: {done.serato} at {round(grid_bpm, 2):g}, the kept tag's octave"
    return f"grid: {done.serato}" if done.serato else None


def _has_passages_to_check(analysis: Analysis, done: Tagged) -> bool:
    return done.serato in ("written", "would write") and not analysis.trusted_grid


def _advice(analysis: Analysis, plan: Plan, args: Namespace) -> Iterator[str]:
    """--overwrite is advised only where it would write something."""
    done = plan.report
    for what, action, doubtful in (
        ("BPM tags", done.action, not analysis.trusted_tempo),
        ("grids", done.serato, not analysis.trusted_grid),
    ):
        if what == "BPM tags" and plan.obstacle == "words":
            yield "Words in a BPM tag are never replaced; remove them in a tag editor first."
        elif doubtful and action in ("kept", "doubtful"):
            yield _CHECK_BY_EAR
        elif action == "kept" and done.locked:
            yield "What is locked in Serato is replaced only by a grid that you confirm here."
        elif action == "kept" and args.overwrite and args.serato:
            yield "A Serato grid keeps its octave, unless you confirm another one here."
        elif action == "kept" and args.overwrite:
            yield "A Serato grid keeps its BPM too; --serato --overwrite replaces both."
        elif action == "kept" and analysis.confirmed:
            yield "To write your corrections over what was kept, tag those tracks with --overwrite."
        elif action == "kept":
            yield f"--overwrite replaces the {what} that were kept, where we are sure of ours."
    if _has_passages_to_check(analysis, done):
        yield _CHECK_PASSAGES
    if done.serato == "unsupported":
        yield "Ogg and Opus files take no Serato grid."
    if done.serato == "written" and (analysis.path or "").lower().endswith(".mp3"):
        yield _LATE_IN_MIXXX
