"""Installed outside the checkout, `lcma init` and `lcma run` work. Only the dependencies are borrowed from here."""

import shutil
import site
import sys
import venv

import pandas as pd
import pytest

from tests.workflow.commands import ROOT, call

SHIPPED = (
    "lcma",
    "config",
    "profiles",
    "scripts",
    "workflow",
    "Snakefile",
    "pyproject.toml",
    "README.md",
    "requirements.txt",
)


def succeed(*command, **options):
    done = call(*command, **options)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_installed(tmp_path, monkeypatch, source):
    monkeypatch.delenv("PYTHONPATH", raising=False)  # a checkout named there would hide the installed package
    checkout, home, work = tmp_path / "checkout", tmp_path / "an environment", tmp_path / "my bridges"
    checkout.mkdir()
    for name in SHIPPED:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, checkout / name)
    shutil.copy(ROOT / ".gitignore", checkout)
    if source == "wheel":
        succeed(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=checkout)
        package = next(tmp_path.glob("*.whl"))
    else:
        for words in ("init -q", "add .", "-c user.name=test -c user.email=test@example.org commit -qm test"):
            succeed("git", *words.split(), cwd=checkout)
        package = f"git+{checkout.as_uri()}"
    venv.create(home, symlinks=True)
    python = home / "bin" / "python"
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    work.mkdir()
    succeed(
        python,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
        package,
        cwd=work,
    )
    shutil.rmtree(checkout)
    assert str(home) in succeed(python, "-c", "import lcma; print(lcma.__file__)", cwd=work)
    succeed(home / "bin" / "lcma", "init", cwd=work)
    assert call(home / "bin" / "lcma", "init", cwd=work).returncode == 2  # it overwrites nothing
    study = (work / "study.yaml").read_text()
    (work / "study.yaml").write_text(study[: study.index("  protected:")])
    assert "report.html" in succeed(home / "bin" / "lcma", "run", "study.yaml", cwd=work)
    assert set(pd.read_parquet(work / "results" / "system.parquet")["policy"]) == {"none", "safe"}
    assert "screening" in succeed(
        python, "-c", "from lcma.screening import model as s; print(s.COSTS.read_text())", cwd=work
    )
