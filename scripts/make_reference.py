"""Write docs/components.md from the components' declarations: python scripts/make_reference.py"""

from collections.abc import Iterable
from pathlib import Path

import seafmu
from seafmu.fmu.library import library_components

PAGE = Path(__file__).parent.parent / "docs" / "components.md"
_HEAD = """# Components

`python scripts/make_reference.py` writes this page from the declarations. `seafmu describe NAME` prints the same.
A name such as `pose_{north,east}` stands for several variables. Units are SI, and angles are in radians.
"""


def reference() -> str:
    subjects: dict[str, list[str]] = {}
    for name, component in library_components().items():
        if component.__module__.startswith("seafmu.components."):
            subjects.setdefault(component.__module__.split(".")[2].capitalize(), []).append(name)
    lines = [_HEAD, "| Subject | Components |", "|---|---|"]
    lines += [_row([key, ", ".join(f"[{n}](#{n.lower()})" for n in names)]) for key, names in subjects.items()]
    for name in (name for names in subjects.values() for name in names):
        sheet = seafmu.describe(name)
        lines += ["", f"## {name}", ""]
        lines += [f"```text\n{text}\n```\n" if is_block else f"{text}\n" for is_block, text in sheet.paragraphs]
        lines += ["| Name | Kind | Unit | Start | Description |", "|---|---|---|---|---|"]
        for section in (section for section in sheet.sections if section.heading != "Local variables"):
            kind = section.heading.split()[0].lower().removesuffix("s")
            lines += [_row([f"`{row[0]}`", kind, *[""] * (4 - len(row)), *row[1:]]) for row in section.rows]
    return "\n".join(lines) + "\n"


def _row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
