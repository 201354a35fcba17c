"""Edits, undo, changes of track, failed saves and a second writer, in any order."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from analyzer import Segment, analyze
from analyzer.grid.beatgrid import BeatGrid
from sample_stripes.synth import track
from stripebpm.corrections.history import History
from stripebpm.corrections.record import Correction
from stripebpm.corrections.session import EditingSession
from stripebpm.corrections.store import Corrections
from stripes.errors import FileError, InvalidValueError
from tests.sounds import RATE

FINGERPRINTS = [f"{digit * 16}-{digit * 32}" for digit in "ab"]


@cache
def verdict():
    return replace(analyze(track("house", 124, 20, start=0.25, rate=RATE), rate=RATE), path="a.wav")


class FailingStore(Corrections):
    is_full = False

    def change(self, *args):
        if self.is_full:
            raise FileError(self.path, "no space left")
        return super().change(*args)


class Editing(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, "corrections.sqlite3")
        self.store = FailingStore(self.path)
        self.histories = {key: History(self.store, key) for key in FINGERPRINTS}
        # For each track: the second writer's correction, while the user has not been shown it.
        self.unseen = {}
        self.made_here = {key: [] for key in FINGERPRINTS}  # what the user's edits led to
        self.foreign_bpm = 90
        self.open(FINGERPRINTS[0])

    def teardown(self):
        self.folder.cleanup()

    def stored(self, key=None):
        return Corrections(self.path).get(key or self.key)

    @property
    def shown(self):
        return self.session.history.now.correction

    def open(self, key):
        self.key = key
        self.session = EditingSession(verdict(), self.histories[key], lambda: None)
        self.unseen.pop(key, None)

    def act(self, action):
        """Gives whether the action went through, saved or not."""
        try:
            action()
        except InvalidValueError:
            return False
        if self.session.history.was_overtaken:
            assert self.shown == self.stored() == self.unseen.pop(self.key)
            return False
        if self.key in self.unseen and self.shown == self.unseen[self.key]:
            del self.unseen[self.key]
        return True

    @rule(key=st.sampled_from(FINGERPRINTS))
    def change_track(self, key):
        history = self.histories[key]
        before, was_unsaved = history.now.correction, history.save_error is not None
        was_written_to = key in self.unseen
        self.open(key)
        if not was_written_to:
            assert (self.shown, history.save_error is not None) == (before, was_unsaved)
        elif was_unsaved:
            assert history.can_redo

    @rule(edit=st.sampled_from(["nudge", "halve", "double", "confirm", "forget"]))
    def edit_and_check_that_undo_leads_back(self, edit):
        session, before = self.session, self.shown
        action = {
            "nudge": lambda: session.nudge(0.01, 0, 5),
            "halve": lambda: session.scale(1 / 2, 5),
            "double": lambda: session.scale(2, 5),
            "confirm": lambda: session.replace(session.grid, confirmed=True),
            "forget": session.forget,
        }[edit]
        if self.act(action) and (after := self.shown) != before:
            self.made_here[self.key].append(after)
            assert self.act(session.undo)
            assert self.shown == before
            assert self.act(session.redo)
            assert self.shown == after

    @rule()
    def undo(self):
        """It takes back only what the user did."""
        before = self.shown
        if self.act(self.session.undo):
            assert before in self.made_here[self.key]

    @rule()
    def redo(self):
        if self.act(self.session.redo):
            self.made_here[self.key].append(self.shown)

    @rule()
    def fill_or_free_the_disk(self):
        self.store.is_full = not self.store.is_full

    @rule(key=st.sampled_from(FINGERPRINTS))
    def second_writer(self, key):
        self.foreign_bpm += 1
        self.unseen[key] = theirs = Correction(BeatGrid.steady(Segment(0.1, self.foreign_bpm)))
        Corrections(self.path).change(key, "a.wav", lambda _: theirs)

    @invariant()
    def no_correction_is_overwritten_unseen(self):
        assert all(self.stored(key) == theirs for key, theirs in self.unseen.items())

    @invariant()
    def what_is_shown_is_saved_or_marked(self):
        if self.key not in self.unseen:
            is_marked = self.session.history.save_error is not None
            assert (self.shown != self.stored()) == is_marked
        assert self.session.analysis.bpm == (self.shown.grid.bpm if self.shown else 124)


TestEditing = Editing.TestCase
TestEditing.settings = settings(
    max_examples=40, stateful_step_count=30, deadline=None, derandomize=True
)
