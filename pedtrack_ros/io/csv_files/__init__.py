"""CSV files of detections, tracks and camera boxes."""
