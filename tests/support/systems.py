"""Writing small systems in tests."""

import subprocess
import sys

import seafmu


def system(components, wires=None, values=None, events=(), **experiment):
    """`wires` maps each input to its source, as a system file does."""
    return seafmu.System(
        components={
            name: item if isinstance(item, seafmu.Part) else seafmu.Part(item) for name, item in components.items()
        },
        connections=tuple(seafmu.Connection(source, target) for target, source in (wires or {}).items()),
        events=tuple(seafmu.Event(*event) for event in events),
        experiment=seafmu.Experiment(**{"step": 1.0} | experiment),
    ).with_values(values or {})


def command(*arguments, **options):
    """Run the command line in a process of its own."""
    line = [sys.executable, "-m", "seafmu", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, encoding="utf-8", timeout=600, **options)
