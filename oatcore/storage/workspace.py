"""The folder that holds what users save. It refers to nothing outside itself, so it outlives any installation."""

import hashlib
import os
import re
import secrets
import unicodedata
from dataclasses import replace
from itertools import count
from pathlib import Path

import tomli_w

from oatcore.errors import InputError
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.saving import delete_file, write_atomically
from oatcore.formats.files.toml_file import read_toml
from oatcore.formats.files.versions import refuse_newer
from oatcore.formats.scenario_file import WORKSPACE_FILE
from oatcore.formats.scenario_writer import SCENARIO, scenario_files
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import District
from oatcore.model.scenario import Scenario
from oatcore.runtime.jobs import keep_latest

FORMAT = 2


class Workspace:
    """The folder that is given, else the one in OAT_WORKSPACE, else ~/oat-workspace. The first save makes it."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self.folder = Path(folder or os.environ.get("OAT_WORKSPACE") or "~/oat-workspace").expanduser().absolute()
        self._marker = self.folder / WORKSPACE_FILE

    def scenarios(self) -> dict[str, Path]:
        """The file of each saved scenario, by name. A damaged one is listed under its file's name."""
        return self._by_name("scenarios")

    def districts(self) -> dict[str, Path]:
        """The folder of each district that was saved under a name, by that name."""
        entries = self._by_name("districts").items()
        return {name: path.parent / Path(str(_keys(path).get("folder", path.stem))).name for name, path in entries}

    def save_district(self, name: str, district: District) -> Path:
        """Replaces any district of the same name, and returns its folder. Saved scenarios keep the one they have."""
        if not (name := saved_name(name)):
            raise InputError("the district needs a name")
        path = self._by_name("districts").get(name) or self.folder / "districts" / f"{file_name(name)}.toml"
        self.prepare()
        folder = self._save_district(district)
        # The name comes last, so a save that is cut short leaves it with the old tables.
        write_atomically(path, tomli_w.dumps({"name": name, "folder": folder.name}))
        return folder

    def names_of(self, district: District) -> list[str]:
        """The names that this district was saved under."""
        saved = self.districts()
        return [name for name, folder in saved.items() if folder.name.startswith(tables_digest(district))]

    def delete_district(self, name: str) -> None:
        """Deletes the name. The tables stay, since scenarios may use them."""
        self._delete("districts", name)

    def save_scenario(self, scenario: Scenario) -> Path:
        """Replaces any scenario of the same name. The district is saved with it, once for all that share it."""
        if not (name := saved_name(scenario.name)):
            raise InputError("the scenario needs a name")
        build_situation(scenario)
        path = self.scenarios().get(name) or self.folder / "scenarios" / f"{file_name(name)}.toml"
        self.prepare()
        district = self._save_district(scenario.district)
        past = f"pasts/{_digest(repr(scenario.past))}.csv"
        files = scenario_files(replace(scenario, name=name), f"../districts/{district.name}", past)
        # The scenario comes last, so a save that is cut short leaves none without its district or its past.
        for file, text in files.items():
            write_atomically(path if file == SCENARIO else path.parent / file, text)
        return path

    def gaps_file(self) -> Path:
        """The file that keeps the solvers' comparison on the report's scenarios."""
        self.require_known_format()
        return self.folder / "gaps.json"

    def prepare(self) -> None:
        """Makes the workspace if it is new, and refuses one of a later format. It comes before every save."""
        self.require_known_format()
        if not self._marker.exists():
            write_atomically(self._marker, f"format = {FORMAT}\n")

    def delete_scenario(self, name: str) -> None:
        self._delete("scenarios", name)

    def _by_name(self, kind: str) -> dict[str, Path]:
        self.require_known_format()
        found: dict[str, Path] = {}
        for path in sorted((self.folder / kind).glob("[!.]*.toml")):
            name = str(_keys(path).get("name", path.stem)).strip()
            found[f"{name} ({path.name})" if name in found else name] = path
        return dict(sorted(found.items(), key=lambda entry: entry[0].casefold()))

    def _delete(self, kind: str, name: str) -> None:
        if path := self._by_name(kind).get(name):
            delete_file(path, f"{path}:")

    def _save_district(self, district: District) -> Path:
        files = district_files(district)
        folders = (self.folder / "districts" / f"{tables_digest(district)}-{copy}" for copy in count(1))
        # A copy that someone has edited by hand is theirs, and is left alone.
        folder = next(folder for folder in folders if not any(_differs(folder / n, text) for n, text in files.items()))
        for name, text in files.items():
            if not (folder / name).exists():
                write_atomically(folder / name, text)
        return folder

    def require_known_format(self) -> None:
        found = _keys(self._marker).get("format") if os.path.lexists(self._marker) else FORMAT
        if not isinstance(found, int):
            raise InputError(f'{self._marker}: is damaged. It should hold the line "format = {FORMAT}"')
        refuse_newer(
            f"The workspace {self.folder}", found, FORMAT, "Upgrade OAT, or set OAT_WORKSPACE to another folder."
        )


def new_id() -> str:
    """An id for an address, which nobody can guess."""
    return secrets.token_hex(16)


def is_id(text: str) -> bool:
    return bool(re.fullmatch("[0-9a-f]{32}", text))


def saved_name(typed: str) -> str:
    """A name as it comes back from a file."""
    return unicodedata.normalize("NFC", typed).strip()


def file_name(name: str) -> str:
    """A file name that is safe on every system, and differs for different names even where letter case is ignored."""
    return "-".join(filter(None, [plain_name(name), _digest(name)]))


def plain_name(name: str) -> str:
    """The beginning of a name, in the letters and digits that every system takes in a file's name."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return "-".join(re.findall("[a-z0-9]+", plain[:50]))


def tables_digest(district: District) -> str:
    return _written(district)[1]


def zipped_tables(district: District) -> bytes:
    return _written(district)[2]


@keep_latest(16, key=id)
def _written(district: District) -> tuple[District, str, bytes]:
    """Its tables are slow to write. The cache holds the district too, so that its id is not reused."""
    files = district_files(district)
    return district, _digest("\0".join(files.values())), zip_bytes(files)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def _differs(path: Path, text: str) -> bool:
    try:
        return path.exists() and path.read_bytes() != text.encode()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def _keys(path: Path) -> dict[str, object]:
    try:
        return read_toml(path)[0]
    except InputError:
        return {}
