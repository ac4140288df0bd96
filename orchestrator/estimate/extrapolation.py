"""The time of a whole seed, from the course of one that was cut short."""

import math
from collections.abc import Sequence

from orchestrator.estimate.ranges import Range

_SLOWER, _FASTER = 2.0, 1.5  # a smaller change of pace may be the machine's


def whole_seed(course: Sequence[tuple[float, float]], seconds: float) -> Range:
    """`course` has the share of the rounds that was played, and the time by then.

    Only the last 70% of that time counts, since many policies begin with cheap rounds. `seconds`
    is the time at which the seed was cut.
    """
    firsts = sorted(dict(reversed(course)).items())  # checks take time, and play no round
    if firsts and firsts[-1][0] >= 1:
        return Range(firsts[-1][1], firsts[-1][1])
    points = firsts[-1:]
    for part in 0.6, 0.5:
        points[:0] = [point for point in firsts if point[1] < part * points[0][1]][-1:]
    if len(points) < 3 or seconds > 1.5 * points[2][1]:  # too little news, or none of late
        return Range(seconds, math.inf)
    (share_a, time_a), (share_b, time_b), (share, time) = points
    early, late = (time_b - time_a) / (share_b - share_a), (time - time_b) / (share - share_b)
    steady = max(time + late * (1 - share), seconds)
    if late > _SLOWER * early:
        return Range(steady, math.inf)
    if early <= _FASTER * late:
        return Range(steady, steady)
    # Rounds get cheaper. At best they go on doing so, and the time grows as their logarithm.
    falling = time + (time - time_b) * math.log(1 / share) / math.log(share / share_b)
    return Range(max(min(falling, steady), seconds), steady)
