"""pedtrack simulate"""

from pathlib import Path

import click

from pedtrack_ros.cli import console, options

seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Sets the layout, people and noise."
)
lidar_option = click.option(
    "--lidar", metavar="MODEL", help="vlp16, hdl32e, vlp32c, hdl64e or os1_128."
)
duration_option = click.option("--duration", type=float, metavar="SECONDS", help="Its length.")


@click.command("simulate", short_help="Write a simulated scene as a bag, with its truth.")
@click.argument("name", metavar="[SCENE]", default="street")
@options.output_options
@seed_option
@lidar_option
@duration_option
@click.option("--camera", is_flag=True, help="Add a forward camera's keypoints.")
def command(
    name: str,
    output: Path,
    overwrite: bool,
    seed: int,
    lidar: str | None,
    duration: float | None,
    camera: bool,
) -> None:
    """Write a scene as DIR/bag, with DIR/truth.csv for `pedtrack eval`.

    \b
    SCENE is one of
      street      a drive through traffic and round a corner (the default)
      crowd       30 people among poles, trees and bins
      two_lidars  a crowd that passes from one lidar to another
      irregular   a person with a pram, a cargo bike and a group
    """
    from pedtrack_ros.io.output import output_folder
    from pedtrack_ros.simulation import recording
    from pedtrack_ros.simulation.camera import KeypointCamera
    from pedtrack_ros.simulation.catalogue import make_scene

    scene = make_scene(name, seed, lidar, duration)
    with (
        output_folder(output, recording.FILES, overwrite) as staging,
        console.progress("Simulating", scene.step_count) as advance,
    ):
        recording.record(scene, staging, KeypointCamera() if camera else None, advance)
    click.echo(f"{scene.step_count} frames, {len(scene.actors)} objects")
    click.echo(f"Wrote {', '.join(recording.FILES)} in {click.format_filename(output)}")
