"""A platform that knows each product's quality recommends to customers of unknown type.

    python examples/recommending.py

The loop is the one a live service would run: commit, draw the signal, and report what happened.
"""

import numpy as np

import stackel as sk

ROUNDS = 3_000
QUALITIES = ["poor", "fair", "great"]
PRIOR = np.array([0.5, 0.3, 0.2])
# A row is a quality, and a column is what the customer does: leave, rent or buy.
COMMISSION = np.array([[0, 2, 5], [0, 3, 8], [0, 3, 9]])
CUSTOMERS = {
    "easy-going": [[0, -1, -4], [0, 1, 2], [0, 1, 4]],
    "thrifty": [[0, -3, -8], [0, 1, 0], [0, 2, 4]],
    "demanding": [[0, -5, -16], [0, 1, -3], [0, 3, 6]],
}
SHARES = [0.15, 0.6, 0.25]  # unknown to the platform


def main():
    # The context is the day's discount, which makes buying more attractive to every customer.
    base = np.array(list(CUSTOMERS.values()))
    weights = np.zeros((*base.shape, 1))
    weights[:, :, 2] = 6
    customers = sk.Linear(weights, base)
    platform = sk.Persuasion(PRIOR, COMMISSION, customers, features=["discount"])
    learner = sk.Learner(platform, rng=0)

    rng = np.random.default_rng(1)
    earned = best = honest = 0.0
    for _ in range(ROUNDS):
        context = rng.uniform(0, 0.5, size=1)
        decision = learner.commit(context)
        quality = rng.choice(len(PRIOR), p=PRIOR)
        signal = decision.signal(quality)

        # The customer sees the scheme and the signal, and applies Bayes' rule.
        payoffs = customers(context)[rng.choice(len(SHARES), p=SHARES)]
        action = np.argmax(PRIOR * decision.strategy[:, signal] @ payoffs)
        learner.observe(decision, COMMISSION[quality, action], (signal, action))

        earned += decision.utilities @ SHARES
        best += platform.solve(SHARES, context).value
        honest += platform.utilities(np.eye(len(PRIOR)), context) @ SHARES

    print(f"Expected commission per customer, over {ROUNDS:,} customers")
    print(f"  revealing the quality  {honest / ROUNDS:.3f}")
    print(f"  learning               {earned / ROUNDS:.3f}")
    print(f"  knowing the shares     {best / ROUNDS:.3f}")
    print("\nShares of the customers: learned, true")
    for name, learned, true in zip(CUSTOMERS, learner.type_probabilities, SHARES, strict=True):
        print(f"  {name:12} {learned:.2f} {true:.2f}")
    print("\nChance of each signal at a discount of 20%")
    for name, row in zip(QUALITIES, learner.commit({"discount": 0.2}).strategy, strict=True):
        print(f"  {name:12}", *(f"{chance:.2f}" for chance in row))


if __name__ == "__main__":
    main()
