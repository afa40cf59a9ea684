"""The text of a model and the files that it names, so that a pickle needs no disk: `Sources`."""

import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

from . import _native

NAMED_FILE = re.compile(
    r'(?:^|(?<=\r))[^\S\n]*(?:(include)|data\s[^=\n#]*=)\s*["“”„]([^"“”„\n]+)',
    re.MULTILINE,
)


@dataclass(frozen=True)
class Sources:
    path: Path
    """Absolute. It need not exist if there is `text`."""
    text: str | None
    files: dict[Path, bytes]
    """As they were when the model was read."""

    @staticmethod
    def gather(path: Path, text: str | None) -> "Sources":
        sources = Sources(path.absolute(), text, {})
        if text is None:
            sources.keep(sources.path, is_model=True)
        else:
            sources.keep_named(sources.path, text)
        return sources

    def keep(self, path: Path, *, is_model: bool) -> None:
        if path not in self.files and (content := read(path)) is not None:
            self.files[path] = content
            if is_model:
                self.keep_named(path, decode(content))

    def keep_named(self, path: Path, text: str) -> None:
        for include, name in NAMED_FILE.findall(text):
            named = Path(os.path.normpath(path.parent / name))
            # Past a symbolic link, `..` is not the parent in the path as written.
            is_same = os.path.realpath(named) == os.path.realpath(path.parent / name)
            self.keep(named if is_same else path.parent / name, is_model=bool(include))

    def reread(self) -> _native.Model:
        """Reads the files where they were if they are unchanged, and copies of them if not."""
        if self.text is None and not self.files:
            raise OSError(
                f"the model came from {self.path}, which cannot be read twice"
            )
        if Sources.gather(self.path, self.text) == self:
            return self.parse(self.path)
        with tempfile.TemporaryDirectory(prefix="spdsl-") as folder:

            def moved(path: Path) -> Path:
                return Path(folder, *Path(os.path.normpath(path)).parts[1:])

            moved(self.path).parent.mkdir(parents=True, exist_ok=True)
            for path, content in self.files.items():
                moved(path).parent.mkdir(parents=True, exist_ok=True)
                moved(path).write_bytes(content)
            copies = Sources.gather(moved(self.path), self.text)
            if set(copies.files.values()) != set(self.files.values()):
                raise OSError(
                    f"{self.path.name} names a file by its absolute path, "
                    "and that file is missing or different here"
                )
            return self.parse(copies.path)

    def parse(self, path: Path) -> _native.Model:
        if self.text is None:
            return _native.Model.load(path)
        return _native.Model.parse(str(path), self.text)


def read(path: Path) -> bytes | None:
    """A file that cannot be read is for the library to report."""
    try:
        return path.read_bytes() if path.is_file() else None
    except OSError:
        return None


def decode(content: bytes) -> str:
    """Well enough to find the names of files. Only UTF-16 has NUL bytes."""
    if b"\0" in content:
        order = "le" if content[1::2].count(0) > content[::2].count(0) else "be"
        return content.decode(f"utf-16-{order}", "replace").lstrip("\ufeff")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")
