"""Opening a data file. Its first bytes say what it is, because extensions often lie."""

from collections.abc import Sequence
from pathlib import Path

from relistan.errors import InputError, suggest
from relistan.study.cells import MAX_FILE_BYTES, Grid
from relistan.study.delimited import read_delimited
from relistan.study.dialect import Dialect
from relistan.study.workbook import read_workbook

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or one with a password",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format": "an SQLite database",
    b"{\\rtf": "a rich text document",
}


def read_grid(path: Path, dialect: Dialect, expected: Sequence[str]) -> Grid:
    raw = _read_bytes(path)
    for signature, kind in _FOREIGN.items():
        if raw.startswith(signature):
            raise InputError(f"{path.name} is {kind}. Save the table as CSV, or as xlsx without a password.")
    if raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_workbook(raw, path.name, dialect.sheet, expected)
    return read_delimited(raw, path.name, dialect, expected)


def _read_bytes(path: Path) -> bytes:
    try:
        if not path.exists():
            tables = [file.name for file in path.parent.glob("*") if file.suffix.lower() in (".csv", ".tsv", ".xlsx")]
            raise InputError(
                f"{path}: there is no such file. {suggest(path.name, sorted(tables)) if tables else ''}".strip()
            )
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name a CSV, TSV or xlsx file.")
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path.name} is larger than {MAX_FILE_BYTES // 2**20} MB, which is the limit. "
                "Delete unused columns, or merge identical rows into one with a count."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
