"""Writing an export for the Open Simulation Platform into a folder, which may hold the user's files too."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from seafmu import marks
from seafmu.exchange.osp_reader import MAIN_FILE
from seafmu.files import write_files
from seafmu.marks import FileKind

_START = re.compile(rb"<\?xml version='1.0' encoding='UTF-8'\?>\n<OspSystemStructure [^>]*>\n  <StartTime>")
_OTHER_STARTS = (b"<?xml version='1.0' encoding='UTF-8'?>\n<Osp", b'{\n "description": "The events of ')
_WRITING_SECONDS = 10


def write_osp(folder: Path, files: Mapping[str, bytes | str], inputs: Sequence[Path]) -> None:
    """The system structure is the record of the other files."""

    def is_unmarked(path: Path) -> bool:
        """Whether it was written along with an FMU of the first release, which an unmarked structure names."""
        structure = (folder / MAIN_FILE).read_bytes()
        fmus = [folder / name.decode() for name in re.findall(rb' source="(\w+\.fmu)"', structure)]
        if not _START.match(structure) or not path.read_bytes().startswith(_OTHER_STARTS):
            return False
        ours = [fmu for fmu in fmus if marks.is_unmarked_archive(fmu)]
        return any(marks.not_changed_after(path, fmu, _WRITING_SECONDS) for fmu in ours)

    def kind(name: str) -> FileKind:
        insert = marks.as_markup_comment if name == MAIN_FILE else None
        return marks.ARCHIVE if name.endswith(".fmu") else FileKind("structure", is_unmarked, insert)

    write_files({folder / name: (kind(name), item) for name, item in files.items()}, inputs, folder / MAIN_FILE)
