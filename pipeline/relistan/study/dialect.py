"""How a file was saved: the keys of `data` that settle what it leaves open, and the decoding of its bytes."""

import codecs
import re
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from relistan.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 8192


class Dialect(BaseModel):
    """Each key is needed only where the file itself is ambiguous."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    dates: Literal["day_first", "month_first"] | None = None
    sheet: str | None = None
    header_row: int | None = Field(default=None, ge=1)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "a".encode(encoding)
            except (LookupError, ValueError):
                raise ValueError(f"'{encoding}' is not an encoding; use a name such as utf-8 or cp1250") from None
        return encoding

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is None:
            return None
        character = _DELIMITER_NAMES.get(delimiter.lower(), delimiter)
        if len(character) != 1 or character in '"\r\n' or character.isalnum():
            raise ValueError('write one character in quotes, such as ";", or the word tab or space')
        return character


def decode(raw: bytes, name: str, encoding: str | None = None, notes: list[str] | None = None) -> str:
    """The text of a file. A byte-order mark outranks `encoding`; a guessed code page is recorded in `notes`."""
    marked = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    if codec := marked or encoding or _unmarked_utf16(raw):
        try:
            text = raw.decode(codec)
        except LookupError:
            raise InputError(f"{name}: '{codec}' is not an encoding. Use a name such as utf-8 or cp1250.") from None
        except UnicodeError as error:
            line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
            remedy = "Correct `encoding` under `data`, or save" if encoding and not marked else "Save"
            raise InputError(f"{name}, row {line}: the text is not valid {codec}. {remedy} it as UTF-8.") from None
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            # Code pages agree on digits and delimiters, so a wrong guess can only misspell a label.
            # What is valid UTF-8 stays so, because files that were pasted together hold both.
            text = raw.decode("utf-8", "surrogateescape").translate(_western_code_page())
            if notes is not None:
                notes.append(
                    f"{name} is not UTF-8 and was read as Windows-1252. If letters look wrong, "
                    "set `encoding` under `data`, for example to cp1250 or cp1251."
                )
    if "\x00" in text or _CONTROL.search(text, 0, _SAMPLE):
        raise InputError(f"{name} is not a text file: it holds binary data. Save it as UTF-8 text.")
    # Files that were joined end to end carry marks in the middle, and DOS programs close a file with Ctrl-Z.
    return text.replace("\ufeff", "").rstrip("\x1a")


def _unmarked_utf16(raw: bytes) -> str | None:
    """In UTF-16, every digit and delimiter has a zero byte, always on the same side."""
    sample = raw[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) <= max(len(sample) / 20, 4 * min(even, odd)):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _western_code_page() -> dict[int, str]:
    """Escaped bytes as Windows-1252. Its five unassigned ones stay distinct, so that labels stay distinct."""
    return {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
