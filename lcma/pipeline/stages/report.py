"""The report and the summary, as files of the output folder."""

import pandas as pd

from lcma.report.page import page
from lcma.report.summary import summary
from lcma.results.about import About
from lcma.results.overview import Overview
from lcma.results.tables import Tables
from lcma.tasks import Output


def run(about: About, results: Tables) -> Output:
    view = Overview(about, results)
    files = [("report.html", page(view).encode()), ("summary.txt", summary(view).encode())]
    return {"_files": pd.DataFrame(files, columns=["name", "data"])}
