"""Who gets a column when a person, a car and the sensor's own vehicle lay claim to it."""

import numpy as np

from pedtrack_ros.core.arrays import Bools, Ints
from pedtrack_ros.core.compiled import compiled
from pedtrack_ros.core.scan import UNUSED
from pedtrack_ros.lidar.columns import LOW, TALL
from pedtrack_ros.lidar.objects import OBJECT
from pedtrack_ros.lidar.records import Records

SURE = 0.3  # a person whose probability of being something else is below this is no part of a car


def unclaimed(columns: Records, people: Records, person: Ints) -> Bools:
    """(C,) the columns that may be part of a vehicle."""
    summit, doubtful = columns["summit"], np.append(people["other"] >= SURE, True)
    return (summit > LOW) & (summit < TALL) & doubtful.take(person)


def settle(
    columns: Records,
    people: Records,
    person: Ints,
    vehicles: Records,
    vehicle: Ints,
    group: Ints,
    own: Bools,
) -> tuple[Records, Ints]:
    """The objects that remain, and (C,) each column's label.

    `person`, `group` and `own` are given by column, and `vehicle` by group. A doubtful person
    yields to a car and to the own vehicle; any other thing yields to the person in it.
    """
    objects = np.zeros(len(people) + len(vehicles), OBJECT)
    number, points = np.zeros(len(people), np.int32), np.zeros((len(vehicle), 2), np.int32)
    _weigh_claims(columns, people, person, vehicles, vehicle, group, own, number, points)
    count = _number(people, vehicles, number, vehicle, points, objects)
    for_column = np.append(number, np.int32(-1)).take(person)
    cluster = np.where(for_column >= 0, for_column, np.where(own, UNUSED, vehicle.take(group)))
    return objects[:count], cluster.astype(np.int32)


@compiled
def _weigh_claims(
    columns: Records,
    people: Records,
    person: Ints,
    vehicles: Records,
    vehicle: Ints,
    group: Ints,
    own: Bools,
    number: Ints,
    points: Ints,
) -> None:
    """Mark the people who yield with -1, and count each group's points: others', and people's."""
    for index in range(len(columns)):
        who, what = person[index], vehicle[group[index]]
        if who >= 0 and people[who].other >= SURE:
            in_car = what >= 0 and vehicles[what].car > 1 - people[who].other
            number[who] = -1 if own[index] or in_car else number[who]
    for index in range(len(columns)):
        taken = person[index] >= 0 and number[person[index]] >= 0
        if not taken or people[person[index]].other >= SURE:
            points[group[index], int(taken)] += columns[index].count


@compiled
def _number(
    people: Records, vehicles: Records, number: Ints, vehicle: Ints, points: Ints, objects: Records
) -> int:
    """Turn `number` and `vehicle` into labels: the objects first, then all other groups."""
    count = 0
    for who in range(len(people)):
        if number[who] >= 0:
            objects[count], number[who] = people[who], count
            count += 1
    for group in range(len(vehicle)):
        if vehicle[group] >= 0 and points[group, 0] > points[group, 1]:
            objects[count], vehicle[group] = vehicles[vehicle[group]], count
            count += 1
        else:
            vehicle[group] = -1
    label = count
    for group in range(len(vehicle)):
        if vehicle[group] < 0:
            vehicle[group] = label
            label += 1
    return count
