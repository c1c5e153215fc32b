"""Pitot inversion beside scipy's LinearNDInterpolator, on the same calibration and samples."""

import time

import numpy as np
from scipy.interpolate import LinearNDInterpolator

from calibration.pitot.fit import fit_pitot, probe_of
from hydro.arrays import Floats
from hydro.pitot.sphere import differences, hole_direction

SAMPLES, Q, DENSITY, NOISE = 500_000, 750.0, 1000.0, 0.001
HOLES = hole_direction(np.radians([1, 33, 36, 35, 37]), np.radians([0, 272, 89, 3, 178]))


def ratios(dp: Floats) -> tuple[Floats, Floats]:
    size = np.sqrt(np.einsum("ij,ij->i", dp, dp))
    return np.column_stack([dp[:, 1] - dp[:, 0], dp[:, 2] - dp[:, 3]]) / size[:, None], size


def main() -> None:
    rng = np.random.default_rng(0)
    nodes = np.stack(np.meshgrid(*[np.radians(np.arange(-30, 31, 3))] * 2), -1).reshape(-1, 2)
    measured = Q * (differences(HOLES, *nodes.T) + rng.normal(0, NOISE, (len(nodes), 4)))
    record = fit_pitot(nodes[:, 0], nodes[:, 1], measured, Q)
    start = time.process_time()
    probe = probe_of(record)
    print(f"Building the probe from its record: {time.process_time() - start:.2f} s")
    places, size = ratios(measured)
    table = LinearNDInterpolator(places, np.column_stack([nodes, Q / size]))

    def ours(dp: Floats) -> tuple[Floats, ...]:
        flow = probe.invert(dp, DENSITY)
        return flow.yaw, flow.pitch, flow.speed

    def scipys(dp: Floats) -> tuple[Floats, ...]:
        places, size = ratios(dp)
        yaw, pitch, share = table(places).T
        return yaw, pitch, np.sqrt(2 / DENSITY * share * size)

    # scipy walks from the last sample's triangle, so the order of the samples matters to it.
    sweep = np.linspace(0, 200, SAMPLES)
    orders = {
        "scattered": rng.uniform(-25, 25, (SAMPLES, 2)),
        "traverse": 20 * np.sin([sweep, 0.7 * sweep]).T + rng.normal(0, 1, (SAMPLES, 2)),
    }

    def ours_in_full(dp: Floats) -> tuple[Floats, ...]:
        flow = probe.invert(dp, DENSITY)
        return flow.yaw, flow.pitch, flow.speed, flow.u, flow.v, flow.w

    methods = {"scipy": scipys, "towtank": ours, "with u, v, w": ours_in_full}
    for order, degrees in orders.items():
        exact = Q * differences(HOLES, *np.radians(degrees).T)
        # Noise costs towtank extra steps, so it is timed with it. It would swamp both errors.
        noisy = np.ascontiguousarray(exact + rng.normal(0, NOISE * Q, exact.shape))
        seconds = dict.fromkeys(methods, np.inf)
        for name, method in [*methods.items()] * 12:  # in turn, so that all meet the same load
            start = time.process_time()
            method(noisy)
            seconds[name] = min(seconds[name], time.process_time() - start)
        for name, method in methods.items():
            yaw, pitch, speed, *_ = method(exact)
            angle = np.mean((np.degrees([yaw, pitch]).T - degrees) ** 2) ** 0.5
            percent = 100 * np.mean((speed / np.sqrt(2 * Q / DENSITY) - 1) ** 2) ** 0.5
            print(
                f"{order:10}{name:13}{SAMPLES / seconds[name] / 1e6:6.1f} MS/s"
                f"{seconds['scipy'] / seconds[name]:6.1f} ×  {angle:.4f}°  {percent:.4f} % RMS"
            )


if __name__ == "__main__":
    main()
