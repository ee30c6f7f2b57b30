"""Describe the interface of whichever lcma is imported, in the form in which the release's is frozen."""

import argparse
import inspect
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

import lcma
from lcma.cli.bundle import HOME
from lcma.cli.main import _parser


def commands() -> dict[str, dict[str, Any]]:
    """Each command's arguments, by flag or by position."""
    main = _parser()
    below = next(action for action in main._actions if isinstance(action, argparse._SubParsersAction))
    return {name: _arguments(parser) for name, parser in {"lcma": main, **below.choices}.items()}


def _arguments(parser: argparse.ArgumentParser) -> dict[str, Any]:
    arguments = {}
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        for name in action.option_strings or [f"position {positionals.index(action)}"]:
            arguments[name] = {"values": action.nargs, "default": str(action.default), "required": action.required}
    return arguments


def signatures() -> dict[str, list[str]]:
    """The parameters of each name in `lcma.__all__`, as they would be written without annotations."""
    described = {}
    for name in lcma.__all__:
        parameters = inspect.signature(getattr(lcma, name)).parameters.values()
        bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
        described[name] = [part for part in str(bare)[1:-1].split(", ") if part]
    return described


def rules() -> list[str]:
    with tempfile.TemporaryDirectory() as scratch:
        study = HOME / "config" / "starter" / "study.yaml"
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(HOME / "Snakefile"), "--list-rules"]
        command += ["--config", f"study={study}", f"out={Path(scratch) / 'out'}"]
        listing = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=True).stdout
    return sorted(line.split()[0] for line in listing.splitlines() if line.strip())


def dtypes(table: pd.DataFrame) -> dict[str, str]:
    return {column: str(dtype) for column, dtype in table.dtypes.items()}


def schema_terms(schema: dict[str, Any]) -> tuple[set[str], set[str]]:
    """What a JSON Schema accepts, and what it demands, by path. The names of its definitions do not count."""
    accepted, demanded = set(), set()

    def visit(node: Any, path: str, within: tuple[str, ...]) -> None:
        if not isinstance(node, dict):
            return
        if "$ref" in node and node["$ref"] not in within:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path, (*within, node["$ref"]))
        if kind := node.get("properties", {}).get("kind", {}).get("const"):
            path = f"{path}({kind})"  # each kind of policy has keys of its own
        types = node.get("type", [])
        accepted.update(f"{path} as {name}" for name in ([types] if isinstance(types, str) else types))
        accepted.update(f"{path} = {value}" for value in node.get("enum", []))
        if "default" in node:
            accepted.add(f"{path} by default {node['default']}")
        demanded.update(f"{path}.{key}" for key in node.get("required", []))
        for key, child in node.get("properties", {}).items():
            accepted.add(f"{path}.{key}")
            visit(child, f"{path}.{key}", within)
        for child in [*node.get("anyOf", []), *node.get("oneOf", []), *node.get("allOf", [])]:
            visit(child, path, within)
        visit(node.get("items"), f"{path}[]", within)
        visit(node.get("additionalProperties"), f"{path}.*", within)

    visit(schema, "study", ())
    return accepted, demanded
