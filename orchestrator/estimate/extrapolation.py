"""The time of a whole seed, from the course of one that was cut short."""

import math
from collections.abc import Sequence

from orchestrator.estimate.ranges import Range

_STEADY = 1.15  # a smaller change of pace may be the machine's
_FAST = 1.5  # a fall of this much in the time of a round may go on
_MOST_POWER = 3  # of the rounds; a time that grows faster is not extrapolated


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
    if max(late / early, early / late) < _STEADY:
        return Range(steady, steady)
    stretches = math.log(1 / share) / math.log(share / share_b)  # like the last, in log rounds
    if late > early:
        is_tame = time / time_b <= (share / share_b) ** _MOST_POWER
        return Range(
            steady, max(time * (time / time_b) ** stretches, steady) if is_tame else math.inf
        )
    # Rounds get cheaper. The time grows as a root of their number, or at best as its logarithm.
    falling = time + (time - time_b) * stretches
    if early < _FAST * late:
        falling = time * (time / time_b) ** min(stretches, 100)
    return Range(max(min(falling, steady), seconds), steady)
