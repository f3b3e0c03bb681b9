"""Ctrl-C leaves a round that is long, and the learner can go on."""

import signal
import time

from support.experiments import start_python

LONG_ROUND = """
import numpy as np, stackel as sk, warnings
warnings.simplefilter("ignore")
draw = np.random.default_rng(0).uniform
game = sk.Game(draw(size=(316, 316)), draw(size=(10, 316, 316)))
learner = sk.Learner(game, follower_error=0.1, rng=0)
try:
    print(flush=True)
    sk.simulate(learner, None, sk.Categorical([0.1] * 10), 10**6)
except KeyboardInterrupt:
    print(round(learner.type_probabilities.sum(), 9))
"""


def test_a_long_simulated_round_is_left_behind():
    with start_python(LONG_ROUND) as child:
        child.stdout.readline()
        time.sleep(2)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60) == ("1.0\n", "")
