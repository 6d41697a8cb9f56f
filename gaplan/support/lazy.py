"""Public names that are imported on first use, so that ``gaplan --help`` stays instant."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

_PROVIDERS: dict[str, dict[str, tuple[str, ...]]] = {}


def lazy(package: str, modules: Mapping[str, tuple[str, ...]]) -> Callable[[str], Any]:
    """A module's ``__getattr__``, given the names that each module provides.

    A higher package may call this for a lower one, and so lend it names that it must not import.
    """
    providers = _PROVIDERS.setdefault(package, {})
    providers.update(modules)

    def find(name: str) -> Any:
        for module, names in providers.items():
            if module == f"{package}.{name}" and not names:
                return import_module(module)
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module '{package}' has no attribute '{name}'")

    return find
