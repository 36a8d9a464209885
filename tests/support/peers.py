"""Running an export in another master. This is a script, so that the master's process never imports seafmu.

    python peers.py libcosim|ecos PATH STEP STRIDE COUNT [SCENARIO] < names.json > values.json

It prints the named real variables after each of COUNT strides of STRIDE steps.
"""

import json
import sys
from pathlib import Path


def libcosim(path, step, stride, count, names, scenario=None):
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimManipulator import CosimManipulator
    from libcosimpy.CosimObserver import CosimObserver

    execution = (CosimExecution.from_osp_config_file if Path(path).is_dir() else CosimExecution.from_ssp_file)(path)
    observer, manager = CosimObserver.create_last_value(), CosimManipulator.create_scenario_manager()
    execution.add_observer(observer)
    if scenario:
        execution.add_manipulator(manager)
        assert execution.load_scenario(manager, scenario)
    places = {
        f"{slave.name.decode()}.{variable.name.decode()}": (slave.index, [variable.reference])
        for slave in execution.slave_infos()
        for variable in execution.slave_variables(slave.index)
    }
    for _ in range(count):
        assert execution.step(stride)
        yield [observer.last_real_values(*places[name])[0] for name in names]


def ecos(path, step, stride, count, names):
    from ecospy import EcosSimulation

    with EcosSimulation(ssp_path=path, step_size=step) as simulation:
        simulation.init()
        for _ in range(count):
            simulation.step(stride)
            yield [simulation.get_real(name.replace(".", "::", 1)) for name in names]
        simulation.terminate()


if __name__ == "__main__":
    master, path, step, stride, count, *scenario = sys.argv[1:]
    run = {"libcosim": libcosim, "ecos": ecos}[master]
    rows = list(run(path, float(step), int(stride), int(count), json.load(sys.stdin), *scenario))
    assert "seafmu" not in sys.modules
    print("\nrows", json.dumps(rows), flush=True)
