"""Every problem with every bandit and every set of options: it learns, or is refused for a reason.

`refusal` is the table in `docs/reference/options.md`.
"""

import itertools
import pickle
from functools import cache

import numpy as np
import pytest
from support import beyond
from support.by_hand import STUBBORN, STUBBORN_LEADER
from support.families import standard

import stackel as sk

ROUNDS = 400
OPTIONS = ("prior", "discount", "follower_error", "contextual_types", "warm_start", "unknown")
ON_MODELS = {"ResponseUCB": sk.ResponseUCB, "Thompson": sk.Thompson, "OFUL": sk.OFUL}
BY_THEMSELVES = {
    "LinUCB": lambda: sk.OFUL(width=0.3),
    "LogDetFTRL": sk.LogDetFTRL,
    "theory": lambda: sk.OFUL.theory(ROUNDS),
}
SETS = [set(c) for n in range(len(OPTIONS) + 1) for c in itertools.combinations(OPTIONS, n)]


@cache
def case(kind, seed):
    if kind == "game":
        game = standard(seed, 3, 3, 2)
        scale = sk.Game(sk.Linear(game.leader.weights / 2), game.followers)
        return beyond.Case(sk.Game(None, game.followers), scale, game.contexts, game.types)
    if kind == "coverage":
        scenario = sk.families.security(2, 4, 1, 2, rng=seed)
        return beyond.Case(None, scenario.problem, scenario.contexts, scenario.types)
    return getattr(beyond, kind)(seed)


def refusal(kind, bandit, options):
    """A part of the message, or `None` if the combination is accepted."""
    if bandit in ON_MODELS:
        return None
    reasons = {
        "cannot use contextual_types": "contextual_types" in options,
        "runs as published": bandit == "theory"
        and options & {"prior", "discount", "follower_error"},
        "takes no prior": {"unknown", "prior"} <= options and kind == "game",
        "cannot learn the payoffs": "unknown" in options and kind != "game",
        "its own random choices": bandit == "LogDetFTRL" and "warm_start" in options,
    }
    return "|".join(reason for reason, holds in reasons.items() if holds) or None


def logged_rounds(kind, seed):
    """Thirty rounds of random play against the first type."""
    world, rng, log = case(kind, seed).world, np.random.default_rng(seed), []
    logger = sk.baselines.Random(world, rng=seed)
    for context in rng.uniform(0, 1, (30, 2)):
        decision = logger.commit(context)
        who = rng.choice(len(decision.utilities), p=case(kind, seed).types.probabilities)
        response = decision.responses[who] if kind in ("game", "coverage") else None
        if kind == "auction":
            response = decision.responses[who].astype(bool)
        if kind == "persuasion":
            signal = int(decision.strategy.sum(axis=0).argmax())
            response = signal, int(decision.responses[who, signal])
        log.append((context, decision.strategy, decision.utilities[who], response))
    return log


def build(kind, seed, bandit, options):
    own = case(kind, seed)
    settings = {
        "prior": own.types.probabilities,
        "discount": 0.998,
        "follower_error": 0.01,
        "contextual_types": True,
    }
    learner = sk.Learner(
        own.told if "unknown" in options else own.world,
        (ON_MODELS | BY_THEMSELVES)[bandit](),
        rng=seed,
        **{name: value for name, value in settings.items() if name in options},
    )
    if "warm_start" in options:
        learner.warm_start(logged_rounds(kind, seed))
    return learner


@cache
def random_regret(kind, seed):
    own = case(kind, seed)
    return own.regret(sk.baselines.Random(own.world, rng=0), ROUNDS, 1)[-1]


def combinations():
    """All sets of options in games, and the sets of up to two elsewhere."""
    kinds = ("game", "coverage", "auction", "persuasion")
    for kind, bandit, options in itertools.product(kinds, ON_MODELS | BY_THEMSELVES, SETS):
        is_wide = kind == "game" and bandit in ON_MODELS
        exists = kind != "coverage" or "unknown" not in options
        # A theory preset needs payoffs in [-1, 1], and the games have them.
        if exists and (is_wide or len(options) <= 2) and (bandit != "theory" or kind == "game"):
            yield pytest.param(kind, bandit, options, id="-".join([kind, bandit, *sorted(options)]))


@pytest.mark.parametrize(("kind", "bandit", "options"), list(combinations()))
def test_a_combination_learns_or_is_refused_for_its_reason(kind, bandit, options):
    if reason := refusal(kind, bandit, options):
        with pytest.raises(ValueError, match=reason):
            build(kind, 0, bandit, options).commit([0.5, 0.5])
        return
    late = random = 0
    for seed in range(2):
        learner = build(kind, seed, bandit, options)
        case(kind, seed).regret(learner, ROUNDS)
        twin = pickle.loads(pickle.dumps(learner))
        world = case(kind, seed)._replace(world=pickle.loads(pickle.dumps(case(kind, seed).world)))
        regrets = [world.regret(each, ROUNDS, 1) for each in (learner, twin)]
        assert regrets[0].tolist() == regrets[1].tolist()
        late, random = late + regrets[0][-1], random + random_regret(kind, seed)
    is_slow = bandit == "theory" or (bandit in BY_THEMSELVES and "unknown" in options)
    assert late < (1 if is_slow else 0.3) * random


BANDITS = pytest.mark.parametrize("make", [sk.OFUL, sk.Thompson, sk.LogDetFTRL])


def picks(bandit, means, rounds, seed=0):
    arms, rng, chosen = np.eye(len(means)), np.random.default_rng(seed), []
    for _ in range(rounds):
        chosen.append(bandit.recommend(arms))
        bandit.observe(arms[chosen[-1]], means[chosen[-1]] + 0.3 * rng.normal())
    return np.array(chosen)


@BANDITS
def test_more_exploration_tries_the_worse_arms_more_often(make):
    def tries(exploration):
        bandit = make(exploration=exploration)
        bandit.reseed(0)
        picks(bandit, [1, 0, 0], 10)
        return np.count_nonzero(picks(bandit, [1, 0, 0], 1500))

    assert 2 * tries(1) < tries(8)


@BANDITS
def test_a_discounted_bandit_follows_a_change(make):
    def misses(discount):
        bandit = make(discount=discount)
        bandit.reseed(0)
        picks(bandit, [1, 0], 5000)
        return np.count_nonzero(picks(bandit, [1, 2], 1000) == 0)

    assert misses(0.99) < 0.5 * misses(1)


def test_without_exploration_a_learner_plays_its_best_guess():
    game = standard(3, 5, 3, 0)
    for make in ON_MODELS.values():
        learner = sk.Learner(game.game, make(exploration=0), rng=0)
        for rounds in (1, 10, 100):
            game.regret(learner, rounds)
            mix = learner.type_probabilities
            assert learner.commit().utilities @ mix >= game.game.solve(mix).value - 0.05


@BANDITS
def test_the_options_of_a_bandit_are_checked_kept_and_shown(make):
    bandit = pickle.loads(pickle.dumps(make(exploration=2, discount=0.9)))
    assert "exploration=2.0, discount=0.9" in repr(bandit)
    for name, value in [("exploration", -1), ("exploration", np.nan), ("discount", 1.5)]:
        with pytest.raises(ValueError, match=name):
            make(**{name: value})
    game = sk.Game(STUBBORN_LEADER, STUBBORN)
    with pytest.raises(ValueError, match="give the discount to the learner"):
        sk.Learner(game, bandit)
    assert sk.Learner(game, bandit, discount=0.9).commit().strategy.sum() == pytest.approx(1)


def test_a_learner_says_whether_it_doubts_its_tables():
    game = sk.Game(np.eye(2), [[1, 0], [1, 0]])
    assert sk.Learner(game, follower_error=0.1).doubts_tables
    learner = sk.Learner(game)
    early, late = learner.commit(), learner.commit()
    assert not learner.doubts_tables
    with pytest.warns(UserWarning, match="look wrong"):
        learner.observe(early, 0, response=1)
    assert learner.doubts_tables
    learner.observe(late, 0, response=1)
    assert learner.unexplained_responses == 2


def test_a_game_shows_the_rationality_that_it_was_given():
    tables = [1, 2], [-1, -2], [-1, -1], [2, 1]
    for given in (None, 2.5):
        assert sk.Game(STUBBORN_LEADER, STUBBORN, rationality=given).rationality == given
        assert sk.security_game(*tables, rationality=given).rationality == given
        assert sk.CoverageGame(*tables, rationality=given).rationality == given
