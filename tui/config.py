"""The user's defaults, in config.toml."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, get_args

from platformdirs import user_config_path

from analyzer.limit import Limit, parse_limit
from analyzer.options import Engine
from stripebpm.library.limits import LimitTable
from stripes.errors import FileError, InvalidValueError
from stripes.system.disk import read_lines
from stripes.system.identity import revision
from stripes.system.replacing import WriteOptions, write_whole
from tui.output import complain

MOST_DECIMALS = 6
ALL_ENGINES = "all"
ENGINE_CHOICES = (*get_args(Engine), ALL_ENGINES)

_ON = ("true", "yes", "on", "1")
_OFF = ("false", "no", "off", "0")


class Config(NamedTuple):
    limit: Limit | None = None
    decimals: int = 2
    keep_mtime: bool = False
    engine: str = ALL_ENGINES
    limit_by_folder: LimitTable = ()
    limit_by_genre: LimitTable = ()


def config_path() -> Path:
    return user_config_path("stripebpm", appauthor=False) / "config.toml"


def _decimals_from(setting: object) -> int:
    with suppress(ValueError):
        if (number := float(str(setting))) in range(MOST_DECIMALS + 1):
            return int(number)
    raise InvalidValueError(
        f"decimals must be a whole number from 0 to {MOST_DECIMALS}, not {setting!r}"
    )


def _keep_mtime_from(setting: object) -> bool:
    if (word := str(setting).strip().lower()) not in _ON + _OFF:
        raise InvalidValueError(f"keep_mtime must be true or false, not {setting!r}")
    return word in _ON


def _engine_from(setting: object) -> str:
    if (name := str(setting).strip().lower()) not in ENGINE_CHOICES:
        raise InvalidValueError(
            f"engine must be one of {', '.join(ENGINE_CHOICES)}, not {setting!r}"
        )
    return name


def _folder_limits_from(setting: object) -> LimitTable:
    """A relative name starts at the home folder, so that it means the same from anywhere."""
    home = os.path.expanduser("~")
    return tuple(
        (os.path.join(home, os.path.expanduser(folder)), limit)
        for folder, limit in _limit_table_from("limit_by_folder", setting)
    )


def _limit_table_from(title: str, setting: object) -> LimitTable:
    if not isinstance(setting, dict):
        raise InvalidValueError(
            f'{title} must be a table: a line [{title}], and under it lines of "name" = 80'
        )
    table = []
    for name, value in setting.items():
        try:
            _check_table_line(name, value)
            table.append((name, parse_limit(value)))
        except InvalidValueError as error:
            raise InvalidValueError(f'"{name}" in [{title}]: {error}') from error
    return tuple(table)


def _check_table_line(name: str, value: object) -> None:
    if not name.strip() or "\0" in name:
        raise InvalidValueError("that is no name")
    if re.search("[\ud800-\udfff]", name):
        raise InvalidValueError("the name is not UTF-8; save the file as UTF-8")
    if _setting_name(name) in _READERS:
        raise InvalidValueError("that setting must stand above the first [table]")
    if isinstance(value, dict):
        raise InvalidValueError("a name with a dot in it must stand in quotes")


_READERS: dict[str, Callable[[object], Any]] = {
    "limit": parse_limit,
    "decimals": _decimals_from,
    "keep_mtime": _keep_mtime_from,
    "engine": _engine_from,
    "limit_by_folder": _folder_limits_from,
    "limit_by_genre": partial(_limit_table_from, "limit_by_genre"),
}


def read_config() -> Config:
    """The defaults if there is no file. A wrong value raises, and an unknown key warns."""
    path = config_path()
    if not os.path.exists(path):
        return Config()
    settings = {}
    for key, value in _parse(path, _read_lines(path)).items():
        if key not in _READERS:
            complain(f"{path}: unknown setting {key!r} is ignored; there are {', '.join(_READERS)}")
            continue
        try:
            settings[key] = _READERS[key](value)
        except InvalidValueError as error:
            raise InvalidValueError(f"{path}: {error}") from error
    config = Config(**settings)
    for folder, _ in config.limit_by_folder:
        # No error, since the folder may be on a drive that is not plugged in.
        if not os.path.isdir(folder):
            complain(f"{path}: warning: there is no folder {folder}, so its limit is not used")
    return config


def save_limit(limit: Limit | None) -> Path:
    """Set or clear the default limit, and keep the file's other lines and comments."""
    path = config_path()
    wish = WriteOptions(edit_of=revision(str(path)))
    lines = _read_lines(path) if os.path.exists(path) else [""]
    expected = {key: value for key, value in _parse(path, lines).items() if key != "limit"}
    quote = '"' if limit and limit.end else ""
    setting = [] if limit is None else [f"limit = {quote}{limit}{quote}"]
    for number, line in enumerate(lines):
        if old := re.fullmatch(r"""\s*["']?limit["']?\s*=[^#]*?(\s*#.*)?""", line, re.IGNORECASE):
            comment = old[1] or ""
            lines[number] = "".join((*setting, comment)).lstrip()
            break
    else:
        lines[:0] = setting
    changed = _parse(path, lines)
    if ("limit" in changed) != bool(setting) or changed != changed | expected:
        raise FileError(path, "its layout is not understood; set the limit there by hand")
    write_whole(path, "\n".join(lines).encode("utf-8", "surrogateescape"), wish)
    return path


def _read_lines(path: Path) -> list[str]:
    try:
        return read_lines(path)
    except FileError as error:
        raise InvalidValueError(str(error)) from error


def _parse(path: Path, lines: list[str]) -> dict[str, Any]:
    import tomllib

    text = "\n".join(lines)
    try:
        try:
            settings = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # Text pasted from a web page brings no-break spaces, which look like any other. They
            # are replaced only now, as a folder's name may really hold one.
            settings = tomllib.loads(text.replace("\xa0", " "))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1 if place else -1].strip()
        advice = " (put a path with backslashes in 'single quotes')" if "\\" in line else ""
        raise InvalidValueError(f"{path}: not valid TOML: {error}: {line}{advice}") from error
    return {_setting_name(key): value for key, value in settings.items()}


def _setting_name(key: str) -> str:
    """A key may be spelt like its flag, or with a capital."""
    return key.lower().replace("-", "_")
