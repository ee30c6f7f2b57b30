"""The figures, as files of the output folder."""

from pathlib import Path

import pandas as pd

from lcma.pipeline.code import code_digest
from lcma.pipeline.digest import Digester
from lcma.pipeline.store import write_atomically
from lcma.report.chart import Figure
from lcma.report.plots import figures
from lcma.results.about import About
from lcma.results.overview import Overview
from lcma.results.schema import Tables
from lcma.tasks import FILES, Output, Stage

_QUICKLY_READ = 2000  # rows of `summary`


def job_count(summary_rows: int) -> int:
    """How many jobs share the drawing. Each must work all the figures out, which is slow in a large study."""
    return 2 if summary_rows <= _QUICKLY_READ else 1


def run(about: About, part: int, parts: int, results: Tables, output: Path) -> Output:
    drawn, own = output.parent / "drawn", figures(Overview(about, results))[part::parts]
    files = [(f"plots/{figure.name}.png", _png(figure, drawn)) for figure in own]
    return {FILES: pd.DataFrame(files, columns=["name", "data"])}


def _png(figure: Figure, drawn: Path) -> bytes:
    """Most edits leave most figures as they were, so each is kept under a digest of what it shows."""
    file = drawn / f"{Digester()([figure, code_digest('lcma.report.draw')])[:24]}.png"
    if not file.exists():
        from lcma.report.draw import png

        write_atomically(file, lambda path: path.write_bytes(png(figure)))
    return file.read_bytes()


STAGE = Stage("plots", run, keeps_files=True)
