"""A study's results in Python: its tables, its report and its figures."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from lcma.errors import StudyError, suggest
from lcma.pipeline.published import PublishedFolder
from lcma.pipeline.store import write_atomically
from lcma.results.about import About
from lcma.results.overview import Overview
from lcma.results.schema import Table, Tables, of_bridges
from lcma.results.tables import PUBLISHED

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from lcma.report import chart


@dataclass(frozen=True)
class _Frames:
    """The tables of results that were pickled."""

    frames: Mapping[str, pd.DataFrame]

    def read(self, table: Table, bridges: Sequence[str] | None = None) -> pd.DataFrame:
        return of_bridges(self.frames.get(table.name, table.frame()), bridges)


class Results:
    """What `lcma.analyze` and `lcma.read_results` return.

    Each table is a pandas DataFrame under its name: `system`, `components`, `schedule`, `costs`, `summary`, `warnings`
    and the others of docs/tables.md, which gives their units. One that the study does not have is empty.

    Examples
    --------
    >>> import lcma
    >>> deck = {"lifetime": {"dist": "exponential", "rate": 0.01}}
    >>> keys = {"horizon": 10, "models": {"slab": {"components": {"deck": deck}}}, "bridges": [{"id": "B1"}]}
    >>> results = lcma.analyze(lcma.load_study(keys))
    >>> len(results.system), len(results.schedule)
    (11, 0)
    """

    _source: Tables = _Frames({})
    _about: About | None = None
    """None for results of a release that did not store it."""
    _tables: Mapping[str, Table] = PUBLISHED

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise AttributeError(f"there is no table '{name}'. {suggest(name, self._tables)}")
        setattr(self, name, self._source.read(self._tables[name]))
        return getattr(self, name)

    def __dir__(self) -> list[str]:
        return list(self._tables)

    def __getstate__(self) -> dict[str, Any]:
        frames = {name: getattr(self, name) for name in self._tables}
        return frames | {"_source": _Frames(frames), "_about": self._about, "_tables": self._tables}

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write the report, as one HTML file that needs no other.

        Parameters
        ----------
        path : path
            The file to write. One that exists is replaced.

        Returns
        -------
        pathlib.Path
            That file.

        Examples
        --------
        >>> import lcma, pathlib, tempfile
        >>> deck = {"lifetime": {"dist": "exponential", "rate": 0.01}}
        >>> keys = {"horizon": 10, "models": {"slab": {"components": {"deck": deck}}}, "bridges": [{"id": "B1"}]}
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     lcma.analyze(lcma.load_study(keys)).report(pathlib.Path(folder) / "slab.html").name
        'slab.html'
        """
        from lcma.report.page import page

        target = Path(path).expanduser()
        if target.is_dir():
            raise StudyError("this is a folder. Give the report a file name, such as report.html.", target)
        data = self._folder.file("report.html") if self._about is None else page(self._view).encode()
        try:
            write_atomically(target, lambda temporary: temporary.write_bytes(data))
        except OSError as error:
            raise StudyError(f"the report cannot be written ({error.strerror}). Name another file.", target) from None
        return target

    def figures(self) -> list[str]:
        """The names of the figures, which are those of the files that `lcma run` writes to `plots`.

        Returns
        -------
        list of str

        Examples
        --------
        >>> import lcma
        >>> deck = {"lifetime": {"dist": "exponential", "rate": 0.01}}
        >>> keys = {"horizon": 10, "models": {"slab": {"components": {"deck": deck}}}, "bridges": [{"id": "B1"}]}
        >>> "profile-1" in lcma.analyze(lcma.load_study(keys)).figures()
        True
        """
        return self._folder.figures() if self._about is None else list(self._charts)

    def figure(self, name: str) -> Figure:
        """Draw one figure.

        Parameters
        ----------
        name : str
            One of `figures()`.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and `savefig` writes it in any format.

        Examples
        --------
        >>> import lcma
        >>> deck = {"lifetime": {"dist": "exponential", "rate": 0.01}}
        >>> keys = {"horizon": 10, "models": {"slab": {"components": {"deck": deck}}}, "bridges": [{"id": "B1"}]}
        >>> figure = lcma.analyze(lcma.load_study(keys)).figure("profile-1")
        >>> len(figure.axes)
        2
        """
        from lcma.report import draw

        if name not in self.figures():
            raise KeyError(f"there is no figure '{name}'. {suggest(name, self.figures())}")
        if self._about is None:
            return draw.picture(self._folder.file(f"plots/{name}.png"))
        return draw.drawn(self._charts[name])

    @cached_property
    def _charts(self) -> dict[str, chart.Figure]:
        from lcma.report.plots import figures

        return {figure.name: figure for figure in figures(self._view)}

    @cached_property
    def _view(self) -> Overview:
        assert self._about is not None
        return Overview(self._about, self._source)

    @property
    def _folder(self) -> PublishedFolder:
        if not isinstance(self._source, PublishedFolder):
            raise StudyError("these results were stored with their tables alone. Analyse the study again.")
        return self._source

    def __repr__(self) -> str:
        """The summary that ends a run."""
        from lcma.report.summary import summary

        if self._about is not None:
            return summary(self._view).rstrip()
        if isinstance(self._source, PublishedFolder):
            return self._source.file("summary.txt").decode().rstrip()
        return f"Results({len(self.bridges):,} bridges)"

    def _repr_html_(self) -> str:
        tables = ", ".join(f"<code>{escape(name)}</code>" for name in self._tables)
        return f'<pre style="white-space: pre-wrap">{escape(repr(self))}</pre><p>Tables: {tables}.</p>'


def results_of(source: Tables, about: About | None, own_tables: Mapping[str, Table]) -> Results:
    results = Results()
    results._source, results._about, results._tables = source, about, {**PUBLISHED, **own_tables}
    return results


def read_results(folder: str | os.PathLike[str]) -> Results:
    """Open the results that `lcma run` or Snakemake wrote. Each table is read when it is first used.

    Parameters
    ----------
    folder : path
        The output folder of a run.

    Returns
    -------
    Results

    Raises
    ------
    StudyError
        If the folder holds no whole set of results, or one of a later format.

    Examples
    --------
    >>> import lcma, pathlib, subprocess, sys, tempfile
    >>> text = "{horizon: 0, bridges: [{id: B1}], models: {slab: {components: {deck: {limit_state: 1}}}}}"
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     study, out = pathlib.Path(folder, "study.yaml"), pathlib.Path(folder, "results")
    ...     _ = study.write_text(text)
    ...     _ = subprocess.run([sys.executable, "-m", "lcma", "run", study, "--out", out], capture_output=True)
    ...     lcma.read_results(out).system["pf"].tolist()
    [0.0]
    """
    published = PublishedFolder(Path(folder).expanduser())
    return results_of(published, published.about(), {})
