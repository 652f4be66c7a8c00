import numpy as np
from samples import pedtrack, ply_bytes, walker_points

from pedtrack_ros.core.scan import GROUND, UNUSED


def test_every_input_point_gets_its_label(tmp_path):
    points = np.vstack([[[np.nan] * 3], walker_points(0)])
    (tmp_path / "scan.ply").write_bytes(ply_bytes(points, "ascii"))
    command = ("segment", tmp_path / "scan.ply", "-o", tmp_path / "labels")
    pedtrack(*command)
    labels = np.load(tmp_path / "labels")
    assert labels.shape == (len(points),) and labels[0] == UNUSED
    assert set(labels[points[:, 2] > -1]) == {0}
    assert np.mean(labels[points[:, 2] < -1.49] == GROUND) > 0.98
    assert "exists already" in pedtrack(*command, code=2)
