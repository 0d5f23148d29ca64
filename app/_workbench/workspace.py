"""The workbench's folder: its own copies of scenarios, and the bounds of what it may read and write."""

import io
import itertools
import re
import shutil
import tempfile
import unicodedata
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

import tomli_w

import homebound
from homebound.scenarios import ceilings
from homebound.scenarios.bundled_examples import SETTINGS_FILE
from homebound.scenarios.errors import InputError, Problem, quote
from homebound.scenarios.overrides import validate
from homebound.scenarios.reading.files import (
    SUFFIXES,
    WORKBOOK_SUFFIXES,
    TableFile,
    parse_toml,
    read_bytes,
    sheets_of_tables,
)
from homebound.scenarios.reading.settings_sheet import NoSettings, read_settings_sheet
from homebound.scenarios.settings import Settings
from homebound.scenarios.spelling import fold

UPLOAD_BYTES = ceilings.FILE_BYTES
UPLOAD_FILES = 50
_LONGEST_NAME = 100
Document = dict[str, Any]


class Outside(InputError):
    """A path that leads out of the workbench's folder."""


class Missing(InputError):
    """An address at which there is nothing."""


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve()
        self.own = self.inside(self.root / "workbench")

    def inside(self, path: Path) -> Path:
        if not path.resolve().is_relative_to(self.root):
            message = "This leads out of the workbench's folder, so it is not used"
            raise Outside(Problem(message, "Put the file itself there, or drop it into the page", path.name))
        return path

    def shelf(self, shelf: str) -> Path:
        """`scenarios` or `runs`."""
        path = self.inside(self.own / shelf)
        path.mkdir(parents=True, exist_ok=True)
        return path

    def names(self, shelf: str, mark: str) -> list[str]:
        """Of the folders that hold the file `mark`."""
        return sorted(path.parent.name for path in self.shelf(shelf).glob(f"[!.]*/{mark}"))

    def folder(self, shelf: str, name: str, mark: str) -> Path:
        """A name counts only if it is listed, so none can be a path."""
        if name not in self.names(shelf, mark):
            raise Missing(f"There is no {quote(name)} among the {shelf}.")
        folder = self.shelf(shelf) / name
        for path in (folder, *folder.rglob("*")):
            self.inside(path)
        return folder

    def scenario(self, name: str) -> "ScenarioFolder":
        return ScenarioFolder(self.folder("scenarios", name, SETTINGS_FILE))

    def originals(self) -> list[str]:
        """The user's own scenarios and workbooks, in the folder or just below it."""
        patterns = (SETTINGS_FILE, f"[!.]*/{SETTINGS_FILE}", *(f"[!.~]*{each}" for each in WORKBOOK_SUFFIXES))
        found = itertools.chain.from_iterable(map(self.root.glob, patterns))
        return sorted(path.relative_to(self.root).as_posix() for path in found)

    def from_example(self, example: str) -> str:
        with tempfile.TemporaryDirectory() as scratch:
            return self._create(
                example, _with_its_tables(homebound.init(example, scratch) / SETTINGS_FILE, self)
            )

    def from_original(self, original: str) -> str:
        if original not in self.originals():
            raise Missing(f"There is no {quote(original)} in the workbench's folder.")
        path = self.root / original
        return self._create(
            path.parent.name if path.name == SETTINGS_FILE else path.stem, _with_its_tables(path, self)
        )

    def from_uploads(self, uploads: Iterable[tuple[str, BinaryIO]]) -> str:
        given = uploaded(uploads)
        return self._create(Path(next(iter(given))).stem if len(given) == 1 else "My scenario", given)

    def _create(self, title: str, given: Mapping[str, bytes]) -> str:
        stem, shelf = (
            re.sub(r"\W+", "-", title.lower())[:40].strip("-") or "scenario",
            self.shelf("scenarios"),
        )
        names = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        name = next(each for each in names if not (shelf / each).exists())
        with tempfile.TemporaryDirectory() as scratch:
            scenario = ScenarioFolder(Path(scratch) / name)
            scenario.path.mkdir()
            scenario.save({"format": 1, "name": title})
            scenario.take(given)
            scenario.path.rename(shelf / name)
        return name


def uploaded(uploads: Iterable[tuple[str, BinaryIO]]) -> dict[str, bytes]:
    given: dict[str, bytes] = {}
    for typed, content in uploads:
        if not (name := _plain_name(typed)).lower().endswith((*SUFFIXES, ".toml")):
            remedy = f"Choose {', '.join(SUFFIXES)} or {SETTINGS_FILE}"
            raise InputError(Problem("This kind of file is not read", remedy, name))
        _add(given, SETTINGS_FILE if name.lower().endswith(".toml") else name, content.read())
    if not given:
        raise InputError("No file was chosen. Choose a workbook, or CSV files.")
    return given


def _plain_name(typed: str) -> str:
    """Without its folders, and without what some system would take for more than a name."""
    name = unicodedata.normalize("NFC", PureWindowsPath(typed).name)
    return re.sub(r'[\x00-\x1f<>:"|?*]', "_", name)[-_LONGEST_NAME:].lstrip(".~ ")


def _add(given: dict[str, bytes], name: str, data: bytes) -> None:
    if any(fold(name) == fold(other) and data != given[other] for other in given):
        raise InputError(Problem("Two files have this name", "Rename one", name))
    given[name] = data


def _with_its_tables(path: Path, workspace: Workspace) -> dict[str, bytes]:
    """A scenario's file, the files that it names, and those that a scenario.toml finds beside it."""
    given = {path.name: read_bytes(workspace.inside(path), path.name)}
    sources = validate(
        _settings_in(TableFile(path.name, given[path.name])) or {}, path.name, {}
    ).tables.values()
    named = [path.parent / PureWindowsPath(source.file).as_posix() for source in sources if source.file]
    beside = path.parent.glob("[!.~]*") if path.name == SETTINGS_FILE else ()
    for each in map(
        workspace.inside, (*named, *(each for each in beside if each.suffix.lower() in SUFFIXES))
    ):
        if each.is_file():
            _add(given, _plain_name(each.name), read_bytes(each, each.name))
    return given


def _settings_in(file: TableFile) -> Document | None:
    """Those of a scenario.toml, or of a workbook that is a whole scenario."""
    if file.name == SETTINGS_FILE:
        if len(file.data) > ceilings.SETTINGS_BYTES:
            raise InputError(Problem("It is too large to be settings", "Choose another file", file.name))
        document = parse_toml(file.data, file.name)[0]
        validate(document, file.name, {})
        return document
    if not file.workbook:
        return None
    try:
        sheet = read_settings_sheet(file.workbook)
    except NoSettings:
        return None
    try:
        validate(sheet.document, file.name, {})
    except InputError as error:
        raise InputError(sheet.located(error.problems)) from None
    return sheet.document


class ScenarioFolder:
    """The workbench's own copy of a scenario. All its files lie side by side."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name

    def document(self) -> Document:
        """Whatever reads the tables asks for this first, and so is kept inside the folder."""
        data = read_bytes(self.path / SETTINGS_FILE, SETTINGS_FILE, ceilings.SETTINGS_BYTES)
        document = parse_toml(data, SETTINGS_FILE)[0]
        for table, source in validate(document, SETTINGS_FILE, {}).tables.items():
            if source.file and PureWindowsPath(source.file).name != source.file:
                message, remedy = (
                    "The workbench reads only files that lie beside the settings",
                    "Move it there",
                )
                raise Outside(
                    Problem(message, remedy, SETTINGS_FILE, None, f"tables.{table}.file", source.file)
                )
        return document

    def settings(self) -> Settings:
        return validate(self.document(), SETTINGS_FILE, {})

    def save(self, document: Document) -> None:
        validate(document, SETTINGS_FILE, {})
        try:
            self.write(SETTINGS_FILE, tomli_w.dumps(document).encode())
        except TypeError:  # which is how it refuses a None
            raise InputError("A name has no value. Give it one, or leave it out.") from None

    def write(self, name: str, data: bytes) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            (draft := Path(scratch) / name).write_bytes(data)
            draft.replace(self.path / name)

    def files(self) -> list[str]:
        """Those that may hold tables."""
        return sorted(
            path.name for path in self.path.glob("[!.~]*") if path.is_file() and path.name != SETTINGS_FILE
        )

    def file(self, name: str) -> TableFile:
        if name not in self.files():
            raise Missing(f"The scenario has no file {quote(name)}.")
        return TableFile(name, read_bytes(self.path / name, name))

    def take(self, given: Mapping[str, bytes]) -> None:
        """Add files, or replace those of the same names. Settings among them replace the scenario's."""
        files, document = [TableFile(name, data) for name, data in given.items()], self.document()
        carriers = [file for file in files if file.name == SETTINGS_FILE] or files
        for file, settings in ((file, _settings_in(file)) for file in carriers):
            if settings is not None:
                document = {"name": document.get("name", self.name), **settings}
                for source in document.get("tables", {}).values():
                    if "file" in source:
                        source["file"] = _plain_name(str(source["file"]))
                if file.workbook:
                    _name_sheets(document, file.name, file.workbook.sheets, ())
                break
        for file in files:
            # With a scenario.toml, its author has already said which sheets count.
            if file.workbook and SETTINGS_FILE not in given:
                _name_sheets(document, file.name, file.workbook.sheets, list(document.get("tables", {})))
        for file in files:
            if file.name != SETTINGS_FILE:
                self.write(file.name, file.data)
        self.save(document)

    def remove(self, name: str) -> None:
        document = self.document()
        self.file(name)
        sources = document.get("tables", {}).items()
        kept = {
            table: each
            for table, each in sources
            if each.get("file", name if table == Path(name).stem.lower() else "") != name
        }
        self.save(document | {"tables": kept})
        (self.path / name).unlink()

    def copy_to(self, target: Path) -> None:
        self.document()
        target.mkdir(parents=True)
        for name in (SETTINGS_FILE, *self.files()):
            shutil.copyfile(self.path / name, target / name)

    def stamp(self) -> tuple[tuple[str, int, int], ...]:
        """Changes whenever a file does."""
        return tuple(
            (path.name, path.stat().st_mtime_ns, path.stat().st_size) for path in sorted(self.path.iterdir())
        )


def _name_sheets(document: Document, file: str, sheets: list[str], settled: Iterable[str]) -> None:
    """Give each table that is not `settled` the sheet that is named like it."""
    settings = validate(document, SETTINGS_FILE, {})
    taken = {
        fold(source.sheet) for source in settings.tables.values() if source.sheet and source.file == file
    }
    for table, sheet in sheets_of_tables(sheets, settings).items():
        if table not in settled and fold(sheet) not in taken:
            document.setdefault("tables", {}).setdefault(table, {}).update(file=file, sheet=sheet)


def zipped(paths: Iterable[Path]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as packed:
        for path in paths:
            packed.write(path, path.name)
    return archive.getvalue()
