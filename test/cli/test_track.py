import json

import pytest
from samples import START, detections_text, pedtrack, read_rows

CALIB = "P2: 700 0 600 0 0 700 180 0 0 0 1 0\nTr_velo_to_cam: 0 -1 0 0 0 0 -1 -0.7 1 0 0 0\n"


@pytest.fixture
def track(tmp_path):
    def track(text, *flags):
        (tmp_path / "detections.csv").write_text(text)
        pedtrack("track", tmp_path / "detections.csv", "-o", tmp_path, "--overwrite", *flags)
        assert (tmp_path / "detections.csv").read_text() == text
        return read_rows(tmp_path / "tracks.csv")

    return track


def test_a_row_depends_only_on_what_came_before(track):
    shorter, longer = track(detections_text(8)), track(detections_text(12))
    assert shorter and shorter == longer[: len(shorter)]
    assert float(longer[-1]["vy"]) == pytest.approx(1.3, abs=0.2)


def test_a_file_without_rows_gives_a_table_without_rows(track, tmp_path):
    assert track(detections_text(0)) == []
    assert json.loads((tmp_path / "summary.json").read_text())["frames"] == 0


def test_camera_boxes_tell_the_class(track, tmp_path):
    stamps = [f"{START + step / 10:.1f}" for step in range(12)]
    text = "stamp,x,y,z,length,width,height\n" + "".join(
        f"{s},10,0,-0.7,1,0.6,1.7\n" for s in stamps
    )
    (tmp_path / "calib.txt").write_text(CALIB)
    flags = ("--camera-boxes", tmp_path / "boxes.csv", "--calib", tmp_path / "calib.txt")
    for label, name in (("person", "pedestrian"), ("bicycle", "cyclist")):
        rows = "".join(f"{stamp},{label},0.95,579,120,621,240\n" for stamp in stamps)
        (tmp_path / "boxes.csv").write_text(f"stamp,class,score,left,top,right,bottom\n{rows}")
        assert track(text, *flags)[-1]["class"] == name
    assert "give both" in pedtrack("track", "a.csv", "-o", tmp_path, *flags[:2], code=2)


def test_unknown_classes_are_pointed_out_and_can_be_mapped(track, tmp_path):
    text = detections_text().replace("pedestrian", "Passant")
    track(text)
    assert "not known: Passant" in (tmp_path / "summary.json").read_text()
    assert track(text, "-p", "sensors.lidar.labels:=[Passant:pedestrian]") == track(
        detections_text()
    )
