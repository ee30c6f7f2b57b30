"""The Python interface, which `lcma` itself exports."""

from lcma.api.limit_state import Answer, solve
from lcma.api.results import Results, read_results
from lcma.api.studies import analyze, load_study
from lcma.study.study import Study

__all__ = ["Answer", "Results", "Study", "analyze", "load_study", "read_results", "solve"]
