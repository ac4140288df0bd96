"""Finds what would spoil a printed figure, from the boxes of the artists that Matplotlib draws."""

from itertools import combinations
from unittest import mock

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def drawn_texts(figure):
    """With their boxes. A figure also holds text that it never draws, such as ticks out of view."""
    found, draw = {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            found[text] = Text.get_window_extent(text, renderer)  # without an annotation's line

    FigureCanvasAgg(figure)
    with mock.patch.object(Text, "draw", noting):
        figure.draw_without_rendering()
    return found


def faults(figure, least_points=7):
    texts = drawn_texts(figure)
    plots = {axes: axes.bbox for axes in figure.axes if axes.axison}
    legends = {legend: legend.get_window_extent() for legend in figure.legends}
    boxes = texts | plots | legends
    found = [f"small: {text}" for text in texts if text.get_size() < least_points]
    for artist, box in boxes.items():
        if not all(figure.bbox.padded(0.01).contains(*corner) for corner in box.get_points()):
            found.append(f"cut off: {artist}")
    for (a, one), (b, other) in combinations(boxes.items(), 2):
        if b not in texts and a in b.texts:  # a label within its plot, or a name in its legend
            if not all(other.padded(0.02 * figure.dpi).contains(*c) for c in one.get_points()):
                found.append(f"sticks out: {a}")
        elif one.fully_overlaps(other):
            found.append(f"overlap: {a} and {b}")
    return found
