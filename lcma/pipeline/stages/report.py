"""The report and the summary, as files of the output folder."""

import pandas as pd

from lcma.report.page import page
from lcma.report.summary import summary
from lcma.results.about import About
from lcma.results.overview import Overview
from lcma.results.schema import Tables
from lcma.tasks import FILES, Output, Stage


def run(about: About, results: Tables) -> Output:
    view = Overview(about, results)
    files = [("report.html", page(view).encode()), ("summary.txt", summary(view).encode())]
    return {FILES: pd.DataFrame(files, columns=["name", "data"])}


STAGE = Stage("report", run)
