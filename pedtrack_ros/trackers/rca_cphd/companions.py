"""Someone who is hidden in a group keeps pace with its other members, here for a mixture."""

import numpy as np

from pedtrack_ros.core.arrays import Bools
from pedtrack_ros.estimation.companions import PACE_POWER, SPACING, STRANGER_DENSITY
from pedtrack_ros.estimation.gating import gate
from pedtrack_ros.trackers.rca_cphd.mixture import Mixture

_VELOCITY = slice(2, 4)


def in_step(mixture: Mixture, hidden: Bools, guides: Mixture, elapsed: float) -> Mixture:
    """The components of `hidden` labels, updated with nearby guides' velocities as in PDA."""
    rows = np.flatnonzero(hidden[mixture.label])
    if not (len(rows) and len(guides) and elapsed > 0):
        return mixture
    spread = [np.tile(SPACING**2 / 2 * np.eye(2), (len(part), 1, 1)) for part in (rows, guides)]
    near = gate(mixture.mean[rows, :2], spread[0], guides.mean[:, :2], spread[1], limit=9.0)
    if not len(near.track):
        return mixture
    source = rows[near.track]
    led, guide = mixture.select(source), guides.select(near.detection)
    innovation = (guide.mean - led.mean)[:, _VELOCITY, None]
    noise = PACE_POWER / elapsed * np.eye(2)
    information = np.linalg.inv(
        (led.covariance + guide.covariance)[:, _VELOCITY, _VELOCITY] + noise
    )
    distance = (innovation.transpose(0, 2, 1) @ information @ innovation)[:, 0, 0]
    density = np.exp(-distance / 2) * np.sqrt(np.linalg.det(information)) / (2 * np.pi)
    odds = near.likelihood * density / STRANGER_DENSITY
    gain = led.covariance[:, :, _VELOCITY] @ information
    led.mean = led.mean + (gain @ innovation)[..., 0]
    led.covariance = led.covariance - gain @ led.covariance[:, _VELOCITY]
    alone = mixture.replace(weight=mixture.weight / (1 + np.bincount(source, odds, len(mixture))))
    led.weight = alone.weight[source] * odds
    return alone.extended([led]).collapsed(np.append(np.arange(len(mixture)), source))
