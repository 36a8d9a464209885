"""`seafmu list` and `seafmu describe`."""

import textwrap
from typing import Annotated

import typer

import seafmu
from seafmu.cli.printing import print_table


def list_all() -> None:
    """List the shipped systems and studies, and the components by role."""
    from seafmu.inventory import component_groups

    print_table("Systems", ("Name", "Description"), list(seafmu.list_systems().items()))
    print_table("Studies", ("Name", "Description"), list(seafmu.list_studies().items()))
    summaries = seafmu.list_components()
    for heading, names in component_groups().items():
        print_table(f"Components: {heading.lower()}", ("Name", "Description"), [(n, summaries[n]) for n in names])


def describe(
    name: Annotated[str, typer.Argument(help="A role, a component, a .py file, an .fmu, a system or a study.")],
) -> None:
    """Show a role's interface, a component's equations and variables, or what a system or a study holds."""
    sheet = seafmu.describe(name)
    print(sheet.title, end="\n\n")
    for is_block, text in sheet.paragraphs:
        print(textwrap.indent(text, "    ") if is_block else textwrap.fill(text, 100), end="\n\n")
    for section in sheet.sections:
        print_table(section.heading, section.columns, section.rows)
