"""pedtrack play"""

import signal
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from pedtrack_ros.cli.console import say, warn
from pedtrack_ros.cli.options import PATH
from pedtrack_ros.core.errors import InputError

NEVER_PLAYED = ("/clock", "/rosout", "/parameter_events")  # they belong to the running system
LOOP_PAUSE = 0.1  # s


@click.command("play")
@click.argument("recording", type=PATH)
@click.option(
    "--rate", type=click.FloatRange(0.001, 1000), default=1.0, help="Speed; 1 is as recorded."
)
@click.option("--loop", is_flag=True, help="Start again at the end, until Ctrl-C.")
@click.option("--exclude", multiple=True, metavar="TOPIC", help="Leave a topic out; repeatable.")
@click.option(
    "--wait-for",
    multiple=True,
    metavar="TOPIC",
    help="Start only when this topic has a subscriber; repeatable.",
)
def command(
    recording: Path, rate: float, loop: bool, exclude: Sequence[str], wait_for: Sequence[str]
) -> None:
    """Publish a recording on ROS topics, with /clock.

    RECORDING is a ROS 2 or ROS 1 bag, or a folder of scans, which go to /points at 10 Hz.
    """
    with suppress(KeyboardInterrupt):  # the usual way to end it
        _play(recording, rate, loop, [*exclude, *NEVER_PLAYED], wait_for)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # under ros2 launch, a second one follows


def _play(
    recording: Path, rate: float, loop: bool, exclude: Sequence[str], wait_for: Sequence[str]
) -> None:
    from pedtrack_ros.nodes.playlist import Playlist
    from pedtrack_ros.pipeline.notices import Notices

    notices, left_out = Notices(), {topic.strip("/") for topic in exclude}

    def warn_once(key: str, message: str) -> None:
        notices.warn(key, message)
        for fresh in notices.drain():
            warn(fresh)

    with Playlist(recording, warn_once) as playlist:
        try:
            from pedtrack_ros.nodes.player import Player
        except ImportError as error:
            raise InputError(
                f"playing needs ROS 2 ({error}); source its setup.bash. `pedtrack run` needs none"
            ) from None
        kinds = {t: kind for t, kind in playlist.kinds.items() if t.strip("/") not in left_out}
        with Player(kinds, warn) as player:
            if not player.publishers:
                raise InputError(f"{recording} has no messages that can be played")
            player.wait_for_subscribers(wait_for, say)
            say(f"Playing {', '.join(player.publishers)}")
            player.play(playlist.messages(player.publishers), rate)
            while loop:
                time.sleep(LOOP_PAUSE)
                player.play(playlist.messages(player.publishers), rate)
