"""The command line: its arguments, its help and its exit statuses. The work is in commands/."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from relistan import families
from relistan.commands.terminal import say
from relistan.errors import FitError, InputError
from relistan.version import __version__

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130

app = typer.Typer(
    name="relistan",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done; 1 a fit failed or did not converge; 2 bad input.",
)

StudyPath = Annotated[Path, Argument(metavar="STUDY.yaml", help="The study file, or the folder that holds it.")]
Cores = Annotated[int | None, Option(min=1, metavar="N", help="How many cores to use. By default, all.")]
Profile = Annotated[Path | None, Option(metavar="DIR", help="A Snakemake profile, as for a SLURM cluster.")]


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except (InputError, FitError) as error:
        say(*f"error: {error}".splitlines(), error=True)
        raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
    except BrokenPipeError:
        raise  # as in `relistan check | head`, which Typer ends quietly
    except OSError as error:
        say(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}.", error=True)
        raise typer.Exit(FAILED) from None
    except KeyboardInterrupt:
        say("Interrupted. The same command takes up where this one stopped.", error=True)
        raise typer.Exit(INTERRUPTED) from None


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"relistan {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version and exit.")] = False,
) -> None:
    """Bayesian reliability analysis on Stan, from a table of failures to a report.

    \b
    With a spreadsheet of your own:
      relistan new lifetimes returns.xlsx
      relistan run study.yaml
    """


@app.command()
def new(
    family: Annotated[str, Argument(metavar="FAMILY", help=f"The kind of data: {', '.join(families.NAMES)}.")],
    data: Annotated[Path | None, Argument(metavar="DATA", help="A CSV, TSV or xlsx file.")] = None,
    out: Annotated[Path, Option(metavar="PATH", help="The study file to write, or its folder.")] = Path("study.yaml"),
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook to read.")] = None,
) -> None:
    """Write a commented study file for a table.

    Guesses the role of each column and says what it guessed. Without DATA, it writes made-up example data too.
    It never overwrites a file.

    \b
    lifetimes    items that fail once: a time for each, and whether it failed
    repairable   units that are repaired: their failure times, or counts by period
    rates        counts of failures in an exposure or in trials, by source
    degradation  readings that drift toward a limit
    systems      tests of parts and of the whole that they make
    autopsy      when redundant systems failed, and which parts were dead
    planning     how much to test; it needs no table
    """
    with _without_traceback():
        from relistan.commands.new import new

        new(family, data, out, sheet)


@app.command()
def check(study: StudyPath = Path("study.yaml")) -> None:
    """Show how a study's data and priors are read.

    Finds any fault that a run would find in the input, and prints each prior's 5% and 95% points.
    It compiles nothing and writes no results.
    """
    with _without_traceback():
        from relistan.commands.check import check

        check(study)


@app.command()
def run(
    study: StudyPath = Path("study.yaml"),
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write. By default, results/ beside the study.")
    ] = None,
    cores: Cores = None,
    profile: Profile = None,
) -> None:
    """Fit a study and write its report.

    The first run of a family compiles its Stan program, which takes a minute or two.
    Later runs redo only what your edits affect.
    """
    with _without_traceback():
        from relistan.commands.run import run_study

        ok = run_study(study, out, cores, profile)
    raise typer.Exit(0 if ok else FAILED)


@app.command()
def replicate(
    names: Annotated[list[str] | None, Argument(metavar="NAME...", help="Such as pvc. By default, all.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where to write, with a folder for each.")] = Path("results"),
    cores: Cores = None,
    profile: Profile = None,
) -> None:
    """Run the bundled studies of published papers.

    Each is scored against its paper's figures. One whose data cannot be had is marked "not run", and the rest go on.
    """
    with _without_traceback():
        from relistan.commands.run import replicate

        ok = replicate(names or [], out, cores, profile)
    raise typer.Exit(0 if ok else FAILED)


@app.command()
def doctor() -> None:
    """Show the toolchain, compiler and cache in use.

    Says what is missing and how to get it. The exit status is then 1.
    """
    with _without_traceback():
        from relistan.commands.doctor import doctor

        ok = doctor()
    raise typer.Exit(0 if ok else FAILED)


def main() -> None:
    os.environ.setdefault("PYTHONIOENCODING", ":backslashreplace")  # the workflow's jobs print labels too
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # nor need they be searched for it on the way out
    app(prog_name="relistan")
