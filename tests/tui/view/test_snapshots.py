import pytest

from tests.sounds import SAMPLES
from tests.tui.view.driver import app_for, settle


@pytest.mark.parametrize(
    ("keys", "size"),
    [("", (80, 24)), ("t..", (80, 24)), ("]", (160, 48))],
    ids=["first screen", "light with cursor", "large"],
)
def test_the_view_looks_as_it_did(snap_compare, keys, size):
    async def prepare(pilot):
        await settle(pilot)
        await pilot.press(*keys)

    assert snap_compare(
        app_for(SAMPLES / "feelings-95.stripe"), terminal_size=size, run_before=prepare
    )
