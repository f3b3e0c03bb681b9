"""A firm offers a share of the revenue to agents whose type and effort it cannot see.

    python examples/contracts.py [PICTURE]

It sees only how the project turns out, which is random whatever the agent does.
"""

import sys

import numpy as np

import stackel as sk

ROUNDS = 4000
COMMISSIONS = np.linspace(0, 0.6, 13)
REVENUES = np.array([0, 40, 100])  # of a failure, a fair result and a hit
# A row is an effort, from none to hard work, and a column is an outcome.
ODDS = np.array([[0.8, 0.15, 0.05], [0.35, 0.45, 0.2], [0.1, 0.3, 0.6]])
COSTS = {"expert": [0, 1, 6.5], "average": [0, 3, 13], "novice": [0, 8, 27]}  # of each effort
SHARES = [0.8, 0.12, 0.08]  # unknown to the firm


def contracts():
    """Each type makes the effort that pays it best, which settles the chances of the outcomes."""
    pay = COMMISSIONS[:, None, None] * (ODDS @ REVENUES)
    efforts = np.argmax(pay - list(COSTS.values()), axis=-1)
    chances = ODDS[efforts]
    profits = (1 - COMMISSIONS[:, None]) * (chances @ REVENUES)
    return sk.MenuProblem(profits, chances, names=[f"{share:.0%}" for share in COMMISSIONS])


def draw(expected, offers, path):
    from matplotlib import pyplot

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    counts = np.bincount(offers, minlength=len(COMMISSIONS))
    bars = left.bar(100 * COMMISSIONS, expected, width=4, color="0.75")
    bars[counts.argmax()].set_color("C0")
    left.bar_label(bars, [count or "" for count in counts], fontsize="x-small")
    left.set(xlabel="Commission, %, and how often it was offered", ylabel="Expected profit")
    left.margins(y=0.1)
    rounds = np.arange(1, ROUNDS + 1)
    right.axhline(expected.max(), color="0.4", linestyle=":", label="knowing the shares")
    right.plot(rounds, expected[offers].cumsum() / rounds, label="learning")
    right.axhline(expected.mean(), color="C1", linestyle=":", label="a random commission")
    right.set(xlabel="Round", ylabel="Expected profit, mean so far", xscale="log")
    right.legend(fontsize="small", loc="center right")
    figure.savefig(path, dpi=100)


def main():
    problem = contracts()
    learner, rng = sk.Learner(problem, rng=0), np.random.default_rng(1)
    costs = np.array(list(COSTS.values()))
    offers = []
    for _ in range(ROUNDS):
        decision = learner.commit()
        commission = COMMISSIONS[decision.action]
        effort = np.argmax(commission * ODDS @ REVENUES - rng.choice(costs, p=SHARES))
        outcome = rng.choice(len(REVENUES), p=ODDS[effort])
        learner.observe(decision, (1 - commission) * REVENUES[outcome], outcome)
        offers.append(decision.action)

    expected = problem.menu().utilities @ SHARES
    print(f"Expected profit per project, over {ROUNDS:,} projects")
    print(f"  a random commission  {expected.mean():.2f}")
    print(f"  learning             {expected[offers].mean():.2f}")
    print(f"  knowing the shares   {expected.max():.2f}")
    print(f"\nThe best commission is {problem.names[expected.argmax()]}.")
    if sys.argv[1:]:
        draw(expected, offers, sys.argv[1])


if __name__ == "__main__":
    main()
