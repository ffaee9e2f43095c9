"""Bytes and text to and from the disk, with our limits and our errors."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from qlwe_circuits.algebra.report import printable
from qlwe_circuits.algebra.values import quoted
from qlwe_circuits.errors import InputError
from qlwe_circuits.limits import check_limit

FilePath = str | os.PathLike[str]

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Which of the first four bytes are zero, when unmarked text begins with Latin characters.
_ZEROS = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}


def read_bytes(path: FilePath) -> bytes:
    """The content of a file or a pipe, within the limit `file_bytes`."""
    with _our_errors("read", path), open(path, "rb") as file:
        what = f"reading {shown(path)}"
        size = os.fstat(file.fileno()).st_size
        check_limit("file_bytes", size, what)
        parts = [file.read(size)]
        while part := file.read(2**16):  # a pipe has no size in advance
            size += len(part)
            check_limit("file_bytes", size, what)
            parts.append(part)
    return b"".join(parts)


def read_text(path: FilePath) -> str:
    """A file's text in any common encoding, with every line ending as a newline."""
    data = read_bytes(path)
    with naming(path):
        return decoded(data)


def decoded(data: bytes) -> str:
    """`data` as text. Code pages differ only outside ASCII, where no number is spelled."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    wide = marked or _ZEROS.get("".join("01"[not byte] for byte in data[:4]))
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise InputError(f"this is not valid {wide.upper()} text; is it cut short?") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\0" in text or data.startswith((b"\x80", b"%PDF")):  # a pickle need not hold a zero byte
        raise InputError(
            "this is not text, nor a binary format that can be read here; unpack an archive, "
            "and save the numbers of a spreadsheet, a MAT file or a pickle as CSV or .npy"
        )
    for ending in ("\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(ending, "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def check_writable(path: FilePath) -> None:
    """Refuse now, before long work, a path that `write_atomically` would refuse."""
    with _our_errors("write", path):
        if not _is_stream(path):
            draft = _draft_beside(_target(path))
            draft.touch(exist_ok=False)
            draft.unlink()


def write_atomically(path: FilePath, data: str | bytes, *, private: bool = False) -> None:
    """Replace the file in one step, so that any failure leaves the old one as it was.

    A `private` file can be read by its owner alone, from its first byte on.
    """
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    with _our_errors("write", path):
        if _is_stream(path):
            Path(path).write_bytes(content)
            return
        target = _target(path)
        draft = _draft_beside(target)
        try:
            opener = partial(os.open, mode=0o600 if private else 0o666)
            with open(draft, "xb", opener=opener) as file:
                if target.exists() and not private:
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


def shown(path: FilePath) -> str:
    return printable(os.fsdecode(path))


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before any complaint about its content."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{shown(path)}: {error}") from None


def _is_stream(path: FilePath) -> bool:
    """Whether this is a pipe or a device, which must be written to and never replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()


def _target(path: FilePath) -> Path:
    """The file to replace: behind any link, so that the link stays."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise OSError("it names a folder")
    if not target.parent.is_dir():
        raise OSError("its folder does not exist")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    return target


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".qlwe-{secrets.token_hex(8)}.tmp")


@contextmanager
def _our_errors(verb: str, path: FilePath) -> Iterator[None]:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"cannot {verb} {quoted(path)}: it is not a path")
    try:
        yield
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot {verb} {shown(path)}: {reason}") from None
