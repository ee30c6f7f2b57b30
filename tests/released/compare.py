"""Show how today's tables differ from the release's: python -m tests.released.compare [STUDY ...] [--store]"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

import lcma

from . import values
from .values import FROZEN, KEYS, Difference

CORRECTIONS = Path(__file__).parent / "corrections.yaml"
CORRECTED = Path(__file__).parent / "corrected"
_GONE = "_gone"  # the column that marks a released row which a correction removes


@dataclass(frozen=True)
class Correction:
    study: str
    tables: list[str]
    reason: str

    def __post_init__(self) -> None:
        if self.study not in values.studies():
            raise ValueError(f"there is no frozen study '{self.study}'. Choose from {values.studies()}.")
        if not self.tables or not set(self.tables) <= KEYS.keys():
            raise ValueError(f"the tables of '{self.study}' must be a list of some of {list(KEYS)}.")
        if not self.reason:
            raise ValueError(f"the correction of '{self.study}' needs a reason.")


def corrections(file: Path = CORRECTIONS) -> list[Correction]:
    return [Correction(**entry) for entry in yaml.safe_load(file.read_text(encoding="utf-8")) or []]


@dataclass(frozen=True)
class Comparison:
    """One table of one study, as released and as computed today. Both are indexed by their keys."""

    name: str
    released: pd.DataFrame
    today: pd.DataFrame
    reasons: list[str]
    corrected_file: Path
    without: tuple[str, ...] = ()
    """Policies that were not computed."""
    sampled: pd.DataFrame | None = None

    def changes(self) -> list[Difference]:
        return values.differences(self.name, self.released, self.today, self.sampled)

    def fault(self) -> str | None:
        """Why this table fails the test, if it does."""
        changes = self.changes()
        if not self.reasons:
            if changes:
                return _listing("it differs from the release, and corrections.yaml does not list it", changes)
            if self.corrected_file.exists():
                return "corrected rows are stored, but corrections.yaml does not list it. Run with --store."
            return None
        if not changes:
            is_whole = not self.without  # otherwise the difference may lie in a policy that was left out
            return "corrections.yaml lists it, but it does not differ from the release." if is_whole else None
        if not self.corrected_file.exists():
            return "its corrected rows are not stored. Run with --store."
        if moved := values.differences(self.name, self._corrected(), self.today, self.sampled):
            return _listing("it differs from its stored correction", moved)
        return None

    def store(self) -> None:
        """Keep the rows that differ, if a correction lists the table. A file that still holds is left as it is."""
        if self.fault() is None:
            return
        self.corrected_file.unlink(missing_ok=True)
        changed = {row for change in self.changes() for row in change.rows}
        if not self.reasons or not changed:
            return
        present = self.today.loc[self.today.index.isin(changed)].reindex(columns=self.released.columns)
        gone = self.released.loc[self.released.index.difference(self.today.index)]
        rows = pd.concat([present.assign(**{_GONE: False}), gone.assign(**{_GONE: True})])
        values.write(self.name, rows.reset_index(names="_row"), self.corrected_file)

    def _corrected(self) -> pd.DataFrame:
        """The released table with the stored rows in their places."""
        rows = _without(pd.read_parquet(self.corrected_file), self.without).set_index("_row")
        kept = self.released.drop(rows.index, errors="ignore")
        return pd.concat([kept, rows[~rows[_GONE]].drop(columns=_GONE)])


def _without(table: pd.DataFrame, policies: tuple[str, ...]) -> pd.DataFrame:
    return table[~table["policy"].isin(policies)] if "policy" in table else table


def _listing(heading: str, changes: list[Difference]) -> str:
    return "\n    ".join([f"{heading}:", *map(str, changes)])


def comparisons(
    study: str, results: lcma.Results, listed: list[Correction], without: tuple[str, ...] = ()
) -> list[Comparison]:
    tables, sampled = [], results.modes[results.modes["method"] == "sampling"]
    for name in KEYS:
        today = values.reduced(name, getattr(results, name))
        file = FROZEN / "values" / study / f"{name}.parquet"
        released = (
            _without(pd.read_parquet(file), without) if file.exists() else today.iloc[:0]
        )  # an empty table has no file
        reasons = [entry.reason for entry in listed if entry.study == study and name in entry.tables]
        corrected_file = CORRECTED / study / f"{name}.parquet"
        both = values.by_key(name, released), values.by_key(name, today)
        tables.append(Comparison(name, *both, reasons, corrected_file, without, sampled))
    return tables


def main() -> int:
    parser = argparse.ArgumentParser("python -m tests.released.compare", description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"(default: {' '.join(values.studies())})")
    parser.add_argument("--store", action="store_true", help="store the rows of the tables that corrections.yaml lists")
    args = parser.parse_args()
    if unknown := set(args.studies) - set(values.studies()):
        parser.error(f"there is no frozen study '{min(unknown)}'")
    listed = corrections()
    failing = 0
    for study in args.studies or values.studies():
        print(f"{study}:", flush=True)
        lines = []
        for table in comparisons(study, values.analyze(study), listed):
            if args.store:
                table.store()
            if changes := table.changes():
                verdict = "corrected" if table.reasons else "NOT LISTED"
                lines.append(_listing(f"  {table.name} ({len(table.released):,} rows, {verdict})", changes))
            fault = table.fault()
            failing += fault is not None
            if fault and (table.reasons or not changes):  # an unlisted change has just been shown
                lines.append(f"  {table.name} FAILS: {fault}")
        print("\n".join(lines) or "  as released")
    print(f"Tables that fail the test: {failing}")
    return 1 if failing else 0


if __name__ == "__main__":
    sys.exit(main())
