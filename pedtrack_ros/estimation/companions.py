"""People walk in groups, and hide each other: one who is not seen keeps pace with those who are."""

import numpy as np

from pedtrack_ros.core.arrays import Floats
from pedtrack_ros.core.classes import PEDESTRIAN
from pedtrack_ros.estimation.gating import gate
from pedtrack_ros.estimation.imm import Imm
from pedtrack_ros.estimation.life_cycle import TRACKING
from pedtrack_ros.estimation.roster import Roster

SPACING = 0.8  # m, the standard deviation of a companion's offset
PACE_POWER = 0.01  # m²/s, of the white difference between companions' velocities
STRANGER_DENSITY = 0.004  # of a passer-by, in 1/m² of offset times s²/m² of velocity
_OFFSET = SPACING**2 / 2 * np.eye(2)[None]  # the half of its covariance that each of two brings
_VELOCITY_FIRST = np.array([2, 3, 0, 1, 4])


def follow_companions(imm: Imm, roster: Roster, elapsed: float) -> None:
    """Update undetected pedestrians' filters with their neighbours' velocities, as in PDA."""
    life = roster.life
    people = (roster.class_probs[:, PEDESTRIAN] > 0.5) & (life.evidence > 0)
    hidden = (people & (life.unseen > 0)).nonzero()[0]
    if not (len(hidden) and elapsed > 0):
        return
    guides = (people & (life.stage == TRACKING)).nonzero()[0]
    state, covariance = imm.combined()
    spread = _OFFSET.repeat(len(state), axis=0)
    pairs = gate(state[hidden, :2], spread[hidden], state[guides, :2], spread[guides], limit=9.0)
    if not len(pairs.track):
        return
    guide = guides[pairs.detection]
    velocity, noise = state[guide, 2:4], covariance[guide, 2:4, 2:4]
    noise = noise + PACE_POWER / elapsed * np.eye(2)
    turned = Imm(
        _swap(imm.mean[hidden]), _swap_both(imm.covariance[hidden]), imm.probability[hidden]
    )
    likelihoods = turned.likelihoods(pairs.track, velocity, noise)
    odds = pairs.likelihood * likelihoods.sum(axis=1) / STRANGER_DENSITY
    weight = odds / (1 + np.bincount(pairs.track, odds))[pairs.track]
    turned.update(pairs.track, velocity, noise, likelihoods, weight)
    imm.mean[hidden], imm.covariance[hidden] = _swap(turned.mean), _swap_both(turned.covariance)
    imm.probability[hidden] = turned.probability


def _swap(values: Floats) -> Floats:
    """Position and velocity change places, as the filters measure their first two states."""
    return values.take(_VELOCITY_FIRST, axis=-1)


def _swap_both(covariance: Floats) -> Floats:
    return _swap(covariance).take(_VELOCITY_FIRST, axis=-2)
