"""An import hook that serves the table of moves. Nothing is imported for an old name until someone uses it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from types import ModuleType
from typing import Any

from ventwatch._released.moves import MOVES

_PREFIX = "ventwatch."
_OLD_MODULES = {_PREFIX + old.partition(":")[0] for old in MOVES}
_MODULES_WITH_ROWS = _OLD_MODULES | {name.rpartition(".")[0] for name in _OLD_MODULES}


def install() -> None:
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None = None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in _MODULES_WITH_ROWS or name == "ventwatch":
            return None
        new_module = MOVES.get(name.removeprefix(_PREFIX))
        if new_module is not None:
            loader: Any = _MovedModuleLoader(new_module)
            return ModuleSpec(name, loader, is_package=not new_module)
        spec = PathFinder.find_spec(name, path, target)
        if spec and spec.loader:
            _patch_after_loading(spec.loader)
        return spec


class _MovedModuleLoader:
    """The old path gives the new module itself, so that classes are the same by either."""

    def __init__(self, new_module: str) -> None:
        self._new_module = new_module

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        if self._new_module:
            module = import_module(_PREFIX + self._new_module)
            _serve_old_names(module, placeholder.__name__)
            sys.modules[placeholder.__name__] = module
        else:
            _serve_old_names(placeholder, placeholder.__name__)


def _patch_after_loading(loader: Any) -> None:
    load = loader.exec_module

    def load_and_patch(module: ModuleType) -> None:
        load(module)
        _serve_old_names(module, module.__name__)
        for member, adapter in _rows_of(module.__name__).items():
            class_name, _, member_name = member.partition(".")
            if member_name:
                owner = getattr(module, class_name)
                setattr(owner, member_name, _OldMember(owner, member_name, adapter))

    loader.exec_module = load_and_patch


def _serve_old_names(module: ModuleType, old_path: str) -> None:
    names = {name: new for name, new in _rows_of(old_path).items() if "." not in name}
    children = {path.rpartition(".")[2] for path in _OLD_MODULES if path.rpartition(".")[0] == old_path}

    def find(name: str) -> Any:
        if name in children:
            return import_module(f"{old_path}.{name}")
        if name == "__all__":  # for `import *`
            return [*(own for own in vars(module) if not own.startswith("_")), *names]
        if name not in names:
            raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")
        return _resolve(names[name])

    if names or children:
        vars(module)["__getattr__"] = find
        vars(module)["__dir__"] = lambda: sorted({*vars(module), *names, *children})


def _rows_of(path: str) -> dict[str, str]:
    start = f"{path.removeprefix(_PREFIX)}:"
    return {old.removeprefix(start): new for old, new in MOVES.items() if old.startswith(start)}


def _resolve(new: str) -> Any:
    module, _, name = new.partition(":")
    return attrgetter(name)(import_module(_PREFIX + module))


class _OldMember:
    """Puts its adapter in its own place when it is first used."""

    def __init__(self, owner: type, name: str, adapter: str) -> None:
        self._owner = owner
        self._name = name
        self._adapter = adapter

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        setattr(self._owner, self._name, _resolve(self._adapter))
        return getattr(owner if instance is None else instance, self._name)

    def __set__(self, instance: object, value: object) -> None:
        setattr(self._owner, self._name, _resolve(self._adapter))
        setattr(instance, self._name, value)
