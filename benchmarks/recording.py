"""Durable recording of 32 channels beside its peers: the recorder alone, and the whole command."""

import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import psutil
from nptdms import ChannelObject, TdmsWriter

from daq.engine.recorder import Recorder
from instruments.source import Layout
from sessions.journal import Rows
from sessions.run import Ending, Header
from sessions.session import Session

NAMES = tuple(f"ch{index}" for index in range(32))
ROUNDS = 5


def plain(folder, block, count):
    with (folder / "plain").open("wb") as file:
        synced = time.monotonic()
        for index in range(count):
            file.write(block)
            if time.monotonic() - synced > 0.25 or index == count - 1:
                synced = time.monotonic()
                file.flush()
                os.fsync(file.fileno())


def tdms(folder, block, count):
    with TdmsWriter(folder / "run.tdms") as writer:
        for _ in range(count):
            writer.write_segment(
                [ChannelObject("raw", n, block[:, i]) for i, n in enumerate(NAMES)]
            )


def hdf5(folder, block, count):
    with h5py.File(folder / "run.h5", "w") as file:
        data = file.create_dataset(
            "x", (0, 32), block.dtype, maxshape=(None, 32), chunks=block.shape
        )
        for index in range(count):
            data.resize((index + 1) * len(block), axis=0)
            data[index * len(block) :] = block
            file.flush()
            os.fsync(file.id.get_vfd_handle())


def journal(folder, block, count):
    """Until the last sample is synced. Sealing follows, and counts only for the whole command."""
    recorder = Recorder(lambda event: None, sys.exit)
    header = Header(1, "", "", True, {"a": Layout(NAMES, ("V",) * 32, block.dtype.str, 1e4)}, {})
    time.sleep(1)  # The sealer starts up, as it does long before a real run ends.
    start = time.perf_counter()
    recorder.put((Session.create(folder).path(1, ".journal"), header))
    for index in range(count):
        while not recorder.has_room(1):
            pass
        recorder.put(Rows("a", index * len(block), block))
    recorder.put(Ending("complete"))
    recorder.written.wait()
    seconds = time.perf_counter() - start
    recorder.close()
    return seconds


def watched(*words):
    """Wall time, CPU time and the peak of resident memory (MB) of a command with its children."""
    before, start, peak = os.times(), time.perf_counter(), [0]
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "towtank", *map(str, words)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )

    def watch():
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
                peak.append(sum(each.memory_info().rss for each in family))
            time.sleep(0.2)

    threading.Thread(target=watch, daemon=True).start()
    assert process.wait() == 0
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    return time.perf_counter() - start, cpu, max(peak) / 1e6


def command(folder, block, count, rig="sim:ramp"):
    seconds, _, command.megabytes = watched(
        "record", "--rig", rig, "--session", folder, "--seconds", count / 10, "--fast"
    )
    return seconds


def race(writers, block, count):
    """Taken in turns, so that a disk that speeds up or tires treats all alike."""
    times = {name: [] for name in writers}
    for _ in range(ROUNDS):
        for name, write in writers.items():
            with tempfile.TemporaryDirectory() as folder:
                start = time.perf_counter()
                times[name].append(write(Path(folder), block, count) or time.perf_counter() - start)
    for name, seconds in times.items():
        rates = [count * block.size / 1e6 / each for each in seconds]
        print(
            f"  {name:<40}{statistics.median(rates):5.0f}  ({min(rates):.0f} to {max(rates):.0f})"
        )


def main():
    block = np.random.default_rng(0).normal(size=(1000, 32))
    print(f"Million samples/s, median of {ROUNDS}; 2,000 blocks of 1,000 × 32 float64:")
    peers = {"npTDMS, no fsync": tdms, "h5py, fsync per block": hdf5}
    race(
        {"towtank's recorder": journal, **peers, "plain file, fsync every 0.25 s": plain},
        block,
        2000,
    )
    print("Ten minutes of 32 × 10 kS/s int32:")
    race(
        {"towtank record --fast, sealed": command, "h5py, fsync per block": hdf5},
        block.astype("i4"),
        6000,
    )
    print(f"  towtank's three processes together peak at {command.megabytes:.0f} MB")
    with tempfile.TemporaryDirectory() as folder:
        words = ("record", "--session", folder, "--rig")
        _, cpu, _ = watched(*words, "sim:ramp", "--seconds", 60)
        print(f"A minute in real time, start-up and sealing included: {cpu / 60:.1%} of one core")
        rig = Path(folder) / "rig.toml"
        for channels, seconds in ((32, 60), (320, 60), (32, 600)):
            rig.write_text(f'[sources.ramp]\ndriver = "sim-ramp"\nchannels = {channels}\n')
            wall, _, megabytes = watched(*words, rig, "--seconds", seconds, "--fast")
            print(
                f"{channels} channels for {seconds} s, flat out: {wall:.1f} s, {megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
