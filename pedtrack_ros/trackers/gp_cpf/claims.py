"""Cluster-aware gating: which clusters lie within which predicted outline, and so are one object."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from pedtrack_ros.core.arrays import Bools, Floats, Ints
from pedtrack_ros.core.classes import CAR, OTHER, PEDESTRIAN
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.detections import Detections
from pedtrack_ros.estimation.association import best_pairs
from pedtrack_ros.estimation.gating import gate
from pedtrack_ros.geometry.angles import rotation_2d
from pedtrack_ros.trackers.gp_cpf.outlines import Outlines, radius_towards

MARGIN = 0.15  # m around an outline, besides the uncertainty of its place
GATED = 0.85  # share of a cluster's points that must be within, as in the paper
GATED_IN_COMPOSITE = 0.5  # a composite is known to come in pieces
MAX_GAP = 0.5  # m between two pieces of anything but a car, whose windows leave wider holes
SURE_PERSON = 0.7
JOINED_ERROR = 0.12  # m, of the centre of a box around the points of several pieces


@dataclass(eq=False)
class Claimants:
    """The established tracks, as predicted."""

    centre: Floats  #: (T, 2)
    deviation: Floats  #: (T,) m, of the centre
    outlines: Outlines
    labels: Ints
    composite: Bools  #: it came of a merger: a person and their pram, or a group


@dataclass(eq=False)
class Claims:
    host: Ints  #: (M,) the claimant that each cluster lies in, or -1
    neighbours: Ints  #: (P, 2) pairs of hosted clusters that are near each other
    gap: Floats  #: (P,) m between their nearest points


def claim(detections: Detections, claimants: Claimants) -> Claims:
    outlines, unit = claimants.outlines, np.eye(2)
    margin = MARGIN + claimants.deviation
    reach = (outlines.radii.max(axis=1) + margin)[:, None, None] ** 2 * unit
    extent = (detections.size[:, :2].max(axis=1) / 2)[:, None, None] ** 2 * unit
    pairs = gate(claimants.centre, reach, detections.position[:, :2], extent, limit=2.0)
    track, cluster = pairs.track, pairs.detection
    local = detections.points[cluster, :, :2] - claimants.centre[track, None]
    local = local @ rotation_2d(outlines.axis)[track]
    within, inside = _shares_within(local, outlines.radii[track], margin[track]).T

    person = detections.class_probs[cluster, PEDESTRIAN] > SURE_PERSON
    gated = within >= np.where(claimants.composite[track], GATED_IN_COMPOSITE, GATED)
    gated &= ~(person & (claimants.labels[track] == CAR))
    preference = gated * (within + inside + person * (claimants.labels[track] == PEDESTRIAN))
    best = best_pairs(cluster, preference, len(detections))
    host = np.append(np.where(gated, track, -1), -1)[best]

    hosted = np.flatnonzero(host >= 0)
    places, spread = detections.position[hosted, :2], extent[hosted] + (MAX_GAP / 2) ** 2 * unit
    near = gate(places, spread, places, spread, limit=2.0)
    neighbours = hosted[np.column_stack([near.track, near.detection])[near.track < near.detection]]
    return Claims(host, neighbours, _gaps(np.ascontiguousarray(detections.points), neighbours))


def join_pieces(detections: Detections, claims: Claims, claimants: Claimants) -> Detections:
    """The detections, with the clusters that are pieces of one object made one."""
    first, second = claims.host[claims.neighbours].T
    linked = (first == second) & ((claims.gap < MAX_GAP) | (claimants.labels[first] == CAR))
    host, pooled = claims.host, np.zeros(len(detections), bool)
    if linked.any():
        piece_of = components(claims.neighbours[linked], len(detections))
        people = np.bincount(piece_of, detections.class_probs[:, PEDESTRIAN] > SURE_PERSON)
        apart = (people[piece_of] > 1) & ~claimants.composite[host]
        joined = (np.bincount(piece_of)[piece_of] > 1) & ~apart
        sets = [np.flatnonzero(piece_of == number) for number in np.unique(piece_of[joined])]
        wholes = [_pooled(detections.select(rows)) for rows in sets]
        detections = detections.select(~joined).extended(wholes)
        host = np.concatenate([host[~joined], *(host[rows[:1]] for rows in sets)])
        pooled = np.arange(len(host)) >= (~joined).sum()
    # Only where a box was completed to the typical size of the right class is it of any use.
    hosted = (host >= 0) & (claimants.labels[host] != CAR)
    misfit = claimants.composite[host] | pooled | (detections.labels == OTHER)
    rows = np.flatnonzero(hosted & misfit)
    return _boxed(detections, rows, claimants.outlines.axis[host[rows]])


def components(edges: Ints, count: int) -> Ints:
    """(count,) a number for each connected set of nodes."""
    graph = coo_matrix((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _pooled(pieces: Detections) -> Detections:
    """The piece that says most about the class, with an even sample of the points of all."""
    telling = pieces.score * (1 - pieces.class_probs[:, OTHER]) * np.sqrt(pieces.point_count + 1)
    points = pieces.points[np.isfinite(pieces.points[:, :, 0])]
    sample = np.full_like(pieces.points[:1], np.nan)
    count = min(len(points), sample.shape[1])
    sample[0, :count] = points[np.arange(count) * len(points) // count]
    whole = pieces.select([int(telling.argmax())])
    return whole.replace(points=sample, point_count=pieces.point_count.sum(keepdims=True))


def _boxed(detections: Detections, rows: Ints, axis: Floats) -> Detections:
    """With the boxes of `rows` drawn anew around their points, along `axis`."""
    if not len(rows):
        return detections
    axes = rotation_2d(axis)
    local = (detections.points[rows, :, :2] @ axes).transpose(0, 2, 1).copy()
    low, high = np.fmin.reduce(local, axis=2), np.fmax.reduce(local, axis=2)
    result = detections.select(np.arange(len(detections)))  # a copy
    result.position[rows, :2] = (axes @ (low + high)[:, :, None])[:, :, 0] / 2
    result.position_covariance[rows] = JOINED_ERROR**2 * np.eye(2)
    result.size[rows, :2], result.yaw[rows] = high - low + MARGIN / 2, axis
    return result


@compiled
def _shares_within(points: Floats, radii: Floats, margin: Floats) -> Floats:
    """(P, 2) the share of the points within each outline, with its margin and without."""
    shares = np.zeros((len(points), 2))
    for pair in range(len(points)):
        count, within, inside = 0, 0, 0
        for p in range(points.shape[1]):
            x, y = points[pair, p, 0], points[pair, p, 1]
            if not math.isnan(x):
                outside = math.sqrt(x * x + y * y) - radius_towards(radii[pair], x, y)
                count, within = count + 1, within + (outside < margin[pair])
                inside += outside < 0
        shares[pair, 0], shares[pair, 1] = within / max(count, 1), inside / max(count, 1)
    return shares


@compiled
def _gaps(points: Floats, pairs: Ints) -> Floats:
    gaps = np.empty(len(pairs))
    for pair in range(len(pairs)):
        first, second, least = points[pairs[pair, 0]], points[pairs[pair, 1]], np.inf
        for a in range(len(first)):
            for b in range(len(second)):
                square = (first[a, 0] - second[b, 0]) ** 2 + (first[a, 1] - second[b, 1]) ** 2
                if square < least:
                    least = square
        gaps[pair] = math.sqrt(least)
    return gaps
