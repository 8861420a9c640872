"""Where the Snakefile, the Stan programs and the bundled studies are: inside the wheel, or in the checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "bundle" if (PACKAGE / "bundle").is_dir() else PACKAGE.parents[1]
STAN = ROOT / "stan"
DATA = ROOT / "data"
SNAKEFILE = ROOT / "Snakefile"


def bundled_studies() -> dict[str, Path]:
    """Each bundled study's file, by the name of its folder under data/."""
    return {path.parent.relative_to(DATA).as_posix(): path for path in sorted(DATA.rglob("study.yaml"))}
