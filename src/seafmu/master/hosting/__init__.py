"""Running an FMU in a process of its own, also under Wine."""
