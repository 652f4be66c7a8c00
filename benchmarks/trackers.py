"""Every tracker's time a frame beside Stone Soup's and norfair's, and its growth with a crowd."""

import importlib.util

import numpy as np

from benchmarks import peers
from benchmarks.harness import Options, Table, main, median_ms
from benchmarks.walkers import walkers
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.trackers.registry import TRACKER_NAMES

SETTLING = 10  # frames in which tracks are still being born


def run(options: Options) -> list[Table]:
    frames, rounds = (25, 1) if options.quick else (40, 7)
    scenes = [walkers(count, frames)[1] for count in (50, 500)]
    makers = {
        name: lambda n=name: Config(tracker=n).make_tracker().update for name in TRACKER_NAMES
    }
    has_norfair = importlib.util.find_spec("norfair") is not None
    if has_norfair:
        makers["norfair"] = peers.norfair_tracker
    # In rounds, so that a change in the machine's load meets the peer and us alike.
    peer, times = [], {name: [] for name in makers}
    for _ in range(rounds):
        peer.append(peers.stone_soup_ms(8))
        for name, make in makers.items():
            times[name].append([median_ms(make(), scene, skip=SETTLING) for scene in scenes])
    stone_soup = np.median(peer)
    rows = [["Stone Soup UKF-JPDA", stone_soup, "1", None, None]]
    for name in makers:
        few, many = np.median(times[name], axis=0)
        rows.append([name, few, f"1/{stone_soup / few:.0f}", many, many / few])
    columns = ["Tracker", "50 objects, ms", "Of Stone Soup's", "500 objects, ms", "500 against 50"]
    note = "" if has_norfair else "norfair is not installed, and was not measured."
    return [Table("Tracker speed", columns, rows, note)]


if __name__ == "__main__":
    main(run)
