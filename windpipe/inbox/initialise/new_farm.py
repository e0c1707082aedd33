"""`windpipe init`: a new farm folder from exports."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from windpipe.errors import UserError
from windpipe.inbox.initialise.across_files import doubts_across_files, turbines_to_rename
from windpipe.inbox.initialise.page import PAGE_NAME, reading_page
from windpipe.inbox.initialise.survey import Survey
from windpipe.inbox.initialise.texts import farm_yaml, summary
from windpipe.performance.index_parameters import estimate_index_section
from windpipe.scada.reading import companions, is_export
from windpipe.scada.reading.export import combine
from windpipe.scada.reading.turbine_names import is_turbine_tag
from windpipe.settings.input import FileSettings, InputSettings
from windpipe.settings.turbine import TurbineFacts


def initialise(
    folder: Path,
    files: list[Path],
    rated_power_kw: float | None = None,
    timezone: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
    settings: InputSettings | None = None,
) -> str:
    """Copy files, and folders of them, to `folder`/inbox, write farm.yaml and a page on how they were read.

    Returns a summary for a person. Raises UserError, and then leaves nothing behind.
    """
    settings = _checked_settings(settings or InputSettings(), timezone, rated_power_kw)
    try:
        _refuse_used_folder(folder)
        origins = inbox_names(files)
        made = [path for path in (folder.absolute(), *folder.absolute().parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            return _build(folder, origins, rated_power_kw, settings, progress)
        finally:
            # Only folders that are still empty go.
            for path in made:
                with suppress(OSError):
                    path.rmdir()
    except OSError as error:
        raise UserError(
            f"{error.filename or folder}: {error.strerror or error}. Check the path, permissions and free space."
        ) from None


def _checked_settings(settings: InputSettings, timezone: str | None, rated_power_kw: float | None) -> InputSettings:
    try:
        TurbineFacts(rated_power_kw=rated_power_kw)
    except ValidationError:
        raise UserError(f"--rated-power {rated_power_kw:g} is not a rating in kW. Give one such as 2050.") from None
    try:
        return InputSettings.model_validate(settings.model_dump() | {"timezone": timezone or settings.timezone})
    except ValidationError:
        raise UserError(f"--timezone {timezone!r} is not a time zone. Use a name such as Europe/Paris.") from None


def _refuse_used_folder(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder}: it is a file. Name the new farm's folder first: windpipe init FARM FILE...")
    if (folder / "farm.yaml").exists():
        raise UserError(f"{folder}: it is a farm already. Drop new exports into its inbox and use `windpipe run`.")
    for name in ("inbox", "store", "report"):
        if (folder / name).exists() and any((folder / name).iterdir()):
            raise UserError(f"{folder}: it already has files in {name}/. Name a new folder for the farm.")


def inbox_names(files: list[Path]) -> dict[Path, Path]:
    """Each file's place in the inbox, and where it comes from. Different files of one name keep their folders."""
    depths: dict[Path, int] = {}
    for given in files:
        if not given.exists():
            raise UserError(f"{given}: there is no such file or folder. Check the path.")
        given = Path(os.path.normpath(given.absolute()))
        # A folder may be the only thing that names a turbine, so it is kept unless it is all that was given.
        top = given if given.is_dir() and len(files) == 1 and not is_turbine_tag(given.name) else given.parent
        for file in _exports_in(given):
            depths.setdefault(file, len(file.relative_to(top).parts) + (file == given and is_turbine_tag(top.name)))
    for file in list(depths):
        for companion in companions(file):
            depths.setdefault(companion, max(depths[file] - (companion.parent != file.parent), 1))
    if not depths:
        raise UserError(f"{files[0]}: it holds no exports. Name CSV, xlsx or Parquet files, or folders of them.")

    while True:
        by_name: dict[str, list[Path]] = {}
        for file, depth in sorted(depths.items()):
            # Some disks take T01.csv and t01.csv for one file.
            same_name = by_name.setdefault("/".join(file.parts[1:][-depth:]).casefold(), [])
            if not any(other.samefile(file) for other in same_name):
                same_name.append(file)
        clashing = [
            file for same in by_name.values() if len(same) > 1 for file in same if depths[file] < len(file.parts)
        ]
        if not clashing:
            return {Path(*file.parts[1:][-depths[file] :]): file for same in by_name.values() for file in same}
        for file in clashing:
            depths[file] += 1


def _exports_in(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield from [path] if is_export(path) else []
        return
    for file in sorted(path.rglob("*")):
        if (
            file.is_file()
            and is_export(file)
            and not any(part.startswith(".") for part in file.relative_to(path).parts)
        ):
            yield file


def _survey(inbox: Path, names: Iterable[Path], settings: InputSettings, progress: Callable[[str], None]) -> Survey:
    survey = Survey(inbox, inbox.parent, settings)
    for name in sorted(map(Path.as_posix, names)):
        progress(f"Reading {name}")
        survey.read(name)
    return survey


def _build(
    folder: Path,
    origins: dict[Path, Path],
    rated_power_kw: float | None,
    settings: InputSettings,
    progress: Callable[[str], None],
) -> str:
    with tempfile.TemporaryDirectory(prefix=".init-", dir=folder) as scratch:
        inbox = Path(scratch) / "inbox"
        for name, origin in origins.items():
            (inbox / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(origin, inbox / name)
        survey = _survey(inbox, origins, settings, progress)
        names, reasons = turbines_to_rename(survey)
        stated = combine(list(survey.readings.values())).stated_settings
        reasons += [f"input.{name} is set to {value}, as the turbine table says." for name, value in stated.items()]
        if names or stated:
            files = {pattern: FileSettings(turbine=name) for pattern, name in names.items()} | settings.files
            survey = _survey(inbox, origins, settings.model_copy(update={"files": files, **stated}), lambda _: None)
            survey.notes += reasons
        turbines = survey.rate_turbines(rated_power_kw)
        survey.warnings += doubts_across_files(survey)
        index = estimate_index_section((turbine, survey.rows_of(name)) for name, turbine in turbines.items())
        (Path(scratch) / "farm.yaml").write_text(farm_yaml(folder.resolve().name, survey, index), encoding="utf-8")
        (Path(scratch) / PAGE_NAME).write_text(reading_page(folder.resolve().name, survey), encoding="utf-8")
        with suppress(FileNotFoundError):
            (folder / "inbox").rmdir()
        inbox.rename(folder / "inbox")
        for file in (PAGE_NAME, "farm.yaml"):
            (Path(scratch) / file).replace(folder / file)
    return summary(folder, survey, folder / PAGE_NAME)
