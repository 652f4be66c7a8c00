"""From camera keypoints to the centre, heading and extent of people."""
