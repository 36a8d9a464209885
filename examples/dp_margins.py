"""The margins of Gunnerus's DP loop in surge, sway and yaw, and a Bode plot: python examples/dp_margins.py [FILE]

It needs python-control: pip install 'seafmu[control]'.
"""

import sys

import control
import numpy as np

import seafmu

frequencies = np.logspace(-3, 1, 1000)  # rad/s
model = seafmu.linearize("gunnerus/dp", opened="controller.tau")
print(f"{len(model.states)} states, at steps of {model.dt} s")

loops = model.to_control()
responses = []
print("Axis   Crossover, rad/s  Phase margin, deg  Gain may fall, dB  Gain may rise, dB")
for number, axis in enumerate(["Surge", "Sway", "Yaw"]):
    # Each axis is judged with the other two closed.
    others = np.diag([float(other != number) for other in range(3)])
    loop = control.feedback(loops, others)[number, number]
    # python-control would make a transfer function of it, whose polynomials are useless at this order.
    response = control.frd(loop, frequencies, smooth=True, name=axis)
    gains, phases, _, _, crossovers, _ = control.stability_margins(response, returnall=True)
    decibels = 20 * np.log10(gains)  # A margin is inf if the phase does not reach −180° at these frequencies.
    fall, rise = (side[side > 0].min(initial=np.inf) for side in (-decibels, decibels))
    worst = np.argmin(abs(phases))
    print(f"{axis:6} {crossovers[worst]:16.3f} {phases[worst]:18.1f} {fall:18.1f} {rise:18.1f}")
    responses.append(response)

plot = control.bode_plot(responses, dB=True, initial_phase=-180, title="gunnerus/dp, opened at controller.tau")
plot.figure.set_size_inches(7, 5.5)
plot.figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "dp_bode.png")
