import numpy as np


def bonus(pulls, scale):
    return scale / np.sqrt(np.maximum(pulls, 1))
