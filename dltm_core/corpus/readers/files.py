"""Find a source's files, unpack them within limits, and decode their text.

A source's name is one path, a pattern such as news/*.csv, or several paths, one a line.
Nothing is ever written to disk, so the name of an archive's member is only a label.
"""

from __future__ import annotations

import bz2
import glob
import gzip
import io
import lzma
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Any

from dltm_core.support.errors import InputError
from dltm_core.support.messages import option, shortened, suggestion

MAX_BYTES = 2 * 1024**3
"""The most that a source may hold, on disk and unpacked."""
MAX_RATIO = 500
"""Text packs about fourfold. Past RATIO_FLOOR bytes, this much more is not text."""
RATIO_FLOOR = 64 * 1024**2
MAX_NESTING = 4
MAX_FILES = 500_000

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_OFFICE_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_UTF8_FLAG = 0x800
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,15}[^\0-\x7f]\S{0,15}")


@dataclass(frozen=True)
class File:
    """A file's contents, with its name inside the source.

    text: for a Word, PDF or RTF document, the text that was taken from it.
    """

    name: str
    data: bytes
    text: str | None = None

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @cached_property
    def encoding(self) -> str | None:
        return encoding_of(self.data)

    def decoded(self, notes: list[str], encoding: str = "") -> str:
        """The text with plain line ends. An encoding that was only guessed is added to `notes`."""
        if encoding:
            text = _decoded_as(self.data, encoding)
        else:
            text = self.data.decode(self.encoding or "utf-8", "replace")
            is_guess = not (self.encoding or "utf").lower().startswith(("utf", "ascii"))
            if is_guess and (word := _FOREIGN_WORD.search(text)):
                notes.append(
                    f"The file is not UTF-8 and was read as {self.encoding}, which gives words "
                    f"such as “{word[0]}”. If that is wrong, set {option('encoding')}."
                )
        text = text.removeprefix("\ufeff").replace("\0", "")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def open_source(source: list[Path] | IO[Any]) -> list[File]:
    """Every file of some paths or of an open file, with folders and archives unpacked."""
    unpacker = _Unpacker()
    files: dict[str, File] = {}
    try:
        for file in (found for given in _read(source) for found in unpacker.unpack(given, 0)):
            name = file.name
            while name in files:  # Two archives may each hold a "savedrecs.txt".
                name = f"another/{name}"
            files[name] = replace(file, name=name)
    except OSError as error:
        raise InputError(
            f"{error.filename or source} cannot be opened: {error.strerror or error}. "
            "Check the path and its permissions."
        ) from error
    if not files:
        raise InputError(
            "The folder or archive holds no files. Choose one that has your documents."
        )
    return list(files.values())


def encoding_of(data: bytes) -> str | None:
    """The detected encoding, or None for what is not text."""
    import chardet

    # Plain ASCII can look like either of the excluded encodings, which no export uses.
    return chardet.detect(
        data, max_bytes=len(data) + 1, prefer_superset=True, exclude_encodings=("utf-7", "hz")
    )["encoding"]


def check_size(size: int, name: str, packed: int = 0) -> None:
    """Refuse what is past the limits. `packed` is the size before unpacking."""
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {MAX_BYTES / 1024**3:g} GB"
            f"{' when unpacked' * bool(packed)}. Keep only the columns that you need, or split it."
        )
    if packed and size > max(RATIO_FLOOR, MAX_RATIO * packed):
        raise InputError(
            f"{name} unpacks to more than the limit of {MAX_RATIO} times its size, which text "
            "does not. If you trust it, unpack it or save it as CSV, and choose the result."
        )


def one_name(source: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> str:
    """A path or several as the one text that a corpus and a set-up keep."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return "\n".join(os.fspath(path) for path in source)


def paths_in(name: str) -> list[Path]:
    """The paths that a name stands for. They need not exist, but a pattern must match."""
    paths: list[Path] = []
    for line in name.split("\n"):
        if not line or "\0" in line or re.match(r"\w+://", line):
            raise InputError(f"{line!r} is not a path. Give a file or folder on this computer.")
        path = os.path.expanduser(line)  # noqa: PTH111
        if os.path.lexists(path) or not re.search(r"[*?[]", path):
            paths.append(Path(path))
        elif matches := glob.glob(path, recursive=True):  # noqa: PTH207
            paths += map(Path, matches)
        else:
            raise InputError(f"There is no file or folder that matches {line}. Check the path.")
    return list(dict.fromkeys(paths))


def exists(name: str) -> bool:
    try:
        return all(path.exists() for path in paths_in(name))
    except (InputError, OSError):
        return False


def within(folder: Path, name: str) -> str:
    """The name with its relative paths taken from `folder`."""
    if not name or name.startswith("sample:"):
        return name
    return "\n".join(str(folder / os.path.expanduser(line)) for line in name.split("\n"))  # noqa: PTH111


def without_folders(name: str) -> str:
    """The name as it may be shared: nothing of where the user keeps the files."""
    if name.startswith("sample:"):
        return name
    return "\n".join(PureWindowsPath(line).name for line in name.split("\n"))


def title_of(name: str) -> str:
    """What to call a source in a heading."""
    first, *others = without_folders(name).removeprefix("sample:").split("\n")
    return f"{first} and {len(others):,} more" if others else first


def _read(source: list[Path] | IO[Any]) -> Iterator[File]:
    if not isinstance(source, list):
        content = source.read(MAX_BYTES + 1)
        name = Path(str(getattr(source, "name", "The file"))).name
        check_size(len(content), name)
        yield File(name, content.encode(errors="replace") if isinstance(content, str) else content)
        return
    paths = _named(source)
    check_size(sum(path.stat().st_size for path in paths.values()), source[0].name)
    for name in sorted(paths, key=_natural):
        with paths[name].open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read() if paths[name].is_file() else file.read(MAX_BYTES + 1)
        check_size(len(data), name)
        yield File(unicodedata.normalize("NFC", name), data)


def _named(given: list[Path]) -> dict[str, Path]:
    """The files by their names below the folder that holds them all."""
    for path in given:
        if not path.exists():
            near = [other.name for other in path.parent.glob("*")]
            raise InputError(
                f"There is no file or folder {path}.{suggestion(path.name, near)} Check the path."
            )
    if len(given) == 1:
        if given[0].is_dir():
            return _walk(given[0])
        return {path.name: path for path in (given[0], *_companions(given[0]))}
    whole = [Path(os.path.abspath(path)) for path in given]  # noqa: PTH100
    levels = zip(*(path.parent.parts for path in whole), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    files = [file for path in whole for file in (_walk(path).values() if path.is_dir() else [path])]
    _check_count(len(files))
    return {"/".join(file.parts[shared:]): file for file in files}


def _walk(folder: Path) -> dict[str, Path]:
    paths = {}
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if not _hidden(name) and path.is_file():
            paths[name] = path
            _check_count(len(paths))
    return paths


def _companions(path: Path) -> list[Path]:
    """The other files of a corpus in the format of Blei's dtm."""
    if not (match := re.fullmatch(r"(.*)(?:mult|seq)\.dat", path.name)):
        return []
    endings = ("mult.dat", "seq.dat", "vocab.dat", "vocab.txt")
    return [other for end in endings if (other := path.with_name(match[1] + end)).is_file()]


class _Unpacker:
    """Counts what has been unpacked, so that the limits hold for a source as a whole."""

    def __init__(self) -> None:
        self.size = 0
        self.packed = 0
        self.files = 0

    def unpack(self, file: File, depth: int) -> Iterator[File]:
        opener = next((o for magic, o in _STREAMS.items() if file.data.startswith(magic)), None)
        if not opener and not file.data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield file
            return
        if depth == 0:
            self.packed += len(file.data)
        prefix = f"{file.name}/" if depth else ""
        try:
            inside = [self._stream(file, opener)] if opener else self._members(file, prefix)
        except InputError:
            raise
        except (RuntimeError, NotImplementedError) as error:
            raise InputError(
                f"{file.name} has a password or an unusual compression. "
                "Unpack it yourself and choose the result."
            ) from error
        except _DAMAGE as error:
            raise InputError(
                f"{file.name} is damaged or incomplete ({error}). Download or export it again."
            ) from error
        if inside is None:
            yield file
            return
        if depth >= MAX_NESTING:
            raise InputError(
                f"{shortened(file.name)} is nested in more than the limit of {MAX_NESTING} "
                "archives. Unpack it yourself and choose the result."
            )
        for member in inside:
            yield from self.unpack(member, depth + 1)

    def _stream(self, file: File, opener: Callable[[IO[bytes]], Any]) -> File:
        packed, unpacked = io.BytesIO(file.data), io.BytesIO()
        with opener(packed) as stream:
            while block := stream.read(1 << 22):
                self.size += unpacked.write(block)
                check_size(self.size, file.name, self.packed)
                check_size(unpacked.tell(), file.name, packed.tell())  # Before the end.
        return File(re.sub(r"(?i)\.(gz|gzip|bz2|xz)$", "", file.name), unpacked.getvalue())

    def _members(self, file: File, prefix: str) -> list[File] | None:
        """The files of a zip archive; None for a workbook or a document, which is one too."""
        with _open_zip(file.data) as archive:
            entries = archive.infolist()
            self.size += sum(entry.file_size for entry in entries)
            self.files += len(entries)
            check_size(self.size, file.name, self.packed)
            _check_count(self.files)
            if _OFFICE_PARTS & set(archive.namelist()):
                return None
            members = []
            for entry in sorted(entries, key=lambda entry: _natural(entry.filename)):
                name = unicodedata.normalize("NFC", entry.filename).replace("\\", "/")
                if not name.endswith("/") and not _hidden(name):
                    with archive.open(entry) as member:  # Never more than the size checked above.
                        members.append(File(prefix + name, member.read(entry.file_size + 1)))
            return members


def _open_zip(data: bytes) -> zipfile.ZipFile:
    """An archive often does not say how its names are encoded. zipfile then assumes cp437."""
    entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    names = " ".join(entry.orig_filename for entry in entries if not entry.flag_bits & _UTF8_FLAG)
    return zipfile.ZipFile(io.BytesIO(data), metadata_encoding=encoding_of(names.encode("cp437")))


def _check_count(count: int) -> None:
    if count > MAX_FILES:
        raise InputError(f"There are more than the limit of {MAX_FILES:,} files. Use fewer.")


def _hidden(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return any(
        part != ".." and (part.startswith((".", "~$")) or part in ("__MACOSX", "Thumbs.db"))
        for part in parts
    )


def _natural(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _decoded_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"Line {line:,} is not valid {encoding}. Save the file as UTF-8, "
            f"or name its encoding with {option('encoding')}."
        ) from error
    except (LookupError, ValueError) as error:
        raise InputError(
            f"There is no encoding {encoding!r}. Use a name such as utf-8, cp1252 or shift_jis."
        ) from error
