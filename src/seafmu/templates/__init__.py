"""A small component of each role, which `seafmu new` copies. The module `hull` has the class `MyHull`, and so on."""

import keyword
import os
import re
from importlib.resources import files
from pathlib import Path

from seafmu.errors import InputError, suggest
from seafmu.files import write_failure
from seafmu.roles import ROLES


def write_component(role: str, name: str) -> Path:
    """Write `name`.py, which may be in another folder. A file that is there already is never replaced."""
    if role not in ROLES:
        raise InputError(f"There is no role '{role}'. {suggest(role, ROLES)}")
    path = Path(name.removesuffix(".py") + ".py")
    class_name, template = _class_name(path.stem), files(__name__).joinpath(f"{role}.py").read_text("utf-8")
    if not re.fullmatch(r"[A-Za-z][\w-]*", path.stem, re.ASCII) or keyword.iskeyword(class_name):
        raise InputError(f"'{name}' cannot name a component. Use letters, digits and underscores, as in my_{role}.")
    if re.search(rf"import .*\b{class_name}\b", template):
        raise InputError(f"The file needs the name {class_name} for something else. Choose another, such as my_{role}.")
    if os.path.lexists(path):
        raise InputError(f"{path} is there already, and is left as it is. Choose another name.")
    replacements = {f"my_{role}.py": path.as_posix(), _class_name(f"my_{role}"): class_name}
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
