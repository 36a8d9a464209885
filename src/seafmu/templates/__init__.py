"""What `seafmu new` copies: a ship file, and a small component of each role, such as `MyHull` in `hull`."""

import keyword
import os
import re
import shlex
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.files import write_failure
from seafmu.roles import ROLES
from seafmu.system.data_sheet import SHIP_ENDING


def write_component(role: str, name: str) -> Path:
    """Write `name`.py, which may be in another folder. A file that is there already is never replaced."""
    if role not in ROLES:
        raise InputError(f"There is no role '{role}'. {suggest(role, ['ship', *ROLES])}")
    path = Path(name.removesuffix(".py") + ".py")
    class_name, template = _class_name(path.stem), files(__name__).joinpath(f"{role}.py").read_text("utf-8")
    if not re.fullmatch(r"[A-Za-z][\w-]*", path.stem, re.ASCII) or keyword.iskeyword(class_name):
        raise InputError(f"'{name}' cannot name a component. Use letters, digits and underscores, as in my_{role}.")
    if re.search(rf"import .*\b{class_name}\b", template):
        raise InputError(f"The file needs the name {class_name} for something else. Choose another, such as my_{role}.")
    replacements = {f"my_{role}.py": path.as_posix(), _class_name(f"my_{role}"): class_name}
    return _write_new(path, template, replacements)


def write_ship(name: str) -> Path:
    """Write `name`.ship.toml, as `write_component` does."""
    stem = name.removesuffix(".toml").removesuffix(".ship")
    if not re.fullmatch(r"\w[\w. -]*", Path(f"{stem}x").name[:-1]):
        raise InputError(f"'{name}' cannot name a ship. Use letters, digits and underscores, as in my_ship.")
    path, own = Path(stem + SHIP_ENDING), Path(stem).name
    replacements = {f"my{SHIP_ENDING}": shlex.quote(path.as_posix()), "My ship": own, "my.hull": f"{own}.hull"}
    return _write_new(path, files(__name__).joinpath("ship.toml").read_text("utf-8"), replacements)


def _write_new(path: Path, template: str, replacements: Mapping[str, str]) -> Path:
    if os.path.lexists(path):
        raise InputError(f"{path} is there already, and is left as it is. Choose another name.")
    text = re.sub("|".join(map(re.escape, replacements)), lambda match: replacements[match[0]], template)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise write_failure(path, error) from None
    return path


def _class_name(stem: str) -> str:
    return "".join(word[:1].upper() + word[1:] for word in re.split("[_-]", stem))
