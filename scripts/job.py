"""The entry point of every rule: job.py OUTPUT LOG."""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

# The jobs must run the very code that was planned with, wherever else lcma may be installed.
HOME = next(folder for folder in Path(__file__).resolve().parents if (folder / "lcma" / "__init__.py").is_file())


def import_lcma() -> None:
    """Not through `sys.path`: HOME may be a site-packages, whose libraries would hide those of a conda environment."""
    spec = spec_from_file_location("lcma", HOME / "lcma" / "__init__.py")
    assert spec and spec.loader
    sys.modules["lcma"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)


if __name__ == "__main__":
    import_lcma()
    from lcma.pipeline.job import run_job

    status = run_job(Path(sys.argv[1]), Path(sys.argv[2]))
    sys.stderr.flush()
    os._exit(status)  # everything is on disk, and tearing the libraries down would take a tenth of a short job
