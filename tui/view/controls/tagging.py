"""Writing the open track's BPM to its tag, by the rules of `tag --overwrite`."""

import os
from contextlib import closing
from functools import partial

from textual.widget import AwaitMount

from analyzer.result import Analysis
from stripebpm.audit.tag_plan import Plan, TagOptions, plan_bpm
from stripebpm.audit.tagging import write_and_remember
from stripebpm.library.cache import Cache
from stripebpm.library.scan import refuse_all_but_audio
from stripebpm.library.sticks import sticks_holding
from stripebpm.tags.change import Change
from stripebpm.tags.writing import read_taggable
from stripes.errors import FileError, cause_of
from tui.view.controls.transport import Transport
from tui.view.dialogs import ConfirmDialog
from tui.view.inspection import Inspection
from tui.view.jobs import Job
from tui.view.screen import ViewScreen


class Tagging:
    def __init__(
        self, screen: ViewScreen, transport: Transport, *, cached: bool, keep_mtime: bool
    ) -> None:
        self._screen, self._transport = screen, transport
        self._cached, self._keep_mtime = cached, keep_mtime

    def ask(self) -> AwaitMount | None:
        """Ask before writing, or say why there is nothing to write."""
        screen, track, path = self._screen, self._screen.state.track, self._screen.path
        if not track or not track.analysis.bpm:
            screen.tell("There is no BPM to write.", "warning")
            return None
        if screen.jobs.is_running("tag"):
            screen.tell("The last tag is still being written.", "warning")
            return None
        if (listed := screen.tracks.entries[screen.tracks.opened].listed) and listed.is_on_stick:
            raise FileError(path, "is on a rekordbox stick, which is never written to from here")
        refuse_all_but_audio(path)
        read_at = screen.tracks.revision_of(screen.tracks.opened)
        container, stored = read_taggable(path)
        options = TagOptions(track.decimals, overwrite=True, keep_mtime=self._keep_mtime)
        plan = plan_bpm(track.analysis, container, stored, options, despite_doubt=True)
        if plan.change == Change():
            screen.tell(f"{os.path.basename(path)}: {_why_not_written(plan)}", "warning")
            return None

        def write(confirmed: bool | None) -> None:
            if confirmed:
                # Windows does not replace a file that is open.
                self._transport.unload(wait=True)
                screen.jobs.start("tag", partial(self._write, track, read_at, plan.change, options))

        return screen.app.push_screen(ConfirmDialog(_question(track.analysis, plan)), write)

    def _write(
        self, track: Inspection, read_at: str, change: Change, options: TagOptions, job: Job
    ) -> None:
        cause = None
        with closing(Cache()) as cache:
            try:
                kept = cache if self._cached else None
                write_and_remember(track.analysis, read_at, change, options, kept)
            except Exception as error:
                cause = cause_of(error)
        job.deliver(self._show, track, change.bpm, cause)

    def _show(self, track: Inspection, bpm: str | None, cause: str | None) -> None:
        name = os.path.basename(track.analysis.path or "")
        if cause:
            self._screen.tell(f"{name}: {cause}", "error")
        else:
            self._screen.tell(f"Wrote {bpm} BPM to {name}")
            track.tags = track.tags._replace(bpm=bpm)
        if track is self._screen.state.track:
            self._transport.load()


def _why_not_written(plan: Plan) -> str:
    old = plan.report.old
    if plan.obstacle == "words":
        return "its BPM tag holds words, which are never replaced; remove them in a tag editor"
    if plan.report.action != "kept":
        return f"its BPM is {old} already"
    if plan.obstacle == "lock":
        return "its BPM is locked in Serato; confirm ours with y to replace it"
    return (
        f"its Serato grid has another tempo, so its BPM stays {old}; to replace both, confirm ours"
        " with y and run tag --serato --overwrite"
    )


def _question(analysis: Analysis, plan: Plan) -> str:
    path, old, new = analysis.path or "", plan.report.old, plan.report.new
    name = os.path.basename(path)
    if plan.report.copied:
        question = f"{name}: {_why_not_written(plan)}. Copy {old} to the tag that players read?"
    else:
        change = f"from {old} to {new}" if old else f"to {new}"
        question = f"Set the BPM of {name} {change}?"
        if analysis.check_by_ear == "edit":
            question += " That is your edit, which you have not confirmed."
        elif not analysis.trusted_tempo:
            question += " We are not sure of that tempo."
    if sticks_holding([path]):
        question += " It is on a rekordbox stick, whose players do not go by tags."
    return question
