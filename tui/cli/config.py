"""The user's defaults, in config.toml."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from platformdirs import user_config_path

from analyzer.rhythm.ratios import check_limit
from stripes.errors import FileError, InvalidValueError
from stripes.system.disk import write_whole
from tui.cli.output import complain

MOST_DECIMALS = 6


class Config(NamedTuple):
    limit: float | None = None
    decimals: int = 2


def config_path() -> Path:
    return user_config_path("stripebpm", appauthor=False) / "config.toml"


def limit_from(setting: object) -> float | None:
    """A limit as people write it in a flag or in the config: a number, also as text, or "none"."""
    if isinstance(setting, str):
        if setting.lower() == "none":
            return None
        with suppress(ValueError):
            setting = float(setting)
    return check_limit(setting)


def read_config() -> Config:
    path = config_path()
    if not os.path.exists(path):
        return Config()
    settings = _parse(path, _read_lines(path))
    for key in settings.keys() - Config._fields:
        complain(f"{path}: unknown setting {key!r} is ignored; there are 'limit' and 'decimals'")
    decimals = settings.get("decimals", Config().decimals)
    try:
        if type(decimals) is not int or not 0 <= decimals <= MOST_DECIMALS:
            raise InvalidValueError(
                f"decimals must be a whole number from 0 to {MOST_DECIMALS}, not {decimals!r}"
            )
        return Config(limit_from(settings.get("limit", "none")), decimals)
    except InvalidValueError as error:
        raise InvalidValueError(f"{path}: {error}") from error


def save_limit(limit: float | None) -> Path:
    """Set or clear the default limit, and keep the file's other lines and comments."""
    path = config_path()
    lines = _read_lines(path) if os.path.exists(path) else [""]
    expected = {key: value for key, value in _parse(path, lines).items() if key != "limit"}
    setting = [] if limit is None else [f"limit = {limit:g}"]
    for number, line in enumerate(lines):
        if old := re.fullmatch(r"""\s*["']?limit["']?\s*=[^#]*?(\s*#.*)?""", line):
            comment = old[1] or ""
            lines[number] = "".join((*setting, comment)).lstrip()
            break
    else:
        lines[:0] = setting
    changed = _parse(path, lines)
    if ("limit" in changed) != bool(setting) or changed != changed | expected:
        raise FileError(path, "its layout is not understood; set the limit there by hand")
    write_whole(path, "\n".join(lines).encode("utf-8", "surrogateescape"))
    return path


def _read_lines(path: Path) -> list[str]:
    from stripes.system.text import read_lines

    try:
        return read_lines(path)
    except FileError as error:
        raise InvalidValueError(str(error)) from error


def _parse(path: Path, lines: list[str]) -> dict[str, Any]:
    import tomllib

    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        raise InvalidValueError(f"{path}: not valid TOML: {error}") from error
