"""Remake the pictures in docs/images, by running the view on the samples."""

import argparse
import asyncio
import re
import tempfile
from pathlib import Path
from unittest import mock

from analyzer.options import Options
from docs.pictures.svg import IMAGES
from sample_stripes.encode import write_audio
from sample_stripes.remake import FOLDER, INSTALLED_SONGS, song_mix
from stripebpm.corrections import store
from stripebpm.library.scan import scan
from tui.view.app import ViewApp

# Two markers eight bars apart, with the grid between them moved by 90 ms; then to the first.
_PASSAGE_MOVED = f"2 shift+right i shift+left i {'K ' * 9} g right comma down down down"
# Before and after this the song stresses the off-beat, which would show in Drift too.
_SECONDS_ON_THE_BEAT = (20, 168)
_BRAILLE_RUN = (
    r'(<text class="[^"]*") x="([\d.]+)"( y="[\d.]+") textLength="([\d.]+)"[^>]*>'
    r"([\u2800-\u28ff]+)</text>"
)


def _cell_by_cell(run: re.Match[str]) -> str:
    """Braille comes from a fallback font of another width, so each dot cell is placed itself."""
    opening, left, y, width, dots = run.groups()
    return "".join(
        f'{opening} x="{float(left) + index * float(width) / len(dots):.1f}"{y}>{cell}</text>'
        for index, cell in enumerate(dots)
    )


async def shoot(path: Path, name: str, size: tuple[int, int], keys: str = "") -> None:
    app = ViewApp(scan([str(path)]), Options())
    async with app.run_test(size=size) as pilot:
        for key in ("", *keys.split()):
            if key:
                await pilot.press(key)
            await pilot.pause(0.1)
            while app.jobs.is_running():
                await pilot.pause(0.1)
            await pilot.pause()
        # Without its web fonts, so that the picture loads nothing from elsewhere.
        picture = re.sub(
            r"@font-face \{.*?\}", "", app.export_screenshot(simplify=True), flags=re.S
        )
    picture = picture.replace("Fira Code,", "DejaVu Sans Mono, Menlo, Consolas,")
    # Some viewers ignore a text's stated length, and this font is a little narrower than a cell.
    picture = picture.replace("font-size: 20px;", "font-size: 20px; letter-spacing: 0.16px;")
    picture = picture.replace("<svg ", '<svg xml:space="preserve" ', 1)
    picture = re.sub(_BRAILLE_RUN, _cell_by_cell, picture)
    (IMAGES / f"{name}.svg").write_text(picture, encoding="utf-8")


async def shoot_all(songs: Path) -> None:
    IMAGES.mkdir(exist_ok=True)
    await shoot(FOLDER / "house-124.stripe", "easy", (100, 30))
    await shoot(FOLDER / "war-of-freedom-140.stripe", "hard", (100, 30), "tab down")
    await shoot(FOLDER / "house-124.stripe", "scan", (100, 30), "c full_stop" + " full_stop" * 3)
    with tempfile.TemporaryDirectory() as scratch:
        audio, rate = song_mix(songs / "Feelings")
        song = write_audio(Path(scratch, "Sectoid - Feelings.flac"), audio, "flac", rate=rate)
        await shoot(song, "view", (140, 42), "]")
        await shoot(song, "compare", (100, 30), "5")
        await shoot(song, "modern", (100, 30), "3")
        await shoot(song, "neural", (100, 30), "4")
        start, end = (seconds * rate for seconds in _SECONDS_ON_THE_BEAT)
        write_audio(song, audio[..., start:end], "flac", rate=rate)
        await shoot(song, "grid", (100, 30), _PASSAGE_MOVED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--songs", type=Path, default=INSTALLED_SONGS, help="Sectoid's song folder")
    # One picture makes a correction, and none may show the user's own.
    with (
        tempfile.TemporaryDirectory() as data,
        mock.patch.object(store, "default_store_path", lambda: Path(data, "corrections")),
    ):
        asyncio.run(shoot_all(parser.parse_args().songs))


if __name__ == "__main__":
    main()
