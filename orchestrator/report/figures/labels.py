"""Writes labels beside points, where they cover neither a point nor each other."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from orchestrator.report.figures.style import FAINT

_SIZE = 7.5  # points, as are all lengths here
_DIRECTIONS = ((1, 1), (1, 0), (0, 1), (-1, 0), (1, -1), (-1, 1), (0, -1), (-1, -1))
_NEAR, _FAR = 6, (14, 26)


def label_points(
    axes: Axes,
    points: np.ndarray,
    labels: Sequence[str],
    size: float = _SIZE,
    measure: Callable[[str], tuple[float, float]] | None = None,
) -> int:
    """Earlier labels choose first. Set the scales before. Returns how many found no room.

    `measure` gives a label's width and height. Without it they are guessed, which is quicker.
    """
    axes.autoscale_view()
    in_points = 72 / axes.figure.dpi
    centres = axes.transData.transform(points) * in_points
    frame = axes.bbox.get_points() * in_points + [[0, 0], [0 if measure else 12, 0]]
    taken = np.stack([centres - 3.5, centres + 3.5], axis=1)  # boxes, as two corners each
    for point, centre, label in zip(points, centres, labels, strict=True):
        half = np.array(measure(label) if measure else (0.6 * size * len(label), size)) / 2
        ways = [(gap, np.array(way)) for gap in (_NEAR, *_FAR) for way in _DIRECTIONS]
        for gap, way in ways if label else ():
            offset = way * (half + gap / np.hypot(*way) + 0.1)
            box = np.array([centre + offset - half, centre + offset + half])
            inside = (box[0] >= frame[0]).all() and (box[1] <= frame[1]).all()
            if inside and not ((box[0] < taken[:, 1]) & (box[1] > taken[:, 0])).all(axis=1).any():
                leader = {"arrowstyle": "-", "color": FAINT, "linewidth": 0.4, "shrinkA": 0}
                axes.annotate(
                    label,
                    tuple(point),
                    tuple(offset),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    size=size,
                    bbox={"pad": 0.5, "facecolor": "white", "alpha": 0.7, "linewidth": 0},
                    arrowprops=leader if gap > _NEAR else None,
                )
                taken = np.concatenate([taken, box[None]])
                break
    return sum(map(bool, labels)) - (len(taken) - len(centres))
