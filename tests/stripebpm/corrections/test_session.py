from dataclasses import replace

import pytest

from analyzer import Segment, analyze
from analyzer.grid import edits, fitting
from analyzer.grid.beatgrid import BeatGrid
from sample_stripes.synth import track
from stripebpm.corrections.history import History
from stripebpm.corrections.record import Correction
from stripebpm.corrections.session import EditingSession
from stripebpm.corrections.store import Corrections, default_store_path
from stripes.errors import FileError, InvalidValueError
from tests.sounds import RATE

FINGERPRINT = f"{'a' * 16}-{'b' * 32}"


@pytest.fixture(scope="module")
def verdict():
    found = analyze(track("house", 124, 30, start=0.25, rate=RATE), rate=RATE)
    return replace(found, path="a.wav")


def session_of(verdict, history=None, check_audio=lambda: None):
    return EditingSession(verdict, history or new_history(), check_audio)


def new_history():
    return History(Corrections(), FINGERPRINT)


def stored():
    return Corrections().get(FINGERPRINT)


def later(grid):
    return edits.nudged(grid, 0.02)


@pytest.fixture
def constraints(monkeypatch):
    """Gives what a session would tell the fit."""

    def of(session):
        told = []
        monkeypatch.setattr(fitting, "fitted", lambda grid, *rest: told.append(rest[-1]) or grid)
        with pytest.raises(InvalidValueError):
            session.fit(10)
        return told[0]

    return of


def test_each_edit_is_saved_unconfirmed_and_can_be_undone_in_a_later_session(verdict):
    history = new_history()
    session_of(verdict, history).scale(1 / 2, 10)
    assert (stored().grid.bpm, stored().confirmed) == (62, False)
    session = session_of(verdict, history)
    session.undo()
    assert (stored(), session.analysis) == (None, verdict)
    session.redo()
    assert stored().grid.bpm == session.analysis.bpm == 62
    session.undo()
    session.scale(2, 10)
    with pytest.raises(InvalidValueError, match="nothing to redo"):
        session.redo()


def test_the_scope_is_one_segment_only_while_there_are_several(verdict):
    session = session_of(verdict)
    session.replace(edits.with_marker(session.grid, 15))
    session.set_scope(one_segment=True)
    first, second = session.grid.segments
    session.edit(later, 20)
    assert session.grid.segments == (first, replace(second, start=second.start + 0.02))
    session.forget()
    assert (session.edits_one_segment, stored()) == (False, None)


def test_tempi_in_a_row_start_from_one_grid_and_any_other_edit_ends_the_row(verdict):
    session = session_of(verdict)
    session.replace(edits.with_marker(later(session.grid), 15))
    before = session.grid
    for bpm in (97, 131, 124):
        session.set_tempo(bpm, 10)
    assert session.grid == before
    session.set_tempo(97, 10)
    session.edit(later, 10)
    session.set_tempo(124, 10)
    assert len(session.grid.segments) == 1


@pytest.mark.parametrize(
    "edit",
    [
        lambda session: session.set_tempo(93, 10),
        lambda session: session.step_tempo(0.01, 10),
        lambda session: session.scale(2 / 3, 10),
        lambda session: session.scale(3 / 2, 10),
        lambda session: session.next_alternative(),
    ],
    ids=["typed", "stepped", "two thirds", "three halves", "an alternative"],
)
def test_a_tempo_that_the_user_gave_binds_the_fit_until_it_is_undone(verdict, constraints, edit):
    history = new_history()
    edit(session_of(verdict, history))
    session = session_of(verdict, history)
    assert set(constraints(session).tempi) == {session.grid.bpm} != {124}
    session.undo()
    assert constraints(session) == fitting.Constraints()


def test_a_fit_moves_the_beats_back_but_keeps_a_stepped_tempo(verdict):
    session = session_of(verdict)
    session.step_tempo(0.01, 10)
    session.edit(later, 10)
    _, most = session.fit(10)
    assert (session.grid.bpm, most) == (124.01, pytest.approx(0.02, abs=0.004))


def test_a_beat_and_a_downbeat_bind_the_fit_but_an_octave_does_not(verdict, constraints):
    session = session_of(verdict)
    session.scale(2, 10)
    here = session.beats.times[41] + 0.015
    session.set_beat(here, on_nearest_hit=False)
    session.set_downbeat(here)
    assert constraints(session) == fitting.Constraints((), (here,), here, is_users_grid=True)
    assert edits.beat_near(session.grid.segments, here) == (pytest.approx(here), 1)


def test_an_edit_of_other_audio_is_refused_and_never_stored_later(verdict, constraints):
    is_other_audio = False

    def check_audio():
        if is_other_audio:
            raise FileError("a.wav", "another file took its name")

    session = session_of(verdict, check_audio=check_audio)
    session.scale(1 / 2, 10)
    halved, is_other_audio = stored(), True
    for edit in (lambda: session.set_tempo(93, 10), session.undo, session.forget):
        with pytest.raises(FileError):
            edit()
    is_other_audio = False
    assert (stored(), session.grid, constraints(session).tempi) == (halved, halved.grid, ())
    session.undo()
    assert stored() is None
    session.redo()
    assert stored() == halved


def test_an_edit_that_the_store_cannot_take_is_kept_for_the_next_save(verdict):
    default_store_path().parent.mkdir(parents=True)
    default_store_path().write_bytes(b"junk" * 999)
    session = session_of(verdict)
    session.scale(1 / 2, 10)
    assert (session.analysis.bpm, "damaged" in str(session.history.save_error)) == (62, True)
    default_store_path().unlink()
    session.replace(session.grid, confirmed=True)
    assert (stored().grid.bpm, session.history.save_error) == (62, None)


def test_another_programs_correction_wins_over_an_edit_that_did_not_see_it(verdict):
    session, theirs = session_of(verdict), Correction(BeatGrid.steady(Segment(0.1, 100)))
    Corrections().change(FINGERPRINT, "a.wav", lambda _: theirs)
    session.scale(1 / 2, 10)
    assert (stored(), session.grid, session.history.was_overtaken) == (theirs, theirs.grid, True)


def test_a_tempo_that_the_grid_has_already_is_not_saved_but_binds_the_fit(verdict, constraints):
    session = session_of(verdict)
    with pytest.raises(InvalidValueError, match=r"at 124 BPM already$"):
        session.set_tempo(124, 10)
    assert (stored(), constraints(session).tempi) == (None, (124,))


@pytest.mark.parametrize(("bpm", "tempi"), [(124.2, (124.2,)), (62, ())])
def test_a_stored_tempo_binds_the_fit_unless_it_is_the_analysis_own(
    verdict, constraints, bpm, tempi
):
    session_of(verdict).set_tempo(bpm, 10)
    assert constraints(session_of(verdict)).tempi == tempi


def test_a_fit_that_the_users_tempo_holds_back_says_so(verdict):
    session_of(verdict).set_tempo(124.2, 10)
    with pytest.raises(InvalidValueError, match="no grid at your tempo"):
        session_of(verdict).fit(10)


def test_a_grid_that_is_steady_already_is_not_saved_again(verdict):
    session = session_of(verdict)
    with pytest.raises(InvalidValueError, match="steady already"):
        session.make_steady()
    assert stored() is None
    session.edit(later, 10)
    session.make_steady()
    assert session.grid.segments[0].start == pytest.approx(verdict.first_beat, abs=0.002)


def test_a_refused_undo_keeps_its_step(verdict):
    session, theirs = session_of(verdict), Correction(BeatGrid.steady(Segment(0.1, 100)))
    session.scale(1 / 2, 10)
    mine = stored()
    Corrections().change(FINGERPRINT, "a.wav", lambda _: theirs)
    session.undo()
    with pytest.raises(InvalidValueError, match="another program"):
        session.undo()
    assert stored() == theirs
    Corrections().change(FINGERPRINT, "a.wav", lambda _: mine)
    session_of(verdict, session.history).undo()
    assert stored() is None
