"""Reading back what `fix --list --json` printed."""

import json
import re
from pathlib import Path

from stripebpm.corrections.record import Record, from_json
from stripes.errors import FileError
from stripes.system.disk import read_lines

_BLANK = re.compile(r"\s*")


def read_backup(path: Path) -> list[Record]:
    """One JSON object a line; or, as tools such as jq leave them, indented or in an array."""
    text, decoder = "\n".join(read_lines(path)), json.JSONDecoder()
    records: list[Record] = []
    end = 0
    while (blank := _BLANK.match(text, end)) and (start := blank.end()) < len(text):
        try:
            facts, end = decoder.raw_decode(text, start)
            records += map(from_json, facts if isinstance(facts, list) else [facts])
        except json.JSONDecodeError as error:
            cause = "not JSON as `stripebpm fix --list --json` prints it"
            raise FileError(path, f"line {error.lineno}: {cause}") from error
        except (ValueError, RecursionError) as error:
            line = text.count("\n", 0, start) + 1
            raise FileError(path, f"line {line}: {error}") from error
    return records
