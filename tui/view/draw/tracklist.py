"""The list of tracks, a row for each."""

from analyzer.result import Analysis
from tui.view.tracks import TrackList
from tui.widgets.canvas import Canvas, Piece, first_row, shortened
from tui.wording import bpm_text, doubt_mark, engines_of, percent

# From this width on, each engine's BPM has a column.
_COLUMNS_FOR_ENGINES = 70


def tracks_title(tracks: TrackList) -> str:
    """How many tracks there are, how many need a look, and how the list is sorted or searched."""
    done, count = len(tracks.found), len(tracks.entries)
    parts = [f"{count} tracks" if done == count else f"{done} of {count} tracks"]
    if to_check := tracks.count_to_check:
        parts.append(f"{to_check} to check")
    if differing := sum(map(tracks.grids_differ, tracks.differences)):
        parts.append(f"{differing} differ")
    searched = f"{len(tracks.rows)} with “{tracks.words}”"
    parts.append(searched if tracks.words else f"by {tracks.order}")
    return " · ".join(parts)


def tracks_in_sight(tracks: TrackList, height: int) -> list[int]:
    """Those under the headings of a panel so high, with the selected one near the middle."""
    place = tracks.rows.index(tracks.selected) if tracks.rows else 0
    first = first_row(place, len(tracks.rows), height - 1)
    return tracks.rows[first : first + height - 1]


def draw_tracks(canvas: Canvas, tracks: TrackList) -> None:
    """Each track's BPM, its standing and its name."""
    size, has_engines = tracks.decimals + 4, canvas.width >= _COLUMNS_FOR_ENGINES
    headings = f" {'BPM':>{size}}      "
    if has_engines:
        headings += "".join(f"{name:>{size + 1}}" for name in engines_of(Analysis())) + " "
    name_column = canvas.write(0, 0, f"{headings} ", "dim")
    canvas.write(name_column, 0, "artist – title", "dim")
    if not tracks.rows:
        canvas.message("No track has these words.")
    selected = tracks.selected
    for y, index in enumerate(tracks_in_sight(tracks, canvas.height), start=1):
        canvas.put(0, y, "▶" if index == tracks.opened else " ", "key")
        name = shortened(tracks.name(index), canvas.width - name_column)
        end = canvas.write(name_column, y, name, "chosen" if index == selected else "")
        if (result := tracks.result(index)) is None:
            canvas.write(size, y, "…", "dim")
        elif result.error:
            canvas.write(1, y, f"{'error':>{size}}", "bad")
            canvas.write(end + 2, y, result.error, "dim")
        else:
            x = canvas.write(1, y, f"{bpm_text(result.bpm, tracks.decimals):>{size}}", "strong")
            x = canvas.write(x, y, *_standing(result, is_unsaved=tracks.is_unsaved(index)))
            x = canvas.write(x, y, "≠" if tracks.engines_disagree(index) else " ", "bad")
            for engine in engines_of(result).values() if has_engines else ():
                bpm = bpm_text(engine.bpm if engine else None, tracks.decimals)
                x = canvas.write(x, y, f"{bpm:>{size + 1}}", "dim")
            if tracks.grids_differ(index):
                canvas.put(name_column - 1, y, "!", "theirs")


def _standing(result: Analysis, *, is_unsaved: bool) -> Piece:
    if is_unsaved:
        return " ✎ ! ", "bad"
    if result.corrected:
        return ("   ✓ ", "good") if result.confirmed else ("   ✎ ", "warn")
    return f" {percent(result):>3}{doubt_mark(result)}", "warn" if result.check_by_ear else "dim"
