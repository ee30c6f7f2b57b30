"""The functions of a Python file, for the workflow. A job finds them by the file's path and a digest of its code."""

import ast
import hashlib
import inspect
import os
import pickle
import sys
import sysconfig
import traceback
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.util import module_from_spec, spec_from_file_location
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any

from lcma.arrays import Array
from lcma.errors import StudyError
from lcma.formula.calls import Keywords, UserFunction


@dataclass(frozen=True)
class FunctionFile:
    path: Path
    digest: str
    """Of its code and of the user's own modules that it imports. Comments and layout are not part of it."""
    others: tuple[Path, ...] = ()
    """The user's modules that importing it was seen to load, wherever they lie."""

    @classmethod
    def read(cls, path: Path) -> "FunctionFile":
        if not path.is_file():
            raise StudyError("there is no such file of functions. Check its name and folder.", path)
        path = path.resolve()
        before = set(sys.modules)
        module = cls(path, _digest(path, ())).module
        others = _own_files(sys.modules[name] for name in sorted(sys.modules.keys() - before))
        file = cls(path, _digest(path, others), others)
        vars(file)["module"] = module  # so that it is not run a second time
        return file

    @cached_property
    def module(self) -> ModuleType:
        if _digest(self.path, self.others) != self.digest:
            raise StudyError("this file, or a module that it imports, changed during the run. Run it again.", self.path)
        spec = spec_from_file_location(f"lcma_functions_{self.digest}", self.path.with_suffix(".py"))
        assert spec is not None
        sys.modules[spec.name] = module = module_from_spec(spec)
        sys.path.insert(0, str(self.path.parent))  # as for a script, so that it can import the files beside it
        sys.dont_write_bytecode = True  # a cached copy is trusted by its size and second, and so can miss an edit
        try:
            exec(compile(self.path.read_bytes(), self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            line = next((frame.lineno for frame in reversed(frames) if frame.filename == str(self.path)), None)
            raise StudyError(f"it cannot be imported: {type(error).__name__}: {error}.", self.path, line) from error
        return module

    def functions(self, built_in: Collection[str]) -> dict[str, UserFunction]:
        """The public ones. One that it merely imports, such as NumPy's `exp`, takes the place of no built-in one."""
        public = getattr(self.module, "__all__", [name for name in vars(self.module) if not name.startswith("_")])
        found: dict[str, UserFunction] = {}
        for name in public:
            value = getattr(self.module, name, None)
            is_its_own = getattr(value, "__module__", None) == self.module.__name__
            if callable(value) and not inspect.isclass(value) and (is_its_own or name not in built_in):
                found[name] = FileFunction(name, self, value)
        if not found:
            raise StudyError("it defines no public function.", self.path)
        return found


class FileFunction(UserFunction):
    """Jobs share its values through the files in `memos`, so that a later job does not repeat an earlier one's."""

    memos: Path | None = None

    def __init__(self, name: str, file: FunctionFile, function: Callable[..., Any]) -> None:
        super().__init__(name, function, _identity(name, file.digest))
        self.file = file
        self._recalled: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported, (self.name, self.file.path, self.file.digest, self.file.others)

    def values(self, keywords: Keywords, *args: Any) -> Array:
        if self._recalled is None:
            self._recall()
        return super().values(keywords, *args)

    def _recall(self) -> None:
        for path in sorted(self.memos.glob(f"{self.identity}.*.pickle")) if self.memos else ():
            if self.has_room:
                seconds, known = pickle.loads(path.read_bytes())
                self.seconds_a_point = min(self.seconds_a_point, seconds)
                self.known.update(known)
        self._recalled = len(self.known)

    @classmethod
    def save_all(cls) -> None:
        """Write what this process has newly computed."""
        for function in list(cls._alive.values()):
            if cls.memos and isinstance(function, cls) and function._recalled is not None:
                if new := dict(islice(function.known.items(), function._recalled, None)):
                    cls.memos.mkdir(parents=True, exist_ok=True)
                    partial = cls.memos / f"{function.identity}.{uuid.uuid4().hex}.tmp"
                    with partial.open("wb") as file:
                        pickle.dump((function.seconds_a_point, new), file)
                        file.flush()
                        os.fsync(file.fileno())
                    partial.replace(partial.with_suffix(".pickle"))
                function._recalled = len(function.known)


def _identity(name: str, digest: str) -> str:
    return hashlib.sha256(f"{name} {digest}".encode()).hexdigest()[:24]


_FILES: dict[tuple[Path, str], FunctionFile] = {}


def has_run_own_code() -> bool:
    """Whether a task has brought any of the user's functions into this process."""
    return bool(_FILES)


def _imported(name: str, path: Path, digest: str, others: tuple[Path, ...]) -> UserFunction:
    if known := UserFunction._alive.get(_identity(name, digest)):
        return known
    file = _FILES.setdefault((path, digest), FunctionFile(path, digest, others))
    return FileFunction(name, file, getattr(file.module, name))


def _own_files(modules: Iterable[ModuleType]) -> tuple[Path, ...]:
    """Of those that are neither installed libraries nor lcma."""
    installed = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
    installed.append(Path(__file__).resolve().parents[1])
    files = (
        Path(name).resolve() for module in modules if (name := str(getattr(module, "__file__", ""))).endswith(".py")
    )
    return tuple(
        file
        for file in files
        if file.is_file() and "site-packages" not in file.parts and not any(map(file.is_relative_to, installed))
    )


def _digest(path: Path, others: tuple[Path, ...]) -> str:
    folders = [path.parent, *_own_folders()]
    dumps: dict[Path, str] = {}
    waiting = [*others, path]
    while waiting:
        file = waiting.pop()
        if file not in dumps:
            try:
                tree = ast.parse(file.read_bytes(), file)
            except (SyntaxError, ValueError) as error:
                cause = getattr(error, "msg", error)
                raise StudyError(f"this is not valid Python: {cause}.", file, getattr(error, "lineno", None)) from None
            except OSError as error:
                raise StudyError(f"it cannot be read ({error.strerror}).", file) from None
            dumps[file] = ast.dump(tree)
            waiting += _imported_files(tree, file, folders)
    return hashlib.sha256(repr(list(dumps.values())).encode()).hexdigest()[:24]


def _own_folders() -> list[Path]:
    """Those of PYTHONPATH, unless they hold installed libraries."""
    installed = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}
    entries = (Path(entry) for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return [entry for entry in entries if entry.is_absolute() and entry not in installed]


def _imported_files(tree: ast.Module, file: Path, folders: list[Path]) -> Iterator[Path]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            roots, names = folders, [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            roots = list(file.parents[node.level - 1 : node.level]) if node.level else folders
            names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
        else:
            continue
        for parts in (name.split(".") for name in names if name.partition(".")[0] != "lcma"):
            for root in roots:
                for stem in (root.joinpath(*parts[:depth]) for depth in range(1, len(parts) + 1)):
                    yield from (path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file())
