"""Rendering a page that is one file and works offline."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from seafmu.fmu.compiler import package_folder

_ASSETS = Path(__file__).with_name("assets")


def render_page(template: str, script: str, data: dict[str, Any], **context: Any) -> str:
    """`data` goes to the script as JSON, and `context` to the template. Text in both is escaped."""
    plotly = (package_folder("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
    style, *scripts = ((_ASSETS / name).read_text(encoding="utf-8") for name in ("page.css", "plots.js", script))
    return _environment().get_template(template).render(style=style, scripts=[plotly, *scripts], data=data, **context)


def significant(value: float) -> str:
    """A figure to three digits, or to the whole number where that is more."""
    if value != value:
        return "–"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e9 else f"{value:#.3g}".rstrip(".") if value else "0"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, trim_blocks=True)
    environment.filters["significant"] = significant
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment
