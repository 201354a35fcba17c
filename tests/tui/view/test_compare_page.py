"""`compare` and the Compare page say how the stripe's grid stands to the modern engine's."""

import re
from dataclasses import replace

import pytest

import analyzer.pipeline
from analyzer.result import grid_of, with_stripe
from tests.sounds import SAMPLES
from tests.tui.view.driver import in_event_loop, viewing


@pytest.fixture
def stripe_gives(monkeypatch):
    """Makes the stripe engine answer with a changed copy of the modern engine's grid."""
    run_engines = analyzer.pipeline.run_engines

    def patch(change):
        def run(*call):
            found = run_engines(*call)
            bpm, segments = change(grid_of(found.modern))
            return with_stripe(found, replace(found.stripe, bpm=bpm, segments=segments))

        monkeypatch.setattr(analyzer.pipeline, "run_engines", run)

    return patch


def test_grids_half_a_beat_apart_are_named_and_counted(songs, cli, stripe_gives):
    stripe_gives(lambda grid: grid.shifted(beats=0.5 if grid.bpm == 124 else 0))
    out = cli("compare", "-j1", songs / "a.wav", songs / "b.wav").out
    assert re.search(r"same +0 ms 242 ms .*a.wav  \(the grids lie half a beat apart", out)
    assert re.search(r"lie together .* on 1\n  lie half a beat apart on 1\n", out)
    (row,) = cli("compare", songs / "a.wav", "--json").rows
    assert (row["drift"], row["offset"]) == (0, pytest.approx(30 / 124, abs=1e-3))


def test_a_difference_across_octaves_explains_itself(songs, cli, stripe_gives):
    stripe_gives(lambda grid: grid.in_octave(1 / 2))
    out = cli("compare", songs / "a.wav").out
    assert re.search(r"\+0.00 octave .*\(diff takes 62.00 as 124.00", out)


def test_classic_heads_its_column(songs, cli):
    assert cli("compare", "--classic", songs / "a.wav").out.startswith("classic    modern")


def test_two_pulses_have_figures_in_json_only_and_no_offset(songs, cli, stripe_gives):
    stripe_gives(lambda grid: (186.0, grid.segments))
    assert re.search(r" – related 3:2 +– +– ", cli("compare", songs / "a.wav").out)
    (row,) = cli("compare", songs / "a.wav", "--json").rows
    assert (row["difference"], row["drift"], row["offset"]) == (-31, 7.5, None)


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
@pytest.mark.parametrize(
    ("beats", "colour", "said"), [(0, "vote1", "together"), (0.5, "beat", "half a beat apart")]
)
@in_event_loop
async def test_the_page_shows_both_grids_and_their_gap(
    songs, stripe_gives, size, beats, colour, said
):
    stripe_gives(lambda grid: grid.shifted(beats=beats))
    async with viewing(songs / "a.wav", size=size) as view:
        await view.go_to("Compare")
        ours, theirs = (
            {x for row in view.text("grids").splitlines() for x, c in enumerate(row) if c == mark}
            for mark in "▼▲"
        )
        assert len(ours) >= 7
        assert ours.isdisjoint(theirs) if beats else ours == theirs
        assert len(view.columns("gap", colour)) > 60
        sentence = f"Stripe and modern both find 124.00. Their grids lie {said}"
        assert view.text("explanation").startswith(sentence)


@in_event_loop
async def test_the_view_says_when_the_stripe_hears_another_pulse(songs, stripe_gives):
    stripe_gives(lambda grid: (186.0, grid.segments))
    async with viewing(songs / "a.wav", size=(160, 48)) as view:
        assert view.text("explanation").startswith("The other engines overrule it with 124.")
        await view.go_to("Compare")
        assert view.text("explanation").startswith("Stripe finds 186.00 and modern 124.00: they")


@in_event_loop
async def test_the_star_stands_above_the_whole_of_the_winning_bin():
    async with viewing(SAMPLES / "feelings-95.stripe") as view:
        await view.go_to("Compare")
        await view.press("tab", "tab")
        star, top, *_ = view.text("evidence").splitlines()
        assert top[star.index("★")] == "█"
        assert "needs the audio" in view.text("explanation")
