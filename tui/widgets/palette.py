"""The style of each role, on a dark and on a light background."""

from functools import cache

from rich.style import Style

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


@cache
def palette(*, dark: bool, on: Style | None = None) -> dict[str, Style]:
    """`on` gives the background, and whatever else a role leaves open."""
    base = on or Style()
    return {
        role: base + Style.parse(styles[0 if dark else 1] or "none")
        for role, styles in _ROLES.items()
    }
