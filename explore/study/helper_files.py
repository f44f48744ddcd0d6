"""The files that a model's file imports from its own folder.

Python imports a name once a process. In a notebook a model would then keep a helper that has since
been edited, or get the `helpers.py` of the study that was loaded before it.
"""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

_imported: dict[str, ModuleType] = {}
_added_to_path: list[str] = []


@contextmanager
def importing_beside(model_file: Path) -> Iterator[None]:
    """Read the helpers afresh, except those that the user's own session has imported."""
    for name, module in _imported.items():
        if sys.modules.get(name) is module:
            del sys.modules[name]
    _imported.clear()
    look_in(model_file.parent)
    known, writes_bytecode = set(sys.modules), sys.dont_write_bytecode
    # Cached bytecode would hide an edit made within the same second.
    sys.dont_write_bytecode = True
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes_bytecode
        for name in sys.modules.keys() - known:
            if _is_beside(name, sys.modules[name], model_file.parent):
                _imported[name] = sys.modules[name]


def look_in(folder: Path) -> None:
    """After the libraries, so that it shadows none, and before any other model's folder."""
    if str(folder) in sys.path and str(folder) not in _added_to_path:
        importlib.invalidate_caches()
        return
    _added_to_path[:] = dict.fromkeys([str(folder), *_added_to_path])
    sys.path[:] = [entry for entry in sys.path if entry not in _added_to_path] + _added_to_path
    importlib.invalidate_caches()


def _is_beside(name: str, module: ModuleType, folder: Path) -> bool:
    file = getattr(module, "__file__", None)
    places = [file] if file else getattr(module, "__path__", ())
    package = folder / name.partition(".")[0]
    return package.name != "explore" and any(
        Path(place) == package.with_suffix(".py") or Path(place).is_relative_to(package)
        for place in places
    )
