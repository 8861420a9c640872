"""`relistan run` and `relistan replicate`: the workflow, then what came of it."""

from pathlib import Path

from relistan.bundle import bundled_studies
from relistan.commands.terminal import say
from relistan.errors import FitError, InputError, suggest
from relistan.study.load import load_study
from relistan.workflow.launch import launch
from relistan.workflow.ledger import WORK
from relistan.workflow.run import Run


def launch_study(path: Path, out: Path | None, cores: int | None, profile: Path | None) -> tuple[Run, bool]:
    study = load_study(path)  # first, so that a mistyped path leaves no folder behind
    return launch(out or study.path.parent / "results", {"": study.path}, cores, profile)


def require_report(run: Run, name: str) -> Path:
    """The study's folder. A report without all its records is left from an earlier run."""
    folder = run.root / name
    if not all(file.exists() for file in [*map(Path, run.records(run.folder(name))), folder / "report.html"]):
        raise FitError(
            f"{name or 'The study'} stopped before its report was written. The cause is above, "
            f"and the logs are in {folder / WORK / 'logs'}. Finished work is kept for the next run."
        )
    return folder


def _tell(run: Run, ok: bool) -> bool:
    from relistan.commands.summary import summary
    from relistan.workflow.collect import collect

    for name in run.plans:
        try:
            folder = require_report(run, name)
        except FitError as error:
            say(f"error: {error}", error=True)
            ok = False
        else:
            say("", *summary(collect(folder)), "", f"Report: {folder / 'report.html'}")
    for name, remedy in run.not_run.items():
        say("", f"{name or 'Study'}: not run. {remedy}")
    return ok


def run_study(path: Path, out: Path | None, cores: int | None, profile: Path | None) -> bool:
    return _tell(*launch_study(path, out, cores, profile))


def choose_studies(names: list[str]) -> dict[str, Path]:
    """All by default. A folder's name stands for the studies inside it."""
    bundled = bundled_studies()
    chosen: dict[str, Path] = {}
    for name in names:
        found = {own: path for own, path in bundled.items() if f"{own}/".startswith(f"{name.lower().rstrip('/')}/")}
        if not found:
            raise InputError(f"There is no bundled study '{name}'. {suggest(name, bundled)}")
        chosen |= found
    return chosen or bundled


def replicate(names: list[str], out: Path, cores: int | None, profile: Path | None) -> bool:
    run, ok = launch(out, choose_studies(names), cores, profile)
    ok = _tell(run, ok)
    if (index := run.root / "index.html").exists():
        say("", f"All studies: {index}")
    return ok
