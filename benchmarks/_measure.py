"""Time a whole command, and watch the memory of it and its workers. Needs psutil and Linux."""

import subprocess
import sys
import time

import psutil


def _gigabytes(process):
    total = 0
    for member in [process, *process.children(recursive=True)]:
        try:
            total += member.memory_full_info().pss  # Shared libraries count once.
        except psutil.Error:
            continue
    return total / 1e9


def measure(name, arguments, seconds, gigabytes=None, environment=None):
    """Runs ``ecodetect ARGUMENTS``, prints its cost beside the targets, and says if it met them."""
    command = [sys.executable, "-m", "ecodetect", *map(str, arguments)]
    began, peak = time.perf_counter(), 0.0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    while True:
        try:
            status = process.wait(timeout=0.5)
            break
        except psutil.TimeoutExpired:
            peak = max(peak, _gigabytes(process))
    taken = time.perf_counter() - began
    met = status == 0 and taken <= seconds and peak <= (gigabytes or peak)
    target = f"{seconds} s" + (f", {gigabytes} GB" if gigabytes else "")
    outcome = "met" if met else "FAILED" if status else "MISSED"
    print(f"{name}: {taken:.1f} s, {peak:.2f} GB (target {target}: {outcome})", flush=True)
    return met
