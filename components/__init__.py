"""The component library: one file per FMU, in folders by subject. Each component can be imported from here."""


def __getattr__(name: str) -> type:
    """The library is imported on first use. Type checkers read the list in `__init__.pyi` instead."""
    if name[:1].isupper() and name in (components := _components()):
        return components[name]
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*globals(), *_components()]


def _components() -> dict[str, type]:
    from seafmu.fmu.library import library_components

    return {name: item for name, item in library_components().items() if item.__module__.startswith(f"{__name__}.")}
