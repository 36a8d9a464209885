"""Whether a component or an FMU fills a role: its variables, its signs, and how it runs."""
