"""Reading a study file's TOML, and writing a value as TOML."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from explore.errors import InputError
from explore.tables.text import read_text

LARGEST_STUDY_BYTES = 10_000_000


def read_toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path}: no such study file.")
    if path.stat().st_size > LARGEST_STUDY_BYTES:
        raise InputError(f"{path} is over {LARGEST_STUDY_BYTES // 10**6} MB: not a study file.")
    try:
        return _parse(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    except RecursionError:
        raise InputError(f"{path} nests lists or tables hundreds deep. Flatten them.") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text pasted from a web page or a word processor brings no-break spaces.
        return tomllib.loads(text.replace("\xa0", " "))


def as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{as_toml(k)} = {as_toml(v)}' for k, v in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
