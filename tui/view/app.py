"""The debug view's app: it opens tracks, runs the jobs, and holds the settings."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.notifications import SeverityLevel

from analyzer.library.scan import Entry, refuse_all_but_audio
from analyzer.library.tags.tagging import planned_change
from analyzer.options import Options
from analyzer.rhythm.ratios import HIGHEST_LIMIT, LOWEST_LIMIT
from analyzer.stripe.method import CLASSIC, IMPROVED, Method
from stripes.errors import StripeBpmError
from tui.cli.config import save_limit
from tui.cli.output import printable
from tui.cli.wording import limit_text
from tui.view import jobs
from tui.view.dialogs import ConfirmDialog, KeysDialog, LimitDialog
from tui.view.inspection import Inspection
from tui.view.screen import ViewScreen
from tui.view.tracks import TrackList
from tui.widgets.base_app import BaseApp

_FIRST_LIMIT = 80
_LIMIT_STEP = 5


class ViewApp(BaseApp):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("question_mark", "keys"),
        # With priority the dialog is open before the next key is dealt out, however soon it comes.
        Binding("l", "ask_limit", priority=True),
        ("left_square_bracket", f"step_limit({-_LIMIT_STEP})"),
        ("right_square_bracket", f"step_limit({_LIMIT_STEP})"),
        ("s", "save_limit"),
        ("c", "classic"),
        ("left_curly_bracket", "decay(-0.01)"),
        ("right_curly_bracket", "decay(0.01)"),
        ("slash", "scale(0.5)"),
        ("asterisk", "scale(2)"),
        ("a", "alternative"),
        ("w", "ask_tag"),
        ("n", "step_track(1)"),
        ("p", "step_track(-1)"),
        ("x", "next_disagreement"),
        ("o", "sort"),
        ("enter", "open_selected"),
    ]

    def __init__(
        self,
        entries: Sequence[Entry],
        options: Options,
        *,
        limit: float | None = None,
        decimals: int = 2,
        cached: bool = False,
    ) -> None:
        super().__init__()
        self.tracks = TrackList(entries, limit=limit, decimals=decimals)
        self.view = ViewScreen(self.tracks, self.open_track)
        self.method = CLASSIC if options.classic else IMPROVED
        self._options, self._cached = options, cached
        self._jobs: dict[str, jobs.Job] = {}
        self._list_is_stale = False
        self._picks: dict[int, float | None] = {}  # of the tracks that were left

    def get_default_screen(self) -> ViewScreen:
        return self.view

    @property
    def busy(self) -> bool:
        return any(job.is_alive() for job in self._jobs.values())

    def on_mount(self) -> None:
        self.open_track(0)
        if len(self.tracks.entries) > 1:
            entries, options = self.tracks.entries, self._options
            self._start(
                "list",
                partial(jobs.list_tracks, entries=entries, options=options, cached=self._cached),
            )
            # Cached results arrive by the thousand, so the list catches up a few times a second.
            self.set_interval(0.2, self._show_list)

    def on_unmount(self) -> None:
        if writing := self._jobs.get("tag"):
            writing.join()
        for job in self._jobs.values():
            job.cancelled = True

    def _start(self, kind: str, work: Callable[[jobs.Job], None]) -> None:
        if earlier := self._jobs.get(kind):
            earlier.cancelled = True
        self._jobs[kind] = jobs.Job(self.post_message, work)

    def _tell(self, text: str, severity: SeverityLevel = "information") -> None:
        self.notify(printable(text), severity=severity, markup=False, timeout=4)

    def open_track(self, index: int) -> None:
        if self.view.track:
            self._picks[self.tracks.opened] = self.view.track.pick
        self.tracks.opened = self.tracks.selected = index
        self.view.track, self.view.progress, self.view.error = None, 0.0, ""
        if stale := self._jobs.pop("stripe", None):
            stale.cancelled = True
        options = self._options._replace(classic=self.method.classic)
        self._start(
            "open", partial(jobs.open_track, entry=self.tracks.entries[index], options=options)
        )
        if self.view.page == "Tracks":
            self.view.action_page("Stripe")
        self.view.redraw()

    def on_progressed(self, message: jobs.Progressed) -> None:
        if not message.job.cancelled:
            self.view.progress = message.share
            self.view.redraw()

    def on_opened(self, message: jobs.Opened) -> None:
        if message.job.cancelled:
            return
        self.view.error = message.analysis.error or ""
        if not self.view.error:
            track = self.view.track = Inspection(
                message.analysis,
                limit=self.tracks.limit,
                decimals=self.tracks.decimals,
                columns=self.view.plot_columns,
                tag=message.tag,
            )
            track.pick = self._picks.get(self.tracks.opened)
            if track.stripe.method != self.method:
                self._use_method(self.method)
        for warning in message.analysis.warnings:
            self._tell(warning, "warning")
        self.view.redraw()

    def on_listed(self, message: jobs.Listed) -> None:
        self.tracks.found[message.index] = message.analysis
        self._list_is_stale = True

    def _show_list(self) -> None:
        if self._list_is_stale:
            self._list_is_stale = False
            self.tracks.sort()
            self.view.redraw()

    def action_keys(self) -> None:
        self.push_screen(KeysDialog())

    async def action_ask_limit(self) -> None:
        if self.screen is self.view:
            await self.push_screen(
                LimitDialog(self.tracks.limit),
                lambda typed: self._set_limit(typed[0]) if typed else None,
            )

    def action_step_limit(self, step: float) -> None:
        stepped = self.tracks.limit + step if self.tracks.limit else _FIRST_LIMIT
        self._set_limit(min(HIGHEST_LIMIT, max(LOWEST_LIMIT, stepped)))

    def _set_limit(self, limit: float | None) -> None:
        self.tracks.limit = limit
        self._picks.clear()
        self._list_is_stale = True
        if self.view.track:
            self.view.track.set_limit(limit)
        self.view.redraw()

    def action_save_limit(self) -> None:
        try:
            path = save_limit(self.tracks.limit)
        except StripeBpmError as error:
            self._tell(str(error), "error")
        else:
            self._tell(f"Saved as the default: {limit_text(self.tracks.limit)}, in {path}")

    def action_classic(self) -> None:
        self._use_method(IMPROVED if self.method.classic else CLASSIC)

    def action_decay(self, step: float) -> None:
        self._use_method(
            self.method._replace(decay=min(0.99, max(0.5, round(self.method.decay + step, 2))))
        )

    def _use_method(self, method: Method) -> None:
        self.method = method
        if track := self.view.track:
            self._start(
                "stripe", partial(jobs.reanalyse, stripe=track.stripe.stripe, method=method)
            )

    def on_reanalysed(self, message: jobs.Reanalysed) -> None:
        if self.view.track and not message.job.cancelled:
            self.view.track.set_stripe_result(message.result)
            self.view.redraw()

    def action_scale(self, factor: float) -> None:
        if self.view.track:
            self.view.track.scale_pick(factor)
            self.view.redraw()

    def action_alternative(self) -> None:
        if self.view.track:
            self.view.track.next_alternative()
            self.view.redraw()

    def action_ask_tag(self) -> None:
        track, path = self.view.track, self.view.path
        if not track or not track.answer:
            self._tell("There is no BPM to write.", "warning")
            return
        if "tag" in self._jobs and self._jobs["tag"].is_alive():
            self._tell("The last tag is still being written.", "warning")
            return
        try:
            refuse_all_but_audio(path)
            old, new = planned_change(
                path, track.answer, decimals=track.decimals, id3_decimals=False
            )
        except StripeBpmError as error:
            self._tell(str(error), "error")
            return

        def write(confirmed: bool | None) -> None:
            if confirmed:
                self._start("tag", partial(jobs.write_tag, path=path, bpm=new, cached=self._cached))

        change = f"from {old} to {new}" if old else f"to {new}"
        self.push_screen(ConfirmDialog(f"Set the BPM of {os.path.basename(path)} {change}?"), write)

    def on_tag_written(self, message: jobs.TagWritten) -> None:
        name = os.path.basename(message.path)
        if message.error:
            self._tell(f"{name}: {message.error}", "error")
            return
        self._tell(f"Wrote {message.bpm} BPM to {name}")
        if self.view.track and self.view.path == message.path:
            self.view.track.tag = message.bpm
            self.view.redraw()

    def action_step_track(self, step: int) -> None:
        if (index := self.tracks.neighbour(self.tracks.opened, step)) != self.tracks.opened:
            self.open_track(index)

    def action_next_disagreement(self) -> None:
        index = self.tracks.next_disagreement()
        if index is None or index == self.tracks.opened:
            waiting = len(self.tracks.entries) > max(1, len(self.tracks.found))
            other = "" if index is None else "other "
            self._tell(f"No {other}disagreement{' so far' * waiting}, octaves aside.")
        else:
            self.open_track(index)

    def action_sort(self) -> None:
        self.tracks.sort_next()
        self.view.redraw()

    def action_open_selected(self) -> None:
        if self.view.active == "tracks":
            self.open_track(self.tracks.selected)
