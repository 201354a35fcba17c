"""The few shapes that the manual's diagrams are made of."""

from collections.abc import Iterable
from pathlib import Path

IMAGES = Path(__file__).parents[1] / "images"
GREY = "#b8bec6"
RED = "#d1352b"
GREEN = "#1a8a4a"
BLUE = "#2563c9"
INK = "#22272e"


def rect(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<path d="M{x:.1f} {y:.1f}h{width:.1f}v{height:.1f}h{-width:.1f}z" fill="{colour}"/>'


def text(x: float, y: float, words: str, colour: str = INK, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" text-anchor="{anchor}">{words}</text>'


def polyline(points: Iterable[tuple[float, float]], colour: str) -> str:
    listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{listed}" fill="none" stroke="{colour}"/>'


def write_picture(name: str, width: int, height: int, shapes: Iterable[str]) -> None:
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        ' font-family="sans-serif" font-size="13">'
    )
    lines = (opening, rect(0, 0, width, height, "white"), *shapes, "</svg>\n")
    (IMAGES / f"{name}.svg").write_text("\n".join(lines), encoding="utf-8")
