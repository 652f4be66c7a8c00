"""From a scan to detections: ground removal, clustering, boxes and shape classes."""
