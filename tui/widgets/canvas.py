"""A grid of character cells to draw on. Each cell has a role, which the palette gives a style."""

import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise
from operator import itemgetter

from rich.cells import cell_len, get_character_cell_size, set_cell_size
from rich.segment import Segment
from rich.style import Style

from tui.output import printable

EIGHTHS = " ▁▂▃▄▅▆▇█"
LEVEL_MARKS = "⣀⠤⠒⠉"  # a line at each quarter of a cell's height
_EIGHTHS_ACROSS = " ▏▎▍▌▋▊▉█"
_BRAILLE_BLANK = 0x2800
# The bit of each of a braille cell's dots: by its left and right half, and from the bottom up.
_BRAILLE_BITS = ((0x40, 0x04, 0x02, 0x01), (0x80, 0x20, 0x10, 0x08))
_DOTS_IN_A_ROW = 4
# The number of a step of the stripe method, as in (3) or (3½).
STEP_NUMBER = re.compile(r"(\(\d+½?\))")
_SHADES = ((" ", ""), ("·", "faint"), ("░", "level"), ("▒", "level"), ("▓", "lit"), ("█", "window"))

Piece = tuple[str, str]  # text and role
_character_of = itemgetter(0)
_role_of = itemgetter(1)

# The style of each role, on a dark and on a light background.
_ROLES = {
    "": ("", ""),
    "strong": ("bold", "bold"),
    "dim": ("#8b949e", "#656d76"),
    "faint": ("#484f58", "#b4bcc4"),
    "chosen": ("bold reverse", "bold reverse"),
    "key": ("bold #e3b341", "bold #8a5a00"),
    "good": ("bold #56d364", "bold #116329"),
    "warn": ("bold #e3b341", "bold #8a5a00"),
    "bad": ("bold #ff7b72", "bold #c21f2b"),
    "level": ("#52708f", "#93adc7"),
    "window": ("#a5d6ff", "#0b4f9c"),
    "beat": ("#f85149", "#d1242f"),
    "weak beat": ("#96504e", "#cf8585"),
    "step": ("bold #56d4dd", "bold #0f7b84"),
    "joined": ("#d2a8ff", "#8250df"),
    "opened": ("#ffa657", "#bc4c00"),
    "narrowed": ("#a5d6ff", "#0b4f9c"),
    "line": ("bold #ffd75f", "bold #7a4d00"),
    "line on level": ("bold #ffd75f on #52708f", "bold #5c3a00 on #93adc7"),
    "line on beat": ("bold #ffd75f on #f85149", "bold #ffe9a8 on #d1242f"),
    "line on weak beat": ("bold #ffd75f on #96504e", "bold #5c3a00 on #cf8585"),
    "compare": ("#e3b341", "#8a5a00"),
    "lit": ("#79c0ff", "#0969da"),
    "cursor": ("bold #ffffff", "bold #000000"),
    "stripe": ("bold #79c0ff", "bold #0757b8"),
    "modern": ("bold #d2a8ff", "bold #7539d6"),
    "neural": ("bold #7ee787", "bold #116329"),
    "theirs": ("bold #ff9bce", "bold #bf3989"),
    "marker": ("bold reverse #e3b341", "bold reverse #8a5a00"),
    "low": ("#ffa657", "#bc4c00"),
    "mid": ("#d2a8ff", "#8250df"),
    "high": ("#56d4dd", "#0f7b84"),
    # From few votes to many.
    "vote0": ("#3d7a4a", "#6aa87c"),
    "vote1": ("#3fb950", "#1a7f37"),
    "vote2": ("bold #7ee787", "bold #04591f"),
    "refine0": ("italic #96504e", "italic #cf8585"),
    "refine1": ("italic #e5534b", "italic #cf222e"),
    "refine2": ("bold italic #ff9492", "bold italic #a40e26"),
}


class Canvas:
    """Whatever falls outside the grid is left out."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = max(0, width), max(0, height)
        self.cells: list[list[Piece]] = [[(" ", "")] * self.width for _ in range(self.height)]

    def put(self, x: int, y: int, character: str, role: str = "") -> None:
        """Set one cell."""
        if 0 <= x < self.width and 0 <= y < self.height:
            self.cells[y][x] = (character, role)

    def character(self, x: int, y: int) -> str:
        """Empty outside the grid."""
        return self.cells[y][x][0] if 0 <= x < self.width and 0 <= y < self.height else ""

    def is_blank(self, x: int, y: int) -> bool:
        return self.character(x, y) == " "

    def write(self, x: int, y: int, text: str, role: str = "") -> int:
        """Gives the column after the text."""
        for character in printable(text):
            size = get_character_cell_size(character)
            if size == 0 and 0 < x <= self.width and 0 <= y < self.height:
                self.put(x - 1, y, self.cells[y][x - 1][0] + character, role)
            elif size and x + size <= self.width:
                self.put(x, y, character, role)
                if size == 2:
                    self.put(x + 1, y, "", role)
            x += size
        return x

    def line(self, x: int, y: int, pieces: Iterable[Piece]) -> int:
        """Write pieces one after another. Gives the column after the last."""
        for text, role in pieces:
            x = self.write(x, y, text, role)
        return x

    def write_steps(self, x: int, y: int, text: str) -> int:
        """Dim text in which the numbers of the stripe method's steps stand out."""
        parts = STEP_NUMBER.split(text)
        roles = ("step" if STEP_NUMBER.fullmatch(part) else "dim" for part in parts)
        return self.line(x, y, zip(parts, roles, strict=True))

    def line_right(self, y: int, pieces: Sequence[Piece]) -> None:
        """Write pieces so that they end at the right edge."""
        self.line(self.width - length(pieces), y, pieces)

    def clear_rows(self, rows: range, role: str) -> None:
        """Blanks in the role of what is drawn among them make a row far quicker to paint."""
        for y in rows:
            self.cells[y] = [(" ", role)] * self.width

    def paste(self, rows: "Canvas", top: int) -> None:
        """A canvas of the same width."""
        for y, cells in zip(range(top, self.height), rows.cells, strict=False):
            self.cells[y] = cells.copy()

    def message(self, text: str, role: str = "dim") -> None:
        """A sentence in the middle, in place of a plot."""
        lines = textwrap.wrap(printable(text), max(1, self.width - 2))
        for y, line in enumerate(lines, start=max(0, (self.height - len(lines)) // 2)):
            self.write(max(0, (self.width - cell_len(line)) // 2), y, line, role)

    def recolour(self, x: int, rows: range, role: str) -> None:
        """Give another role to whatever is drawn in these rows of a column."""
        for y in rows:
            if not self.is_blank(x, y):
                self.put(x, y, self.character(x, y), role)

    def bars(
        self, shares: Sequence[float], roles: Sequence[str], *, top: int, rows: int, left: int = 0
    ) -> None:
        """A column for each share of the height, to an eighth of a cell."""
        from_the_bottom = self.cells[max(0, top) : max(0, top + rows)][::-1]
        below_the_edge = max(0, top + rows - self.height)
        for index, (share, role) in enumerate(zip(shares, roles, strict=True)):
            eighths = round(8 * rows * min(share, 1))
            column = "█" * (eighths // 8) + EIGHTHS[eighths % 8].strip()
            # Without `put`, since most cells of a frame are drawn here.
            if 0 <= (x := left + index) < self.width:
                for cells, character in zip(from_the_bottom, column[below_the_edge:], strict=False):
                    cells[x] = (character, role)

    def line_over_bars(self, shares: Sequence[float], *, top: int, rows: int) -> None:
        """One unbroken line of dots, at a share of the height in each column.

        A cell holds one character, so where the line crosses a bar, the bar becomes its background.
        """
        highest = _DOTS_IN_A_ROW * rows - 1
        heights = [min(highest, int(share * _DOTS_IN_A_ROW * rows)) for share in shares]
        for x, (before, height) in enumerate(pairwise([*heights[:1], *heights])):
            # The left half of a column joins the line to where it was in the column before.
            joining = range(before + 1, height + 1) if height > before else range(height, before)
            bits_by_row: dict[int, int] = {}
            for half, dots in enumerate((joining or (height,), (height,))):
                for dot in dots:
                    y = top + rows - 1 - dot // _DOTS_IN_A_ROW
                    bit = _BRAILLE_BITS[half][dot % _DOTS_IN_A_ROW]
                    bits_by_row[y] = bits_by_row.get(y, 0) | bit
            for y, bits in bits_by_row.items():
                is_mostly_bar = self.character(x, y) in tuple(EIGHTHS[5:])
                role = f"line on {self.cells[y][x][1]}" if is_mostly_bar else "line"
                self.put(x, y, chr(_BRAILLE_BLANK + bits), role)

    def shade(self, shares: Sequence[Sequence[float]], *, left: int) -> None:
        """Rows of cells from the top, each as bright as its share from 0 to 1."""
        for row, cells in zip(shares, self.cells, strict=False):
            shades = [_SHADES[min(len(_SHADES) - 1, int(share * len(_SHADES)))] for share in row]
            fitting = shades[: max(0, self.width - left)]
            cells[left : left + len(fitting)] = fitting

    def segments(self, y: int, palette: Mapping[str, Style]) -> list[Segment]:
        """One row, for Rich and Textual to paint."""
        return [
            Segment("".join(map(_character_of, cells)), palette[role])
            for role, cells in groupby(self.cells[y], key=_role_of)
        ]

    def text(self) -> str:
        """All rows, with no colours."""
        return "\n".join("".join(cell[0] for cell in row).rstrip() for row in self.cells)


def length(pieces: Iterable[Piece]) -> int:
    """The columns that these pieces take."""
    return sum(cell_len(printable(text)) for text, _ in pieces)


def shortened(text: str, width: int) -> str:
    """Cut to so many columns, with an ellipsis if it was longer."""
    text = printable(text)
    return text if cell_len(text) <= width else set_cell_size(text, max(0, width - 1)) + "…"


def bar_across(share: float, width: int) -> str:
    """A level bar of that share of the width, to an eighth of a column."""
    eighths = round(8 * max(0, width) * min(1.0, max(0.0, share)))
    return ("█" * (eighths // 8) + _EIGHTHS_ACROSS[eighths % 8]).rstrip()


def first_row(selected: int, count: int, rows: int) -> int:
    """Where a list starts so that the selected row is near the middle."""
    return max(0, min(count - rows, selected - rows // 2))


@cache
def palette(*, dark: bool, on: Style | None = None) -> dict[str, Style]:
    """`on` gives the background, and whatever else a role leaves open."""
    base = on or Style()
    return {
        role: base + Style.parse(styles[0 if dark else 1] or "none")
        for role, styles in _ROLES.items()
    }
