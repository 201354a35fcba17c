"""The Stripe page says why the answer came out, and Compare what the engines' difference means."""

import re
from dataclasses import replace

import pytest

import analyzer.pipeline
from analyzer.limit import Limit
from analyzer.result import with_stripe
from tests.analyzer.stripe.drawn import drawn
from tests.sounds import SAMPLES
from tests.tui.view.driver import in_event_loop, viewing

SIZES = [(80, 24), (160, 48)]


def stripe_file(folder, *pattern):
    drawn(*pattern).tofile(folder / "a.stripe")
    return folder / "a.stripe"


@pytest.mark.parametrize(
    ("name", "limit", "way"),
    [
        ("war-of-freedom-140", None, r"★ 70.0 → ×2: 70 and 280 are outside .* → fit 1.* → 140.00"),
        ("hip-hop-92", None, r".* → ×1: bars repeat better, 64% at 92, 7% at 184 → .* → 92.00"),
        ("hip-hop-92", Limit(100), r"★ 92.0 → ×1: .* → fit 9.* → limit 100–200 ×2 → 184.00"),
    ],
)
@pytest.mark.parametrize("size", SIZES)
@in_event_loop
async def test_the_way_to_the_answer_is_on_the_first_screen(name, limit, way, size):
    async with viewing(SAMPLES / f"{name}.stripe", size=size, limit=limit) as view:
        assert re.fullmatch(way, view.text("route").replace("\n", ""))
        heights = {name: w.region.height for name, w in view.view.widgets.items() if w.display}
        assert heights["distances"] > heights["stripe"]
        assert not heights.keys() & {"drift", "answers"}


@in_event_loop
async def test_a_waltz_shows_its_votes_and_a_close_octave_its_rival(tmp_path):
    async with viewing(stripe_file(tmp_path, "9.4", 1, 180, 40)) as view:
        threes, twos = re.search(
            r"×3: .* (\S+) votes in threes, (\S+) in", view.text("route")
        ).groups()
        assert float(threes) > float(twos)
        assert "A shuffle at 120" in view.text("explanation")
    async with viewing(SAMPLES / "feelings-95.stripe") as view:
        assert view.text("explanation").startswith("It may well be 190")
        await view.press("]")
        assert "190" not in view.text("explanation")


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("name", ["war-of-freedom-140", "metal-madness-150", "feelings-95"])
@in_event_loop
async def test_the_tallest_peaks_are_labelled_and_solid_for_any_selected_bin(name, size):
    async with viewing(SAMPLES / f"{name}.stripe", size=size) as view:
        tallest = sorted(view.track.votes.voting.peaks, key=lambda peak: -peak.height)[:2]
        await view.press("tab")
        for _ in range(4):
            text = view.text("distances")
            spans = [1200 * float(n) / float(x) for n, x in re.findall(r"([\d.]+):([\d.]+)", text)]
            for peak in tallest:
                assert any(span == pytest.approx(peak.distance, rel=0.002) for span in spans)
            top_row = next(row for row in text.splitlines() if re.search("[░▁-█]", row))
            assert "█" in top_row
            await view.press("down")


@in_event_loop
async def test_a_small_screen_gives_the_histogram_six_rows_of_bars():
    async with viewing(SAMPLES / "war-of-freedom-140.stripe") as view:
        rows = view.text("distances").splitlines()
        assert sum("█" in row or "▇" in row for row in rows) >= 6


@in_event_loop
async def test_the_last_line_speaks_of_the_stripe_after_a_key_on_another_page():
    async with viewing(SAMPLES / "war-of-freedom-140.stripe") as view:
        await view.press("2", "h")
        assert "Moved half a beat" in view.text("explanation")
        await view.press("1")
        assert view.text("explanation").startswith("★ has")


@in_event_loop
async def test_compare_marks_a_winning_bin_under_60(tmp_path):
    async with viewing(stripe_file(tmp_path, "9.7..87.", 2, 55, 60)) as view:
        assert view.track.votes.voting.bins[0].bpm == pytest.approx(55, abs=0.2)
        await view.go_to("Compare")
        lines = view.text("evidence").splitlines()
        axis = next(line for line in lines if "╵60" in line)
        assert axis.index("╵50") < lines[1].index("★") < axis.index("╵60")


@pytest.fixture
def stripe_at_186(monkeypatch):
    run_engines = analyzer.pipeline.run_engines

    def other_pulse(*call):
        found = run_engines(*call)
        return with_stripe(found, replace(found.stripe, bpm=186.0))

    monkeypatch.setattr(analyzer.pipeline, "run_engines", other_pulse)


def test_two_pulses_have_no_difference_and_no_drift_but_in_json(songs, cli, stripe_at_186):
    assert re.search(r" – related 3:2 +– ", cli("compare", songs / "a.wav").out)
    (row,) = cli("compare", songs / "a.wav", "--json").rows
    assert (row["difference"], row["drift"]) == (-31, 7.5)


@in_event_loop
async def test_the_view_says_when_the_stripe_is_overruled(songs, stripe_at_186):
    async with viewing(songs / "a.wav", size=(160, 48)) as view:
        assert view.text("explanation").startswith("The other engines overrule it with 124.")
        await view.go_to("Compare")
        assert view.text("answers").endswith("stripe and modern: related 3:2")
