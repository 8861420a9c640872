"""The command line."""

import sys
from pathlib import Path

import typer

from relistan.errors import FitError, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.command()
def run(study: Path, out: Path = Path("results"), cores: int | None = None, profile: Path | None = None) -> None:
    from relistan.workflow.launch import launch

    raise typer.Exit(0 if launch(out, {"": study}, cores, profile)[1] else 1)


@app.command()
def replicate(names: list[str], out: Path = Path("results"), cores: int | None = None) -> None:
    from relistan.bundle import bundled_studies
    from relistan.workflow.launch import launch

    raise typer.Exit(0 if launch(out, {name: bundled_studies()[name] for name in names}, cores)[1] else 1)


def main() -> None:
    try:
        app()
    except (InputError, FitError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
