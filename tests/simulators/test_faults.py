"""Each fault is in the volts, at the size that docs/simulators.md states."""

import numpy as np
import pytest

from hydro.water import water
from simulators.demos import find_demo
from simulators.mechanics import Ramps, Steady
from simulators.scenes import victory
from simulators.tank import SimulatedTank

RATE, FOOT, START = 100, 0.3048, 5.0


def towed(name, faults, speed, seconds=60, row=None, places=None, seed=0, block=25):
    """Time, and each channel's raw readings over its hidden gain. It rests for 5 s, then tows."""
    faults = frozenset(faults)
    scene = find_demo(name).scene(seed, faults)
    tank, carriage = SimulatedTank(scene, RATE, (seed, 1), faults), Ramps(0.0, 0.8)
    tank.movers = {axis: Steady(*at) for axis, at in (places or {}).items()}
    tank.movers["carriage"] = carriage
    carriage.move(speed * 42, speed, START)
    row = {"speed": speed, **(row or {})}
    raw = np.vstack([tank.read(block, {}, row) for _ in range(seconds * RATE // block)])
    read = {
        name: column / getattr(each, "gain", 1)
        if each.unit == "V"
        else np.unwrap(column, period=2**32) / 1000
        for (name, each), column in zip(scene.channels.items(), raw.T, strict=True)
    }
    return np.arange(len(raw)) / RATE, read


def added(name, fault, speed, **options):
    """A switch changes no other random number, so the difference is the fault alone."""
    time, rough = towed(name, [fault], speed, **options)
    calm = towed(name, [], speed, **options)[1]
    return time, {key: rough[key] - calm[key] for key in calm}


def period(values):
    spectrum = abs(np.fft.rfft(values - values.mean(), 2**17))
    return 1 / np.fft.rfftfreq(2**17, 1 / RATE)[spectrum.argmax()]


def between(time, start, end):
    return (time >= start) & (time < end)


def test_the_force_rings_for_several_cycles_after_each_ramp():
    time, extra = added("resistance", "ringing", 1.6)
    for end in (START + 2, START + 44):
        ringing = extra["resistance"][between(time, end, end + 10)]
        assert 25 < abs(ringing).max() < 60
        assert period(ringing) == pytest.approx(1.4, rel=0.05)
        assert abs(ringing[4 * RATE :]).max() > 2
    assert abs(extra["resistance"][between(time, 25, 45)]).max() < 0.02


def test_the_planing_gear_rings_faster():
    time, extra = added("planing", "ringing", 1.6, seconds=12)
    assert period(extra["resistance"][time > START + 2]) == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize("speed", [0.7, 1.5])
def test_vibration_is_as_large_as_the_force_and_has_no_mean(speed):
    time, extra = added("resistance", "vibration", speed)
    shaking = extra["resistance"][between(time, 10, 45)]
    force = victory.resistance(np.array(speed), water(14.5))
    assert shaking.std() == pytest.approx(force, rel=0.1)
    assert abs(shaking.mean()) < 0.01 * force
    assert not extra["resistance"][time < START].any()


def test_vibration_reaches_the_pressures_past_their_tubing():
    time, extra = added("wake-survey", "vibration", 1.2, seconds=30)
    assert extra["dp_total"][time > 10].std() == pytest.approx(0.02 * 720, rel=0.1)


@pytest.mark.parametrize(
    ("name", "channel", "size"),
    [
        ("resistance", "resistance", 0.1),
        ("wake-survey", "dp_top", 5),
        ("wave-cut", "surface", 5e-4),
    ],
)
def test_zeros_wander_over_minutes(name, channel, size):
    zero = added(name, "wandering-zeros", 0.0, seconds=2200, block=20_000)[1][channel]
    assert zero.std() == pytest.approx(size, rel=0.15)
    assert (zero[RATE:] - zero[:-RATE]).std() < 0.1 * size


def test_the_speed_channel_is_noisy_and_freezes_but_the_position_does_not():
    time, read = towed("resistance", ["frozen-speed"], 1.0)
    speed, steady = read["tachometer"], between(time, 8, 46)
    assert speed[steady].mean() == pytest.approx(1.0, abs=0.002)
    assert speed[steady].std() == pytest.approx(0.008, rel=0.25)
    holds = np.diff(np.flatnonzero(np.diff(speed[steady]))) / RATE
    assert 5 <= (holds > 0.19).sum() <= 15
    assert holds.max() < 0.55
    for rest in (time < START, time > 50):
        (held,) = set(speed[rest])
        assert 0.002 < held < 0.01
    assert np.diff(read["pulser"][steady]).min() > 0.008


def test_a_late_clamp_hides_the_force_for_part_of_the_run():
    row = {"duration": 40}
    (time, late), (_, calm) = (towed("resistance", f, 1.0, row=row) for f in (["late-clamp"], []))
    late, calm = (each["resistance"] - each["resistance"][:RATE].mean() for each in (late, calm))
    assert (
        abs(late[between(time, 7, 6.25 + 0.15 * 40)]).max()
        < 0.1 * calm[between(time, 20, 45)].mean()
    )
    free = between(time, 6.25 + 0.4 * 40 + 10, 46)
    assert late[free] == pytest.approx(calm[free], abs=0.02)
    assert late[free].mean() > 10


def test_surge_moves_the_carriage_and_the_models_inertia_is_in_the_force():
    time, extra = added("resistance", "surge", 1.0, seconds=46)
    steady = time > 14
    rate = 2 * np.pi / period(extra["pulser"][steady])
    assert 2 * np.pi / rate == pytest.approx(8, rel=0.07)
    basis = np.column_stack([np.cos(rate * time), np.sin(rate * time), time**0])[steady]
    place, force = (
        complex(*np.linalg.lstsq(basis, extra[key][steady])[0][:2])
        for key in ("pulser", "resistance")
    )
    assert abs(place) * rate == pytest.approx(0.02, rel=0.05)
    assert (force / (-(rate**2) * place)).real == pytest.approx(victory.MASS, rel=0.05)


def test_residual_waves_are_there_at_rest_and_fade_with_depth():
    shallow, deep = (
        added("rake-survey", "residual-waves", 0.0, places={"vertical": (depth,)}, block=500)[1]
        for depth in (0.0, 0.9)
    )
    assert shallow["surface"].std() == pytest.approx(0.001, rel=0.05)
    assert shallow["total_1"].std() == pytest.approx(9.8, rel=0.05)
    assert deep["total_1"].std() < 0.6 * shallow["total_1"].std()


def test_the_surface_layer_is_thin():
    def head(depth):
        options = {"seconds": 12, "places": {"vertical": (depth,)}}
        return -added("rake-survey", "surface-layer", 4 * FOOT, **options)[1]["total_9"][
            -200:
        ].mean()

    # The surface stands 0.007 ft high there, and the measured flow is 0.87 of the speed.
    lost = 0.15 * np.exp(-(0.005 + 0.007 * FOOT) / 0.012)
    assert head(0.005) == pytest.approx(742.5 * (0.87**2 - (0.87 - lost) ** 2), rel=0.03)
    assert head(0.06) < 0.02 * head(0.005)


def test_bracket_shadows_are_two_and_narrow():
    turning = {"radial": (0.1,), "rotary": (np.radians(-120), np.radians(4))}
    time, extra = added("propeller-wake", "bracket-shadows", 1.8, seconds=46, places=turning)
    angle, loss = 4 * time - 120, extra["dp_total"]
    for side in (-1, 1):
        near = side * angle > 0
        assert angle[near][loss[near].argmax()] == pytest.approx(side * 37, abs=1.5)
        assert 4 < np.ptp(angle[near & (loss > loss[near].max() / 2)]) < 8
        assert loss[near].max() > 300


def test_an_off_centre_model_shifts_the_wake():
    def centroid(faults):
        places = {"vertical": (0.03,), "traverse": (-0.8, 0.04)}
        time, read = towed("wake-survey", faults, 4 * FOOT, seconds=35, places=places)
        loss = (read["dp_total"] - read["dp_total"][between(time, 8, 9)].mean()).clip(40) - 40
        return np.average(0.04 * time[time > 8], weights=loss[time > 8])

    assert centroid(["off-centre"]) - centroid([]) == pytest.approx(0.15 * FOOT, rel=0.05)


def test_an_off_centre_model_makes_waves_that_differ_between_the_sides():
    def skew(faults):
        port, starboard = (
            towed("wave-cut", faults, 1.463, 10, places={"trailing": (3.0,), "traverse": (y,)})[1]
            for y in (-0.7, 0.7)
        )
        return abs((port["surface"] - starboard["surface"])[-RATE:].mean())

    assert skew([]) < 2e-5
    assert skew(["off-centre"]) > 2e-3
