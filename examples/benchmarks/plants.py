"""Three plants with failures, pass or fail outputs and outputs of five digits.

No solver is tuned on `charger` or `solar_farm`. The best values are the least seen.
"""

from pathlib import Path

import numpy as np
from simulated import Failed, Simulator


def _printed(*outputs: float) -> tuple[float, list[float]]:
    objective, *constraints = (float(f"{value:.5g}") for value in outputs)
    return objective, constraints


def ammonia() -> Simulator:
    """Synthesis loop with a recycle, in Cantera: least cost of a kmol of ammonia.

    The variables are the pressure (bar), the inlets of two adiabatic beds and the condenser (K),
    the purged share, the feed's ratio of hydrogen to nitrogen, and the catalyst's volume. The
    recycle is solved by substitution to 0.1%, and fails if that takes 60 passes.
    """
    import cantera as ct

    species = {one.name: one for one in ct.Species.list_from_file("gri30.yaml")}
    gas = ct.Solution(thermo="ideal-gas", species=[species[n] for n in ("H2", "N2", "NH3", "AR")])

    def bed(flow, inlet, pressure, volume):
        gas.TPX = inlet, pressure * 1e5, flow
        mass, enthalpy = flow @ gas.molecular_weights, gas.h
        gas.equilibrate("HP")
        rate = volume * pressure / 200 * np.exp(9000 * (1 / 700 - 1 / inlet)) / flow.sum()
        flow = flow + (1 - np.exp(-rate)) * (mass * gas.Y / gas.molecular_weights - flow)
        gas.HPX = enthalpy, pressure * 1e5, flow
        return flow, gas.T

    def model(x):
        pressure, first, second, cold, purge, ratio, volume = x
        feed, recycle = np.array([ratio, 1, 0, 0.01 * (ratio + 1)]) / (ratio + 1), np.zeros(4)
        vapour = 10 ** (4.86886 - 1113.928 / (cold - 10.409)) / pressure
        for _ in range(60):
            flow, hot = bed(feed + recycle, first, pressure, volume / 2)
            flow, hotter = bed(flow, second, pressure, volume / 2)
            liquid = max(flow[2] - (flow.sum() - flow[2]) * vapour / (1 - vapour), 0)
            last, recycle = recycle, (1 - purge) * (flow - [0, 0, liquid, 0])
            if np.abs(recycle - last).max() < 1e-3 * recycle.sum():
                break
        else:
            raise Failed
        if liquid < 0.05:
            raise Failed
        power = 1.2 * np.log(pressure / 25) + flow.sum() * (0.12 + 4e-5 * max(310 - cold, 0) ** 2)
        plates = np.ceil(flow.sum() * (hotter - cold) / 150)
        cost = (12 + power + 0.012 * volume * (pressure / 100) ** 1.5 + 0.03 * plates) / liquid
        sinters, self_heating = max(hot, hotter) > 790, hotter > first + 40
        return _printed(cost, sinters, not self_heating, flow[3] / flow.sum() / 0.08 - 1)

    lower, upper = [60, 550, 550, 230, 0.005, 2, 1], [320, 800, 800, 320, 0.2, 4, 40]
    return Simulator(model, lower, upper, 3, best=34.443, x0=[150, 700, 700, 270, 0.1, 3, 10])


def charger() -> Simulator:
    """A cell in thevenin: least minutes to charge from 10% to 80%, with the cost of its cooling.

    The variables are four currents (C), the charges at which they change, the coolant's
    temperature (K) and its transfer coefficient. The charger trips at 4.2 V, which is a failure.
    """
    import thevenin

    def resistance(soc, kelvin):
        return 1.1e-3 * (1 + 0.6 * soc**2) * np.exp(2500 * (1 / kelvin - 1 / 298))

    def model(x):
        rates, edges, coolant, transfer = x[:4], np.r_[0.1, np.sort(x[4:7]), 0.8], x[7], x[8]
        cell = thevenin.Simulation({
            "num_RC_pairs": 1, "soc0": 0.1, "capacity": 75.0, "ce": 1.0, "gamma": 0.0, "mass": 1.9,
            "isothermal": False, "Cp": 745.0, "T_inf": coolant, "h_therm": transfer, "A_therm": 0.1,
            "ocv": lambda soc: 3.45 + 0.45 * soc + 0.25 * soc**3, "M_hyst": lambda soc: 0.0,
            "R0": resistance, "R1": lambda soc, kelvin: 0.7 * resistance(soc, kelvin),
            "C1": lambda soc, kelvin: 4e4,
        })  # fmt: skip
        seconds, plan = (
            np.maximum(3600 * np.diff(edges) / rates, 1.0),
            thevenin.Experiment(rtol=1e-3),
        )
        for rate, duration in zip(rates, seconds, strict=True):
            plan.add_step("current_C", -rate, (float(duration), 5))
        run = cell.run(plan).vars
        if run["voltage_V"].max() > 4.2:
            raise Failed
        kelvin, amperes = run["temperature_K"], -run["current_A"]
        plating = (0.24 - 0.17 * run["soc"] < 0.8 * amperes * resistance(run["soc"], kelvin)).any()
        ageing = np.trapezoid(np.exp(6000 * (1 / 298 - 1 / kelvin)), run["time_s"])
        minutes = seconds.sum() / 60 + 0.02 * transfer + 0.03 * abs(coolant - 298)
        return _printed(minutes, plating, kelvin.max() > 323, ageing / 4000 - 1)

    lower, upper = [0.5] * 4 + [0.15] * 3 + [283, 5], [5] * 4 + [0.75] * 3 + [318, 150]
    return Simulator(model, lower, upper, 3, best=15.35, x0=[1, 1, 1, 1, 0.3, 0.45, 0.6, 298, 50])


def solar_farm() -> Simulator:
    """Panels and a battery in pvlib, on every 15th day of a year: least cost of a town's power.

    The variables are tilt and azimuth (deg), the share of ground covered, the panels' and the
    inverter's size (MW), the battery's (MWh), and the modules in a string, which are rounded. The
    inverter's model fails if a string's voltage leaves its window.
    """
    import pvlib

    year, site = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    weather = year[np.arange(len(year)) // 24 % 15 == 0]
    times = weather.index - np.timedelta64(30, "m")
    sun = pvlib.solarposition.get_solarposition(times, site["latitude"], site["longitude"])
    zenith, bearing = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    dni, ghi, dhi, air, wind = weather[["dni", "ghi", "dhi", "temp_air", "wind_speed"]].to_numpy().T
    hour = times.hour.to_numpy()
    load = 0.6 + 0.3 * np.exp(-((hour - 8) ** 2) / 4) + 0.6 * np.exp(-((hour - 18) ** 2) / 6)
    tariff = 0.09 + 0.2 * np.isin(hour, [7, 8, 16, 17, 18, 19])

    def model(x):
        tilt, azimuth, cover, panels, inverter, battery, modules = x
        shade = pvlib.shading.shaded_fraction1d(
            zenith, bearing, azimuth - 90, tilt, collector_width=1, pitch=1 / cover
        )
        # A shaded row of cells takes its third of the module out.
        beam = dni * (1 - np.ceil(3 * np.nan_to_num(shade)) / 3)
        light = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, zenith, bearing, beam, ghi, dhi
        )
        cells = pvlib.temperature.faiman(light["poa_global"], air, wind)
        volts = round(modules) * 41 * (1 - 0.003 * (cells - 25))
        if volts.max() > 1300 or volts.min() < 750:
            raise Failed
        direct = pvlib.pvsystem.pvwatts_dc(light["poa_global"], cells, panels, -0.004)
        power = pvlib.inverter.pvwatts(direct * (1 - 20 / volts), inverter / 0.96)
        stored, bought = 0.0, np.zeros(len(load))
        for step, (spare, price) in enumerate(zip(power - load, tariff, strict=True)):
            flow = (
                min(spare, battery - stored) if spare > 0 else max(spare, -stored) * (price > 0.1)
            )
            stored, bought[step] = stored + min(flow, 0.9 * flow), max(flow - spare, 0)
        capital = 62 * panels + 9 * inverter + 24 * battery + 3 * panels / cover
        cost = capital + 8760 * np.mean(bought * tariff)
        glare, uplift = tilt < 22 and azimuth > 195, tilt * (1.2 - cover) > 28
        return _printed(
            cost, glare, uplift, panels / cover / 7 - 1, bought.sum() / load.sum() - 0.5
        )

    lower, upper = [0, 90, 0.2, 0.5, 0.5, 0, 10], [60, 270, 0.95, 8, 5, 15, 40]
    return Simulator(model, lower, upper, 4, best=731.85, x0=[25, 180, 0.5, 2, 2, 2, 24])


TUNING = {"ammonia": ammonia}
SET_ASIDE = {make.__name__: make for make in (charger, solar_farm)}
