"""A detector's own names for what it sees, as our classes."""

import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.classes import CAR, CLASSES, CYCLIST, OTHER, PEDESTRIAN

UNKNOWN = -1

#: The words of COCO, KITTI, nuScenes, Waymo and Autoware.
_WORDS = {
    PEDESTRIAN: "pedestrian pedestrians ped person persons people human walker adult child "
    "person_sitting",
    CYCLIST: "cyclist cyclists bicyclist bicycle bike rider motorcycle motorbike motorcyclist",
    CAR: "car cars vehicle van truck bus trailer construction_vehicle",
    OTHER: "other misc dontcare tram train animal sign barrier traffic_cone",
    UNKNOWN: "unknown object unlabelled unlabeled",
}
_CLASS_OF_WORD = {word: index for index, words in _WORDS.items() for word in words.split()}


def class_of(label: str, label_map: Mapping[str, int] | None = None) -> int:
    """The index in CLASSES. A label that tells nothing, such as a bare number, is UNKNOWN.

    `label_map` has the user's own labels, in lower case.
    """
    index = known_class(label, label_map)
    if index is None:
        return OTHER if any(character.isalpha() for character in label) else UNKNOWN
    return index


def known_class(label: str, label_map: Mapping[str, int] | None = None) -> int | None:
    """Like `class_of`, but None for a label that neither we nor the user have listed."""
    key = unicodedata.normalize("NFKC", label).strip().lower()
    if label_map and key in label_map:
        return label_map[key]
    # Dotted names run from general to specific, as in 'vehicle.bicycle'.
    words = reversed(key.replace(" ", "_").removeprefix("type_").split("."))
    return next((_CLASS_OF_WORD[word] for word in words if word in _CLASS_OF_WORD), None)


def class_scores(
    labels: Sequence[str], scores: Floats, label_map: Mapping[str, int] | None = None
) -> Floats:
    """(N, L) scores for a detector's labels as (N, 4) for ours; an unknown label spreads evenly."""
    membership = np.full((len(labels), len(CLASSES)), 1 / len(CLASSES))
    for row, label in enumerate(labels):
        if (index := class_of(label, label_map)) != UNKNOWN:
            membership[row] = np.eye(len(CLASSES))[index]
    return scores @ membership
