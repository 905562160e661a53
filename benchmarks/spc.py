"""Chart, all eight Nelson rules and capability on 1,000,000 values, beside two other packages, in one run.

    python -m pip install shewhart==0.1.1 capstat-core==0.4.3
    python benchmarks/spc.py [--values N]

Each figure comes from a process of its own, so that its peak memory is its own. Imports and making the simulated data
are not timed. Our time includes the normality test and turning the result into plain lists. It is the median of five
calls, the first (cold) one shown beside it; a peer is called once, as it takes many seconds. The run fails if the
packages disagree on the upper control limit or on Cpk, or a target is missed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
import warnings
from importlib.util import find_spec

import numpy as np

LSL, USL, SIZE = 10.930, 11.005, 5
SPEED_UP, MEGABYTES, GROWTH = 50, 500, 12
PEERS = {"i-mr": "shewhart", "xbar-r": "capstat_core"}


def ours(chart):
    from inspect_app.spc import analyse

    def run(values):
        result = analyse(values, None if chart == "i-mr" else SIZE, LSL, USL).to_dict()
        assert len(result["signals"]) == 8
        return result["location"]["ucl"], result["capability"]["cpk"]["value"]

    return run


def shewhart(chart):
    import shewhart as peer

    def run(values):
        limits = peer.imr(values, rules="nelson").stats
        return limits["i_ucl"], peer.capability(values, lsl=LSL, usl=USL).stats["cpk"]

    return run


def capstat_core(chart):
    import capstat_core as peer

    def run(values):
        subgroups = values.reshape(-1, SIZE)
        location = peer.xbar_r_chart(subgroups).location
        peer.nelson_rules(location)
        return location.limits.upper, peer.capability(subgroups, lsl=LSL, usl=USL, within_method="rbar_d2").cpk

    return run


def peak_megabytes():
    if sys.platform == "win32":
        return float("nan")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def measure(package, chart, count):
    warnings.simplefilter("ignore")
    run = {"ours": ours, "shewhart": shewhart, "capstat_core": capstat_core}[package](chart)
    values = np.random.default_rng(1).normal(10.967, 0.008, count)
    seconds = []
    for _ in range(5 if package == "ours" else 1):
        start = time.perf_counter()
        ucl, cpk = run(values)
        seconds.append(time.perf_counter() - start)
    return {"seconds": statistics.median(seconds), "first": seconds[0], "mb": peak_megabytes(), "ucl": ucl, "cpk": cpk}


def in_own_process(package, chart, count):
    command = [sys.executable, __file__, "--values", str(count), "--one", package, chart]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def compare(chart, peer, count):
    tenth, full = (in_own_process("ours", chart, size) for size in (count // 10, count))
    theirs = in_own_process(peer, chart, count)
    speed_up, growth = theirs["seconds"] / full["seconds"], full["seconds"] / tenth["seconds"]
    print(f"{chart}, {count:,} values")
    print(f"  {'inspect-app':14}{full['seconds']:8.3f} s {full['mb']:6.0f} MB   (first call {full['first']:.3f} s)")
    print(f"  {peer:14}{theirs['seconds']:8.3f} s {theirs['mb']:6.0f} MB")
    checks = {
        f"{speed_up:.0f} times faster (at least {SPEED_UP})": speed_up >= SPEED_UP,
        f"ten times the data takes {growth:.1f} times as long (at most {GROWTH})": growth <= GROWTH,
        f"memory under {MEGABYTES} MB": not full["mb"] >= MEGABYTES,
        "same limit and Cpk": abs(full["ucl"] - theirs["ucl"]) < 1e-6 and abs(full["cpk"] - theirs["cpk"]) < 1e-6,
    }
    for text, met in checks.items():
        print(f"  {'ok  ' if met else 'MISS'} {text}")
    return all(checks.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--values", type=int, default=1_000_000)
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    count = arguments.values // (10 * SIZE) * (10 * SIZE)
    if arguments.one:
        print(json.dumps(measure(*arguments.one, count)))
    elif not all(find_spec(peer) for peer in PEERS.values()):
        sys.exit("Install the peers first: python -m pip install shewhart==0.1.1 capstat-core==0.4.3")
    elif not all([compare(chart, peer, count) for chart, peer in PEERS.items()]):  # noqa: C419 (run both)
        sys.exit(1)


if __name__ == "__main__":
    main()
