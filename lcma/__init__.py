"""Life-cycle studies of bridge networks.

`load_study` reads a study, `analyze` computes it, and `read_results` opens what `lcma run` wrote. `solve` gives the
reliability of a single limit state. docs/library.md shows them at work.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lcma.errors import StudyError

if TYPE_CHECKING:
    from lcma.api import Answer, Results, Study, analyze, load_study, read_results, solve

__all__ = ["Answer", "Results", "Study", "StudyError", "analyze", "load_study", "read_results", "solve"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """Import the library on first use, so that a job of the workflow loads only what its stage needs."""
    if name not in __all__:
        raise AttributeError(f"module 'lcma' has no attribute '{name}'")
    return getattr(import_module("lcma.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
