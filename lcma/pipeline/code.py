"""A digest of the code that a stage runs. Comments, docstrings and layout are not part of it."""

import ast
import hashlib
import json
import os
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import lcma
from lcma import cache as machine_cache

ROOT = Path(lcma.__file__).parent
_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "matplotlib", "aequilibrae", "jinja2")
_ASSETS = (".html", ".j2", ".js", ".css")
_OWN_SOURCE = hashlib.sha256(sys.version.encode() + Path(__file__).read_bytes()).digest()


@cache
def _file(module: str) -> Path | None:
    stem = os.path.join(os.path.dirname(ROOT), *module.split("."))  # most are names within a module, and `Path` is slow
    return next((Path(file) for file in (f"{stem}.py", f"{stem}/__init__.py") if os.path.isfile(file)), None)


@cache
def library_version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "absent"


@cache
def _read(module: str) -> tuple[str, frozenset[str]]:
    """The digest of one module, and all that it imports."""
    file = _file(module)
    assert file is not None
    source = file.read_bytes()
    name = "m" + hashlib.sha256(_OWN_SOURCE + source).hexdigest()[:32]
    if (known := machine_cache.read(name)) is None:  # parsing every module would take a second of each run
        machine_cache.write(name, known := json.dumps(_parsed(source)).encode())
    of_tree, imports = json.loads(known)
    digest = hashlib.sha256(of_tree.encode())
    if module.startswith("lcma.report."):
        for asset in _assets():
            digest.update(asset.read_bytes() if asset.name.encode() in source or "jinja2" in imports else b"")
    return digest.hexdigest(), frozenset(imports)


@cache
def _assets() -> list[Path]:
    return sorted(path for path in (ROOT / "report").rglob("*") if path.suffix in _ASSETS)


def _parsed(source: bytes) -> tuple[str, list[str]]:
    tree = ast.parse(source)
    imports: set[str] = set()
    blocks: list[list[ast.stmt]] = [tree.body]
    while blocks:
        body = blocks.pop()
        body[:] = [s for s in body if not (isinstance(s, ast.Expr) and isinstance(s.value, ast.Constant))]
        for statement in body:
            if isinstance(statement, ast.Import):
                imports.update(alias.name for alias in statement.names)
            elif isinstance(statement, ast.ImportFrom):
                imports.update(
                    [str(statement.module), *(f"{statement.module}.{alias.name}" for alias in statement.names)]
                )
            blocks += [getattr(statement, part, []) for part in ("body", "orelse", "finalbody", "handlers")]
    return hashlib.sha256(ast.dump(tree).encode()).hexdigest(), sorted(imports)


@cache
def code_digest(*modules: str) -> str:
    """Of the modules, of every module of lcma that they can come to import, and of the versions of their libraries."""
    parts: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name.partition(".")[0] in _LIBRARIES:
            parts[name.partition(".")[0]] = library_version(name.partition(".")[0])
        elif name.startswith("lcma.") and name not in parts and _file(name):
            parts[name], imports = _read(name)
            waiting += imports
    return hashlib.sha256(repr(sorted(parts.items())).encode()).hexdigest()


def changed_since(moment: float, folder: Path | str = ROOT) -> bool:
    """Every job asks, and `Path.rglob` would take ten times as long."""
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py") and entry.stat().st_mtime > moment:
                return True
            if entry.name != "__pycache__" and entry.is_dir() and changed_since(moment, entry.path):
                return True
    return False
