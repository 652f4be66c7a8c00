"""The classes of objects. Every `class_probs` array has its columns in this order."""

import numpy as np

from pedtrack_ros.core.arrays import Floats, Ints

CLASSES = ("pedestrian", "cyclist", "car", "other")
PEDESTRIAN, CYCLIST, CAR, OTHER = range(len(CLASSES))

#: Length, width and height in metres, for objects whose size is unknown or only partly seen.
TYPICAL_SIZE = np.array([[0.6, 0.6, 1.72], [1.75, 0.6, 1.72], [4.2, 1.8, 1.55], [1.0, 1.0, 1.0]])


def class_probs_from_labels(labels: Ints, confidence: float = 0.97) -> Floats:
    """(N, 4) probabilities for a detector that names one class; a label below 0 means unknown."""
    probs = np.full((len(labels), len(CLASSES)), (1 - confidence) / (len(CLASSES) - 1))
    probs[np.arange(len(labels)), labels] = confidence
    probs[labels < 0] = 1 / len(CLASSES)
    return probs
