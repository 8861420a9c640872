"""The pages that sum up all studies."""

from pathlib import Path

from relistan.study.load import Study


def write_index(root: Path, studies: dict[str, Study], not_run: dict[str, str]) -> dict[str, str]:
    return {"index.html": "", "scorecard.md": ""}
