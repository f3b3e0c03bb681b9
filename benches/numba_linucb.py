"""LinUCB as a user would write it for speed: explicit loops, compiled by Numba for this CPU."""

import numba
import numpy as np


@numba.njit(fastmath=True)
def _recommend(inverse, mean, vectors):
    best, highest = 0, -1e300
    for row in range(len(vectors)):
        vector, estimate, variance = vectors[row], 0.0, 0.0
        for i in range(len(vector)):
            solved = 0.0
            for j in range(len(vector)):
                solved += inverse[i, j] * vector[j]
            estimate += mean[i] * vector[i]
            variance += solved * vector[i]
        score = estimate + np.sqrt(variance)
        if score > highest:
            best, highest = row, score
    return best


@numba.njit(fastmath=True)
def _observe(inverse, mean, gain, vector, utility):
    variance, error = 1.0, utility
    for i in range(len(vector)):
        solved = 0.0
        for j in range(len(vector)):
            solved += inverse[i, j] * vector[j]
        gain[i] = solved
        variance += solved * vector[i]
        error -= mean[i] * vector[i]
    for i in range(len(vector)):
        step = gain[i] / variance
        mean[i] += error * step
        for j in range(len(vector)):
            inverse[i, j] -= step * gain[j]


class NumbaLinUCB:
    """It keeps the inverse by Sherman and Morrison's formula."""

    def __init__(self, dimension):
        self.inverse = np.eye(dimension)
        self.mean = np.zeros(dimension)
        self.gain = np.zeros(dimension)

    def recommend(self, vectors):
        return _recommend(self.inverse, self.mean, vectors)

    def observe(self, vector, utility):
        _observe(self.inverse, self.mean, self.gain, vector, utility)
