"""Hold Gunnerus on station from another process, with the standard library alone.

python examples/udp_controller.py 5005
seafmu live gunnerus/dp --udp 5005 --send observer.pose --send observer.velocity --receive controller.tau=0
"""

import json
import math
import socket
import sys

MASS = (827e3, 1075e3, 58118e3)
DAMPING = (49e3, 198e3, 12153e3)
MOST_INTEGRAL = (60e3, 35e3, 300e3)
BANDWIDTH = 0.07  # rad/s


def serve(port: int) -> None:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.bind(("127.0.0.1", port))
    print(f"Listening on port {udp.getsockname()[1]}", flush=True)
    integral, last = [0.0, 0.0, 0.0], 0.0
    while True:
        content, sender = udp.recvfrom(65535)
        message = json.loads(content)
        if message["ended"]:
            return
        north, east, heading = (message["values"][f"observer.pose_{name}"] for name in ("north", "east", "heading"))
        velocity = [message["values"][f"observer.velocity_{name}"] for name in "uvr"]
        c, s = math.cos(heading), math.sin(heading)
        error = (c * north + s * east, c * east - s * north, math.remainder(heading, math.tau))
        step, last = message["time"] - last, message["time"]

        orders = {}
        for i, axis in enumerate("xyn"):
            stiffness = MASS[i] * BANDWIDTH**2 + DAMPING[i] * BANDWIDTH / 2
            integral[i] += stiffness * BANDWIDTH / 5 * error[i] * step
            integral[i] = max(-MOST_INTEGRAL[i], min(integral[i], MOST_INTEGRAL[i]))
            orders[f"controller.tau_{axis}"] = (
                -stiffness * error[i] - 2 * MASS[i] * BANDWIDTH * velocity[i] - integral[i]
            )
        udp.sendto(json.dumps({"sequence": message["sequence"], "values": orders}).encode(), sender)


if __name__ == "__main__":
    serve(int(sys.argv[1]) if sys.argv[1:] else 5005)
