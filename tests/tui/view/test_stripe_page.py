"""The Stripe page shows each of the ten steps, and says why the answer came out."""

import re
from itertools import pairwise

import pytest

from analyzer.limit import Limit
from analyzer.stripe.replay import effects_of
from stripebpm.library.limits import Limits
from tests.analyzer.stripe.drawn import drawn
from tests.sounds import SAMPLES
from tests.tui.view.driver import in_event_loop, viewing
from tui.view.controls import scanning

SIZES = [(80, 24), (160, 48)]
FEELINGS = SAMPLES / "feelings-95.stripe"
HOUSE = SAMPLES / "house-124.stripe"


def stripe_file(folder, *pattern):
    drawn(*pattern).tofile(folder / "a.stripe")
    return folder / "a.stripe"


def labels(view):
    found = re.findall(r"([\d.]+):([\d.]+)", view.text("distances"))
    return [(float(beats), float(bpm)) for beats, bpm in found]


@pytest.mark.parametrize("size", SIZES)
@in_event_loop
async def test_the_first_screen_has_the_number_of_every_step(size):
    async with viewing(FEELINGS, size=size) as view:
        shown = view.text("route") + view.text("distances")
        for widget in (view.view.widgets[name] for name in ("stripe", "distances", "bins")):
            for caption in (widget.border_title, widget.border_subtitle):
                text = re.sub(r"\[.*?\]", "", caption)
                assert len(text) <= widget.region.width - 6
                shown += text
        assert set(re.findall(r"\((\d+½?)\)", shown)) == {*map(str, range(1, 11)), "3½"}


@pytest.mark.parametrize("size", SIZES)
@in_event_loop
async def test_the_compare_level_is_one_unbroken_line(size):
    async with viewing(FEELINGS, size=size) as view:
        cells = view.view.widgets["stripe"].canvas.cells
        rows_by_column = [
            {y for y, row in enumerate(cells) if row[x][1].startswith("line")}
            for x in range(len(cells[0]))
        ]
        assert all(rows_by_column)
        for left, right in pairwise(rows_by_column):
            assert min(abs(one - other) for one in left for other in right) <= 1
        assert len(set().union(*rows_by_column)) >= 3


@pytest.mark.parametrize(
    ("name", "limit", "way"),
    [
        ("war-of-freedom-140", None, r"140.0, as 70 and 280 are rare tempi.* → fit 1\S+ → 140.00"),
        ("hip-hop-92", None, r"92.0, as 184 repeats less well every 4 beats.* → fit \S+ → 92.00"),
        ("hip-hop-92", Limit(100), r"92.0, as 184 .* → limit 100–200 doubles it → 184.00"),
    ],
)
@pytest.mark.parametrize("size", SIZES)
@in_event_loop
async def test_the_way_to_the_answer_is_on_the_first_screen(name, limit, way, size):
    async with viewing(SAMPLES / f"{name}.stripe", size=size, limit=limit) as view:
        assert re.fullmatch(rf"\(10\) ★ {way}", " ".join(view.text("route").split()))


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", ["war-of-freedom-140", "drum-and-bass-174", "feelings-95"])
@in_event_loop
async def test_the_star_and_the_labels_read_in_the_answers_octave(name, size):
    async with viewing(SAMPLES / f"{name}.stripe", size=size) as view:
        answer = view.track.analysis.bpm
        assert float(re.search(r"★ ?([\d.]+)", view.text("bins"))[1]) == pytest.approx(answer, 0.01)
        assert len(labels(view)) >= 2
        assert all(0.7 < bpm / answer < 1.42 for _, bpm in labels(view))


@pytest.mark.parametrize("size", SIZES)
@in_event_loop
async def test_the_histogram_opens_with_gaps_between_its_peaks(size):
    async with viewing(HOUSE, size=size) as view:
        canvas = view.view.widgets["distances"].canvas
        assert view.track.votes.window.span * 20 == pytest.approx(canvas.width - 5)
        high = next(row for row in canvas.text().splitlines() if row.startswith("high"))
        assert re.search("╌{3}[▁-█]╌{3}", high)
        assert "░" not in canvas.text()


@pytest.mark.parametrize("size", SIZES)
@in_event_loop
async def test_each_label_is_whole_and_names_a_peak_for_any_bin_and_zoom(size):
    async with viewing(FEELINGS, size=size) as view:
        distances = [peak.distance for peak in view.track.votes.voting.peaks]
        await view.press("tab")
        for key in ("down", "down", "-", "-", "0", "up", "+"):
            await view.press(key)
            assert labels(view)
            for beats, bpm in labels(view):
                assert min(abs(1200 * beats / bpm / one - 1) for one in distances) < 0.005


@in_event_loop
async def test_the_selected_bin_lights_its_peaks_and_far_peaks_are_red():
    async with viewing(FEELINGS, size=(160, 48)) as view:
        lit = view.columns("distances", "lit")
        await view.press("tab", "down")
        assert view.columns("distances", "lit") != lit
        await view.press("up", "0")
        assert (
            min(view.columns("distances", "refine2")) > max(view.columns("distances", "vote2")) - 9
        )


@pytest.mark.parametrize("form", ["", "c"], ids=["default", "classic"])
@in_event_loop
async def test_walking_the_peaks_shows_the_bins_as_they_stood(form):
    async with viewing(HOUSE) as view:
        await view.press(*form)
        await view.press(".")
        votes = view.track.votes
        opened = re.search(r"★ +\S+ +opened +(\S+)", view.text("scan"))
        while not opened:
            await view.press(">")
            opened = re.search(r"★ +\S+ +opened +(\S+)", view.text("scan"))
        assert opened[1] in view.text("bins")
        assert len(votes.bins) < len(votes.voting.bins)
        while not (narrowed := re.search(r"★.*narrowed +(\S+) +to +(\S+)", view.text("scan"))):
            await view.press(".")
        assert narrowed[1] == opened[1] != narrowed[2]
        assert narrowed[2] in view.text("bins")
        assert re.search(r"★.*\+[\d.]+, now", view.text("scan"))
        assert view.text("explanation").startswith("This peak opened")
        await view.press("escape")
        assert len(votes.bins) == len(votes.voting.bins)
        assert "▲" in view.text("stripe")


@in_event_loop
async def test_a_new_bin_shows_what_it_got_from_earlier_peaks():
    async with viewing(HOUSE) as view:
        await view.press(".")
        while not (row := re.search(r"earlier peaks (\S+) +(\S+), now (\S+)", view.text("scan"))):
            await view.press(".")
        earlier, given, now = map(float, row.groups())
        assert max(0, earlier + given) == pytest.approx(now, abs=0.011)


@in_event_loop
async def test_a_close_rivals_readings_stand_above_the_winners():
    async with viewing(SAMPLES / "war-of-freedom-140.stripe", size=(160, 48)) as view:
        assert {(6, 140), (8, 187)} <= {(beats, round(bpm)) for beats, bpm in labels(view)}


@in_event_loop
async def test_all_that_a_peak_did_can_be_scrolled_to():
    async with viewing(FEELINGS) as view:
        await view.press("c")
        await view.rattle(*"." * 12)
        effects = effects_of(view.track.votes.voting, view.track.votes.peak)
        assert len(effects) > 5
        seen = view.text("scan")
        for _ in effects:
            await view.rattle("down")
            seen += view.text("scan")
        assert all(f"{x.reading.beats:g}:{x.reading.bpm:.1f}" in seen for x in effects)


@in_event_loop
async def test_one_key_plays_the_scan_to_its_end_and_any_other_stops_it(monkeypatch):
    async with viewing(HOUSE) as view:
        await view.press("c")
        votes = view.track.votes
        monkeypatch.setattr(scanning, "_LONG_SECONDS", 60)
        await view.press("P", ".")
        assert (votes.peak, view.app.controls.scan._timer) == (1, None)
        monkeypatch.setattr(scanning, "_LONG_SECONDS", 0.001)
        monkeypatch.setattr(scanning, "_SHORT_SECONDS", 0.001)
        await view.press("P")
        while votes.peak < len(votes.voting.peaks) - 1:
            await view.pilot.pause(0.05)
        assert votes.bins[0].number == 0
        assert votes.window.start > 8


@in_event_loop
async def test_d_runs_the_method_without_the_correction():
    async with viewing(FEELINGS) as view:
        bins = view.text("bins")
        assert view.columns("distances", "joined")
        await view.press("D")
        assert view.text("bins") != bins
        assert not view.columns("distances", "joined")
        assert re.match(r"Still 95.00 BPM; ★'s lead \S+ → \S+", view.text("explanation"))
        await view.press("D")
        assert view.text("bins") == bins


@in_event_loop
async def test_a_waltz_shows_its_votes_and_a_close_octave_its_rival(tmp_path):
    async with viewing(stripe_file(tmp_path, "9.4", 1, 180, 40)) as view:
        star, threes, twos = re.search(
            r"★ (\S+), a waltz: (\S+) votes in threes, (\S+) in", view.text("route")
        ).groups()
        assert (round(float(star)), float(threes) > float(twos)) == (180, True)
        assert "A shuffle at 120" in view.text("explanation")
    async with viewing(FEELINGS) as view:
        assert view.text("explanation").startswith("It may well be 190")
        await view.press("]")
        assert "190" not in view.text("explanation")


@in_event_loop
async def test_the_last_line_speaks_of_the_stripe_after_a_key_on_another_page():
    async with viewing(SAMPLES / "war-of-freedom-140.stripe") as view:
        await view.press("2", "h")
        assert "Moved half a beat" in view.text("explanation")
        await view.press("1")
        assert view.text("explanation").startswith("★ has")


@pytest.mark.parametrize(
    ("size", "said"), [((80, 24), "by folder"), ((160, 48), "for the folder sample_stripes")]
)
@in_event_loop
async def test_the_header_says_which_rule_gave_the_limit(size, said):
    limits = Limits(Limit(80), [(str(SAMPLES), Limit(100))], source="config")
    async with viewing(FEELINGS, size=size, limits=limits) as view:
        assert view.text("header").endswith(f"100–200 {said}")
        await view.press("l")
        assert "the folder sample_stripes" in str(view.app.screen.query_one("#advice").render())
        await view.press("escape", "]")
        assert re.search("105–210 (by you|set in the view)$", view.text("header"))
