"""From a component to an FMU, and from any FMU to a description of what it offers."""
