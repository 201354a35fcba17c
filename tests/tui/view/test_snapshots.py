from dataclasses import replace

import pytest

import analyzer.pipeline
from tests.sounds import SAMPLES
from tests.tui.view.driver import app_for, settle


@pytest.mark.parametrize(
    ("keys", "size"),
    [("", (80, 24)), ("T..", (80, 24)), ("2K#1", (160, 48))],
    ids=["first screen", "light with a peak", "large and corrected"],
)
def test_the_view_looks_as_it_did(snap_compare, monkeypatch, keys, size):
    """On a stripe and with fixed confidences, so that a retrained network changes no picture."""
    run_engines = analyzer.pipeline.run_engines
    monkeypatch.setattr(
        analyzer.pipeline,
        "run_engines",
        lambda *call: replace(run_engines(*call), confidence=0.9, grid_confidence=0.7),
    )

    async def prepare(pilot):
        await settle(pilot)
        await pilot.press(*keys)

    assert snap_compare(
        app_for(SAMPLES / "feelings-95.stripe"), terminal_size=size, run_before=prepare
    )
