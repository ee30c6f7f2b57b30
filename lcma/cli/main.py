"""Parse the command line. Each command imports its own code, so that the light ones start at once."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

import lcma
from lcma.cli import init
from lcma.cli.bundle import HOME
from lcma.errors import StudyError
from lcma.pipeline import workers
from lcma.pipeline.collector import rare_collections


def _count(text: str) -> int | None:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number of cores")
    return None if text == "all" else int(text)


def _parser() -> argparse.ArgumentParser:
    whole = argparse.ArgumentParser("lcma", description="Life-cycle studies of bridge networks.")
    whole.add_argument("--version", action="version", version=f"lcma {lcma.__version__}")
    commands = whole.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, epilog: str = "") -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=text, description=text, epilog=epilog, formatter_class=argparse.RawDescriptionHelpFormatter
        )

    run = command("run", "run a study, or screen an inventory", "Arguments after -- go to Snakemake.")
    check = command("check", "validate a study without running it")
    for own in (run, check):
        own.add_argument("file", type=Path, help="a study, an NBI file, or a table of rated bridges")
        own.add_argument(
            "--functions", type=Path, metavar="FILE", help="a Python file whose functions formulas may call"
        )
    run.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="the results' folder (default: results)"
    )
    run.add_argument("--cores", type=_count, metavar="N", help="jobs at a time (default: all cores)")
    run.add_argument("--budget", type=float, metavar="AMOUNT", help="the yearly budget for a bare inventory")
    run.add_argument("--slurm", action="store_true", help="submit the jobs to Slurm")
    start = command("init", "write a commented study to start from", f"examples:\n{init.listing()}")
    start.add_argument("example", nargs="?", default=init.DEFAULT, help=f"the example's name (default: {init.DEFAULT})")
    start.add_argument("--out", type=Path, default=Path(), metavar="DIR", help="where to write it (default: here)")
    fit = command("fit", "fit a condition model to several years of NBI files, or to a table of yearly ratings")
    fit.add_argument(
        "files", type=Path, nargs="+", help="inventories of two years or more, or a table of yearly ratings"
    )
    fit.add_argument(
        "--out",
        type=Path,
        default=Path("condition-model.json"),
        metavar="FILE",
        help="the model's file (default: %(default)s)",
    )
    export = command("export", "write the result tables as a workbook, as GeoJSON or as CSV files")
    clean = command("clean", "free the disk that earlier runs hold; the results stay")
    export.add_argument("results", type=Path, help="the folder of a run")
    export.add_argument("target", type=Path, help="a file that ends in .xlsx or .geojson, or a folder for CSV files")
    export.add_argument("--tables", nargs="+", metavar="NAME", help="only these tables")
    export.add_argument("--bridges", nargs="+", metavar="ID", help="only these bridges")
    export.add_argument("--asset-plan", action="store_true", help="the tables of an asset management plan, to paste")
    clean.add_argument(
        "results", type=Path, nargs="?", default=Path("results"), help="the folder of a run (default: results)"
    )
    clean.add_argument("--all", action="store_true", help="also what the last run could reuse")
    command("schema", "print the JSON Schema of a study, for completion in an editor")
    return whole


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    cut = words.index("--") if "--" in words and words[0] == "run" else len(words)
    args = _parser().parse_args(words[:cut])
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if args.command == "run":
            workers.start(HOME / "scripts" / "job.py")
            with rare_collections():
                from lcma.cli.run import run

                return run(args.file, args.out, args.cores, args.budget, args.functions, args.slurm, words[cut + 1 :])
        print(
            {"check": _check, "init": _init, "fit": _fit, "export": _export, "clean": _clean, "schema": _schema}[
                args.command
            ](args)
        )
    except StudyError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _check(args: argparse.Namespace) -> str:
    from lcma.reading.functions import functions_of_file
    from lcma.study.load import read_study

    study = read_study(args.file, None, functions_of_file(args.functions))
    rejected = (
        [f"{len(study.rejected):,} rows are not used; a run lists them in rejected.parquet."]
        if len(study.rejected)
        else []
    )
    notes = [*(f"Note: {note}" for note in [*rejected, *study.notes]), *(f"Warning: {own}" for own in study.doubts)]
    return "\n".join([f"{args.file} is valid. {study!r}", *notes])


def _init(args: argparse.Namespace) -> str:
    return init.init(args.example, args.out)


def _fit(args: argparse.Namespace) -> str:
    from lcma.condition.fit import fit
    from lcma.condition.model_file import save_model

    if args.out.exists() and any(file.exists() and args.out.samefile(file) for file in args.files):
        raise StudyError("this is one of the files to fit. Give --out another name.", args.out)
    found = fit(args.files)
    save_model(found.model, args.out)
    return f"{found.summary()}\n\nWrote {args.out}. A study uses it with: nbi: {{condition_model: {args.out.name}}}"


def _export(args: argparse.Namespace) -> str:
    from lcma.report.export import export

    written = export(args.results, args.target, args.tables, args.bridges, args.asset_plan)
    return "\n".join(f"Wrote {path}" for path in written)


def _clean(args: argparse.Namespace) -> str:
    from lcma.pipeline.clean import clean

    return f"Freed {clean(args.results, args.all) / 1e6:,.1f} MB."


def _schema(_: argparse.Namespace) -> str:
    from lcma.study.study_keys import StudyKeys

    return json.dumps(StudyKeys.model_json_schema() | {"title": "lcma study"}, indent=1)
