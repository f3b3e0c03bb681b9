"""Problems that are given as menus."""

import numpy as np

import stackel as sk

PRICES = np.linspace(0.1, 1, 10)


def posted_prices(seed, by_chance=False):
    """Four types of buyer: the problem, its revenues, and a mix."""
    rng = np.random.default_rng(seed)
    margins = rng.uniform(0.15, 1, 4) - PRICES[:, None]
    buys = 1 / (1 + np.exp(-10 * margins)) if by_chance else margins >= 0
    responses = np.stack([1 - buys, buys], axis=-1) if by_chance else buys
    revenues = PRICES[:, None] * buys
    return sk.MenuProblem(revenues, responses), revenues, rng.dirichlet(np.ones(4))
