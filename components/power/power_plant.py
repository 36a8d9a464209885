import casadi as ca

from seafmu.model import Array, Block, Component, Expr, Input, Output, Parameter, Review, Sampled, SampleTime, derived
from seafmu.roles import MAX_UNITS

from .sharing import shared_out

BUSES, GENERATORS = 8, 16
UNLIMITED = 1e12  # In W, for a thruster with an engine of its own.


def _on_buses(bus: Expr, count: Expr) -> Expr:
    """A row for each bus and a column for each of the first `count` items, with a 1 where the item is on the bus."""
    return ca.horzcat(*((ca.DM(range(1, BUSES + 1)) == own) * (n < count) for n, own in enumerate(ca.vertsplit(bus))))


class PowerPlant(Component):
    """Up to 16 diesel generators on up to 8 buses, with a hotel load, ties, trips, fast load reduction and fuel.

        available = Σ r P − hotel load,    Σ power_limit / efficiency ≤ available
        r ← min(r + Δt / ramp_time, x + load_step, 1)
        fuel rate = Σ b (0.455 x² − 0.710 x + 1.280) x P

    The sums are over a supply, which is a bus and those that closed ties join to it. A generator of rating P carries
    the share x of that, and is ready for the share r. Generators share the load in proportion to r P, which soon makes
    x the same for all. If the thrusters ask for more than is available, all are cut by the same factor at once.

    A tripped bus loses its generators, its hotel load and its thrusters, and its ties open. A supply whose generators
    cannot carry its hotel load blacks out. Voltage and frequency are not modelled, and braking gives no power back.

    Source: the Fourth IMO GHG Study (2020) for the fuel curve. The rest is our own, and its defaults are assumed.
    """

    bus_count = Parameter(2, int, "Number of buses", min=1, max=BUSES, tunable=False)
    generator_count = Parameter(2, int, "Number of generators", min=1, max=GENERATORS, tunable=False)
    generator_bus = Parameter(
        [1] + [2] * (GENERATORS - 1), Array(int, GENERATORS), "The bus that it is on", min=1, max=BUSES, tunable=False
    )
    generator_rating = Parameter(1800e3, Array("W", GENERATORS), "Rated power, P", above=0)
    base_consumption = Parameter("185 g/kWh", Array("kg/J", GENERATORS), "Fuel per energy near the best load, b", min=0)
    load_step = Parameter(1 / 3, "1", "Share of its rating that a generator takes on at once", above=0, max=1)
    ramp_time = Parameter(20, "s", "Beyond that step, the load rises by at most the rating in this time", above=0)
    hotel_load = Parameter(180e3, Array("W", BUSES), "All that the bus feeds but thrusters", min=0)
    thruster_bus = Parameter(
        [1, 2] + [0] * (MAX_UNITS - 2), Array(int, MAX_UNITS), "Its bus; 0 for none", min=0, max=BUSES, tunable=False
    )
    thruster_rating = Parameter(2000e3, Array("W", MAX_UNITS), "The most that it takes from the bus", above=0)
    efficiency = Parameter(0.93, Array("1", MAX_UNITS), "From the bus to the propeller", above=0, max=1)
    sample_time = SampleTime(1.0, "Time between updates of r and of the fuel burnt")

    demand = Input(Array("W", MAX_UNITS), "Power that the propeller would take with no limit", optional=True)
    bus_tripped = Input(Array(bool, BUSES), "The bus is lost", optional=True)
    generator_tripped = Input(Array(bool, GENERATORS), "The generator is off its bus, and stopped", optional=True)
    tie_closed = Input(Array(bool, BUSES - 1), "The bus is joined to the next", optional=True)

    power_limit = Output(Array("W", MAX_UNITS), "The most that the propeller may take")
    blackout = Output(Array(bool, MAX_UNITS), "The thruster's bus is dead")
    supply = Output(Array(int, MAX_UNITS), "The first bus of the thruster's supply; 0 for none")
    available_power = Output(Array("W", MAX_UNITS), "What that supply has for all its thrusters")
    bus_load = Output(Array("W", BUSES), "What the bus's thrusters and hotel load take")
    bus_capacity = Output(Array("W", BUSES), "Rating of the bus's running generators")
    generator_load = Output(Array("1", GENERATORS), "Share of its rating that the generator carries, x")
    fuel_rate = Output("kg/s", "Of all generators")
    fuel = Sampled("kg", "Burnt since the start", output=True)
    ready = Sampled(Block(GENERATORS), "Share of its rating that a generator can carry now, r")

    @derived
    def generators_on(self) -> Expr:
        return _on_buses(self.generator_bus, self.generator_count)

    @derived
    def thrusters_on(self) -> Expr:
        return _on_buses(self.thruster_bus, MAX_UNITS)

    def check(self) -> None:
        used = ca.DM(range(GENERATORS)) < self.generator_count
        self.require(ca.mmax(used * self.generator_bus) <= self.bus_count, "generator_bus must not exceed bus_count")
        self.require(ca.mmax(self.thruster_bus) <= self.bus_count, "thruster_bus must not exceed bus_count")

    def sound(self) -> Expr:
        return (ca.DM(range(BUSES)) < self.bus_count) * (1 - self.bus_tripped)

    def ties(self) -> Expr:
        return self.tie_closed * self.sound()[:-1] * self.sound()[1:]

    def joined(self, of_buses: Expr) -> Expr:
        """For each bus, the sum over its supply."""
        sums, ties = ca.vertsplit(of_buses), self.ties()
        for n in range(1, BUSES):
            sums[n] = sums[n] + ties[n - 1] * sums[n - 1]
        for n in reversed(range(BUSES - 1)):
            sums[n] = ca.if_else(ties[n], sums[n + 1], sums[n])
        return ca.vertcat(*sums)

    def initialize(self) -> None:
        self.ready = ca.DM.ones(GENERATORS)  # The load at the start is taken to have been there for long.

    def update(self) -> None:
        self.fuel += self.fuel_rate * self.sample_time
        highest = ca.fmin(self.generator_load + self.load_step, 1)
        self.ready = ca.fmin(self.ready + self.sample_time / self.ramp_time, highest)

    def outputs(self) -> None:
        G, T, sound = self.generators_on, self.thrusters_on, self.sound()
        rating = (1 - self.generator_tripped) * self.generator_rating
        own = sound * (G @ rating)
        installed, hotel = self.joined(own), self.joined(sound * self.hotel_load)
        live = (installed > 0) * (installed >= hotel)
        # The hotel load cannot be cut, so a generator takes its share of that however suddenly it comes.
        ready = (G.T @ live) * ca.fmax(self.ready, G.T @ (hotel / ca.fmax(installed, 1e-9)))
        capacity = self.joined(G @ (ready * rating))
        self.available_power = T.T @ ca.fmax(capacity - hotel, 0)

        wanted = ca.fmax(self.demand, 0) / self.efficiency
        limit = shared_out(self.available_power, wanted, self.thruster_rating, lambda x: T.T @ self.joined(T @ x))
        self.bus_load, self.bus_capacity = live * self.hotel_load + T @ ca.fmin(wanted, limit), live * own
        x = (rating > 0) * ready * (G.T @ (self.joined(self.bus_load) / ca.fmax(capacity, 1e-9)))
        self.generator_load = x
        self.fuel_rate = ca.sum1(self.base_consumption * (0.455 * x**2 - 0.710 * x + 1.280) * x * rating)

        self.power_limit = ca.if_else(self.thruster_bus > 0, limit * self.efficiency, UNLIMITED)
        self.blackout = T.T @ (1 - live)
        self.supply = T.T @ self.joined(ca.DM(range(1, BUSES + 1)) * ca.vertcat(1, 1 - self.ties()))

    def review_values(self, review: Review) -> None:
        for n in range(1, GENERATORS + 1):
            names = f"generator_bus_{n} generator_rating_{n} base_consumption_{n} generator_tripped_{n}"
            review.unused(names, self.generator_count < n, "generator_count leaves that generator out")
        for n in range(2, BUSES + 1):
            names = f"hotel_load_{n} bus_tripped_{n} tie_closed_{n - 1}"
            review.unused(names, self.bus_count < n, "bus_count leaves that bus out")
        for n, bus in enumerate(ca.vertsplit(self.thruster_bus), 1):
            review.unused(f"thruster_rating_{n} efficiency_{n} demand_{n}", bus == 0, "that thruster is on no bus")
