"""Checks `solve` against enumeration on a long sweep of hard games.

    python benches/exactness.py [GAMES] [FIRST_SEED]

It prints each game that is unproven or differs, and then the counts.
"""

import sys
from collections import Counter

from report import print_table
from support import hard_games

import stackel as sk


def rests_on_a_near_tie(game, followers, mix):
    """Enumeration lets losses tie that agree to nine digits, as they can beside a huge penalty."""
    menu = game.menu(candidates=sk.ExtremePoints())
    best = (menu.utilities @ mix).argmax()
    losses = menu.strategies[best] @ (followers.max(axis=2, keepdims=True) - followers)
    return (losses[range(len(mix)), menu.responses[best]] > (1 + 1e-11) * losses.min(axis=1)).any()


def verdict(seed):
    leader, followers, mix, ties = hard_games.case(seed)
    game = sk.Game(leader, followers, ties=ties)
    best, slack = game.solve(mix, time_limit=20), hard_games.tolerance(leader, ties)
    lead = best.value - hard_games.enumerated_value(game, mix)
    if best.optimal and abs(lead) <= slack:
        return "proven and equal"
    if best.optimal and ties == "leader" and lead < 0 and rests_on_a_near_tie(game, followers, mix):
        return "proven; enumeration earns more by a response that is not exactly best"
    found = "unproven" if not best.optimal else "above enumeration" if lead > 0 else "WRONG"
    style = hard_games.STYLES[seed % len(hard_games.STYLES)]
    print(
        seed,
        style,
        followers.shape,
        ties,
        found,
        f"lead {lead / slack:.3g}, gap {best.gap / slack:.3g}",
    )
    return found


if __name__ == "__main__":
    games, first = map(int, [*sys.argv[1:], *["100000", "0"][len(sys.argv) - 1 :]])
    print_table(Counter(map(verdict, range(first, first + games))).items())
