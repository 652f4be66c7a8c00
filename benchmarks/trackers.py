"""Every tracker's time a frame beside Stone Soup's and norfair's, and its growth with a crowd."""

import importlib.util

from benchmarks import peers
from benchmarks.harness import Options, Table, main, median_ms
from benchmarks.walkers import walkers
from pedtrack_ros.pipeline.config import Config
from pedtrack_ros.trackers.registry import TRACKER_NAMES

SETTLING = 10  # frames in which tracks are still being born


def run(options: Options) -> list[Table]:
    frames = 25 if options.quick else 80
    scenes = [walkers(count, frames)[1] for count in (50, 500)]
    stone_soup = peers.stone_soup_ms(6 if options.quick else 30)
    makers = {
        name: lambda n=name: Config(tracker=n).make_tracker().update for name in TRACKER_NAMES
    }
    has_norfair = importlib.util.find_spec("norfair") is not None
    if has_norfair:
        makers["norfair"] = peers.norfair_tracker
    rows = [["Stone Soup UKF-JPDA", stone_soup, "1", None, None]]
    for name, make in makers.items():
        few, many = (median_ms(make(), scene, skip=SETTLING) for scene in scenes)
        rows.append([name, few, f"1/{stone_soup / few:.0f}", many, many / few])
    columns = ["Tracker", "50 objects, ms", "Of Stone Soup's", "500 objects, ms", "500 against 50"]
    note = "" if has_norfair else "norfair is not installed, and was not measured."
    return [Table("Tracker speed", columns, rows, note)]


if __name__ == "__main__":
    main(run)
