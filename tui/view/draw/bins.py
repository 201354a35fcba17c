"""Steps six to nine: the bins and their votes, and what the selected peak did to them."""

from analyzer.stripe.bins import Peak, Reading
from analyzer.stripe.replay import Effect, effects_of
from tui.view.inspection import Inspection
from tui.widgets.canvas import Canvas, Piece, bar_across, first_row
from tui.wording import counted, reading_text


def draw_bins(canvas: Canvas, track: Inspection) -> None:
    """The bins by their votes, as they stood after the selected peak or at the end."""
    votes, bins = track.votes, track.votes.bins
    if not bins:
        canvas.message("No bin is open yet." if votes.voting.bins else "No peaks, so no bins.")
        return
    effects = [] if votes.peak is None else effects_of(votes.voting, votes.peak)
    marks = {effect.bin.number: _mark_of(effect) for effect in effects}
    # On the winner's final scale, so that the votes are seen to grow during the scan.
    most_votes = max(votes.voting.bins[0].votes, bins[0].votes) or 1
    canvas.write(0, 0, "   BPM    range   votes", "dim")
    first = first_row(votes.selected_row, len(bins), canvas.height - 1)
    for y, state in enumerate(bins[first : first + canvas.height - 1], start=1):
        is_selected, wins = state.number == votes.selected_bin, state.number == 0
        pieces = (
            ("★" if wins and votes.section.bpm else " ", "key"),
            (f"{state.range.bpm:5.1f}", "chosen" if is_selected else "strong" if wins else ""),
            (f" {_range_text(state.range)}", marks.get(state.number, "dim")),
            (f"{_votes_text(state.votes, track):>5} ", ""),
        )
        x = canvas.line(0, y, pieces)
        bar = bar_across(state.votes / most_votes, canvas.width - x)
        canvas.write(x, y, bar, "lit" if is_selected else "level")


def _mark_of(effect: Effect) -> str:
    """The colour of a range that a peak has just set."""
    if effect.opened:
        return "opened"
    return "narrowed" if effect.narrowed_from else "dim"


def draw_scan(canvas: Canvas, track: Inspection) -> None:
    """A row for each bin that the selected peak opened, narrowed or voted for."""
    votes = track.votes
    if votes.peak is None:
        return
    effects = effects_of(votes.voting, votes.peak)
    if not effects:
        canvas.message(_why_no_effect(votes.voting.peaks[votes.peak], has_bins=bool(votes.bins)))
        return
    canvas.write_steps(0, 0, " (4) read as  (7) what that did to a bin's range          (8) votes")
    rows = canvas.height - 1
    shown = effects[votes.first_effect : votes.first_effect + rows]
    for y, effect in enumerate(shown, start=1):
        canvas.line(0, y, _effect_row(effect, track))
    if below := len(effects) - votes.first_effect - len(shown):
        canvas.line_right(rows, ((f"↓{below}", "key"),))
    if votes.first_effect:
        canvas.line_right(1, ((f"↑{votes.first_effect}", "key"),))


def _effect_row(effect: Effect, track: Inspection) -> list[Piece]:
    now = _range_text(effect.bin.range)
    if effect.opened:
        did = f"opened    {now}"
        if round(effect.earlier_votes, 2):
            did += f"  earlier peaks {effect.earlier_votes:+.2f}"
    elif effect.narrowed_from:
        did = f"narrowed  {_range_text(effect.narrowed_from)} to {now}"
    else:
        did = f"left      {now} as it was"
    given = f"+{_votes_text(effect.votes, track, decimals=2)}" if effect.votes else "none"
    return [
        ("★" if effect.bin.number == 0 and track.votes.section.bpm else " ", "key"),
        (f"{reading_text(effect.reading):>11}  ", "strong"),
        (f"{did:44}", _mark_of(effect)),
        (f"{given:>5}", "vote2" if effect.votes else "dim"),
        (f", now {_votes_text(effect.bin.votes, track, decimals=2)}", "dim"),
    ]


def _why_no_effect(peak: Peak, *, has_bins: bool) -> str:
    if not peak.is_voter:
        return "This peak is too far to vote, and it narrows no bin."
    if has_bins:
        return "This peak fits no bin that is open."
    return "No bin is open yet. A peak above the line called high opens the first."


def explain_peak(track: Inspection, peak: int) -> str:
    """One sentence on what a peak did, and on who leads after it."""
    votes = track.votes
    effects, bins = effects_of(votes.voting, peak), votes.bins
    opened = sum(effect.opened for effect in effects)
    narrowed = sum(effect.narrowed_from is not None for effect in effects)
    voted = sum(effect.votes > 0 for effect in effects)
    did = f"This peak opened {counted(opened, 'bin')}, narrowed {narrowed} and voted for {voted}"
    return f"{did}; so far {bins[0].range.bpm:.1f} leads." if bins else f"{did}."


def _range_text(reading: Reading) -> str:
    return f"{reading.low:5.1f}–{reading.high:<5.1f}"


def _votes_text(votes: float, track: Inspection, *, decimals: int = 1) -> str:
    """The published method's votes are whole numbers."""
    return f"{votes:.{0 if track.stripe.method.classic else decimals}f}"
