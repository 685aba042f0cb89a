"""A made-up power system for PyPSA, whose plant is yet to be built."""

import numpy as np
import pandas as pd
import pypsa

TECHNOLOGIES = {"wind": (110_000, 0.5), "solar": (45_000, 0.1), "gas": (50_000, 95.0)}
"""The cost of a megawatt for a year, and of a megawatt hour."""


def network(buses, hours, seed=0):
    """A ring of lines, with batteries and with one old coal plant."""
    rng, grid = np.random.default_rng(seed), pypsa.Network()
    grid.set_snapshots(pd.date_range("2030-01-01", periods=hours, freq="3h"))
    grid.snapshot_weightings.loc[:, ["objective", "generators"]] = 8760 / hours
    grid.snapshot_weightings.loc[:, "stores"] = 3.0
    grid.add("Carrier", [*TECHNOLOGIES, "battery", "coal", "AC"])
    daylight = np.sin(2 * np.pi * (np.arange(hours) / 8 - 0.25))
    names = [f"town{at}" for at in range(buses)]
    grid.add("Bus", names)
    for bus, following in zip(names, [*names[1:], names[0]], strict=True):
        weather = np.convolve(rng.normal(size=hours + 7), np.ones(8) / 8, "valid")
        shares = {"wind": (0.35 + 0.7 * weather).clip(0, 1), "gas": 1.0}
        shares["solar"] = daylight.clip(0) * rng.uniform(0.4, 0.8, hours)
        demand = rng.uniform(300, 900) * (1 + 0.2 * daylight)
        grid.add("Load", f"{bus} demand", bus=bus, p_set=demand)
        for kind, (capital, running) in TECHNOLOGIES.items():
            costs = {"capital_cost": capital * rng.uniform(0.9, 1.1), "marginal_cost": running}
            plant = {"carrier": kind, "p_nom_extendable": True, "p_max_pu": shares[kind]}
            grid.add("Generator", f"{bus} {kind}", bus=bus, **plant, **costs)
        battery = {"max_hours": 6, "efficiency_store": 0.92, "cyclic_state_of_charge": True}
        battery |= {"carrier": "battery", "p_nom_extendable": True, "capital_cost": 70_000}
        grid.add("StorageUnit", f"{bus} battery", bus=bus, **battery)
        line = {"x": 0.1, "r": 0.01, "s_nom": 100, "s_nom_extendable": True, "capital_cost": 20_000}
        grid.add("Line", f"{bus} line", bus0=bus, bus1=following, carrier="AC", **line)
    old = {"carrier": "coal", "p_nom": 200, "capital_cost": 90_000, "marginal_cost": 60}
    grid.add("Generator", "old coal", bus=names[0], **old)
    return grid


def plant_by_technology(grid):
    """The kind of component of each, and the names of its plant."""
    generators = grid.generators
    plant = {
        kind: ("Generator", generators.index[generators.carrier == kind]) for kind in TECHNOLOGIES
    }
    return plant | {"battery": ("StorageUnit", grid.storage_units.index)}


def capacities(grid):
    """As the argument `of`."""
    return {
        kind: {f"{component}-p_nom[{name}]": 1 for name in names}
        for kind, (component, names) in plant_by_technology(grid).items()
    }


def capacities_by_mga(grid, slack, only=None, **options):
    """By PyPSA's own `optimize_mga`. It changes the network."""
    options |= {"log_to_console": False}
    grid.optimize(**options)
    optimal = {
        kind: getattr(grid, kind).copy() for kind in ("generators", "storage_units", "lines")
    }
    output = grid.generators_t.p.copy()
    ends = {}
    for kind, (component, names) in plant_by_technology(grid).items():
        if only and kind not in only:
            continue
        weights = {component: {"p_nom": pd.Series(1, index=names)}}
        for sense in ("min", "max"):
            status, _ = grid.optimize.optimize_mga(
                weights=weights, sense=sense, slack=slack, **options
            )
            assert status == "ok"
            ends.setdefault(kind, []).append(grid.c[component].static.p_nom_opt[names].sum())
            for name, table in optimal.items():  # it takes its budget from the last solution
                setattr(grid, name, table.copy())
            grid.generators_t.p = output.copy()
    return ends
