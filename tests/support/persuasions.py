"""Seeded random persuasion problems, and independent ways to solve and score them."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import stackel as sk


def standard_tables(seed, types=4, states=3, actions=3, features=2):
    """The tables and the mix of `sk.families.persuasion`."""
    scenario = sk.families.persuasion(types, states, actions, features, rng=seed)
    prior, sender, receivers, *_ = scenario.problem._arguments().values()
    return prior.copy(), sender, receivers, scenario.type_probabilities


def standard(seed, types=4, states=3, actions=3, features=2, **options):
    """A problem with its contexts and types."""
    *tables, mix = standard_tables(seed, types, states, actions, features)
    return sk.Persuasion(*tables, **options), sk.Uniform(-1, 1, size=features), sk.Categorical(mix)


def obedience_program(prior, sender, receivers, mix, profiles=None):
    """`linprog`'s arguments, where a signal recommends one action to each type.

    The variables are the joint probabilities of signal and state.
    """
    types, states, actions = receivers.shape
    if profiles is None:
        profiles = list(itertools.product(range(actions), repeat=types))
    regrets = [
        np.vstack([(table - table[:, [b]]).T for table, b in zip(receivers, profile, strict=True)])
        for profile in profiles
    ]
    blocks = [sparse.coo_array(rows[rows.any(axis=1)]) for rows in regrets]
    upper = sparse.block_diag(blocks, format="csc")
    return {
        "c": -np.concatenate([sender[:, list(profile)] @ mix for profile in profiles]),
        "A_ub": upper,
        "b_ub": np.zeros(upper.shape[0]),
        "A_eq": sparse.hstack([sparse.identity(states)] * len(profiles), format="csc"),
        "b_eq": prior,
    }


def obedience_value(*arguments):
    # Without the upper bound, the presolver of SciPy 1.11 calls some of these unbounded.
    result = linprog(**obedience_program(*arguments), bounds=(0, 1))
    assert result.status == 0, result.message
    return -result.fun


def score(scheme, prior, sender, receivers, tolerance):
    """By Bayes' rule: the utility against each type, and the least margin of a response.

    Actions within `tolerance` of the best are tied, and the sender picks among them. The margin
    leaves out actions that a type values alike in every possible state.
    """
    utilities, margin = np.zeros(len(receivers)), np.inf
    for joint in (prior[:, None] * scheme).T:
        if joint.sum() == 0:
            continue
        for kind, table in enumerate(receivers):
            values = joint / joint.sum() @ table
            best = values.argmax()
            alike = (table == table[:, [best]])[prior > 0].all(axis=0)
            margin = min(margin, values[best] - values[~alike].max(initial=-np.inf))
            tied = values >= values[best] - tolerance if tolerance else alike.argmax()
            utilities[kind] += (joint @ sender)[tied].max()
    return utilities, margin
