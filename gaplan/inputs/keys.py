"""From TOML and ``--set`` to checked settings."""

from __future__ import annotations

import copy
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.settings import FORMAT, Settings
from gaplan.inputs.tables.text import decode
from gaplan.support import words

_EXTREME = "a value is nested too deep, or a number has too many digits. Simplify it."


def read_toml(path: Path, notes: Notes) -> dict[str, Any]:
    text = decode(path, None, None, notes).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text.replace("\u00a0", " "))  # as pasted from a page
    except tomllib.TOMLDecodeError as error:
        remedy = 'Each line is key = value, with text in quotes: file = "zones.csv".'
        if any(quote in text for quote in "\u201c\u201d\u2018\u2019"):
            remedy = 'Replace any curly quotes with straight ones (").'
        elif "\\" in text:
            remedy = "In a path, write / in place of each backslash."
        raise InputError(f"{path.name}: not valid TOML: {error}. {remedy}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path.name}: {_EXTREME}") from None


def parse_value(text: str) -> Any:
    """A TOML value, or else the text itself. Blank or ``null`` unsets the key."""
    text = text.strip()
    if text.lower() in ("", "null"):
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    except (RecursionError, ValueError):
        raise InputError(f"{text[:20]}...: {_EXTREME}") from None


def parse_assignment(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{flag} {text}: write KEY=VALUE, such as model.target_ratio=2000.")
    return key.strip(), value


def overridden(raw: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with dotted keys changed. None, or the word `none`, restores a default."""
    _check_size(raw, 0)
    result = copy.deepcopy(dict(raw))
    for key, value in changes.items():
        _check_size(value, key.count("."))
        *tables, last = key.split(".")
        table: Any = result
        try:
            for name in tables:
                table = table[int(name)] if isinstance(table, list) else table.setdefault(name, {})
            if value is None or (isinstance(value, str) and value == "none" and last != "staffing"):
                table.pop(last, None)
            elif not tables and isinstance(value, Mapping):  # a whole section: change its keys
                result = overridden(result, {f"{key}.{k}": v for k, v in value.items()})
            else:
                table[last] = _plain(value)
        except (AttributeError, IndexError, TypeError, ValueError):
            raise InputError(f"{key}: '{'.'.join(tables)}' is not a table of keys.") from None
    return result


def _check_size(value: Any, depth: int) -> None:
    if depth > 20 or (isinstance(value, int) and value.bit_length() > 3000):
        raise InputError(f"In the settings, {_EXTREME}")
    if isinstance(value, Mapping | list | tuple):
        for inner in value.values() if isinstance(value, Mapping) else value:
            _check_size(inner, depth + 1)


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def validated(raw: Mapping[str, Any], where: str) -> Settings:
    version = raw.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{where}: it has format {version}, and this gaplan reads up to {FORMAT}. Upgrade "
            "gaplan."
        )
    try:
        return Settings.model_validate(raw)
    except ValidationError as error:
        problems = {_key(e["loc"], e["type"]): _explain(e) for e in reversed(error.errors())}
        raise InputError(*(f"{where}: {text}" for text in reversed(problems.values()))) from None


def _key(location: tuple[int | str, ...], kind: str) -> str:
    """The dotted key, without the names that pydantic gives to the branches of a union."""
    parts = [str(part) for part in location]
    if kind != "extra_forbidden":
        known = set(dotted_keys())
        for size in range(len(parts), 0, -1):
            if ".".join(part for part in parts[:size] if not part.isdigit()) in known:
                return ".".join(parts[: size + (parts[size - 1] in ("speeds", "columns", "where"))])
    return ".".join(parts)


def _explain(error: Any) -> str:
    key = _key(error["loc"], error["type"])
    if error["type"] == "extra_forbidden":
        known, last = list(dotted_keys()), key.rpartition(".")[2]
        moved = [name for name in known if name.rpartition(".")[2] == last.lower()]
        table = ".".join(part for part in key.split(".")[:-1] if not part.isdigit())
        beside = [name for name in known if name.rpartition(".")[0] == table]
        hint = f"Did you mean '{moved[0]}'?" if moved else words.suggest(key, beside)
        return f"unknown key '{key}'. {hint}"
    if error["type"] == "missing":
        return f"{key} is missing. Add it."
    if error["type"] == "value_error":
        return f"in [{key}], {error['ctx']['error']}. Change that."
    if error["type"] in ("model_type", "dict_type"):
        return f"{key} is {error['input']!r}, but should be a table of keys."
    return (
        f"{key} is {error['input']!r}, "
        f"but{error['msg'].removeprefix('Input').removeprefix('String')}."
    )


def dotted_keys(model: type[BaseModel] = Settings, prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        name = field.alias or name
        yield prefix + name
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from dotted_keys(kind, f"{prefix}{name}.")
