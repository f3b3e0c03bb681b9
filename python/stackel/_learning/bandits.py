"""Linear bandits, for use alone or inside a learner."""

from __future__ import annotations

from typing import Any, NoReturn, Self

from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import RngLike, as_integer, as_number, as_seed
from .._storage.file_format import VERSION
from .._storage.objects import Saveable

_NEEDS_LEARNER = "ResponseUCB learns from responses, so it works only inside a Learner; use OFUL()"


class NativeBandit(Saveable):
    """A bandit whose steps run in Rust. It learns its dimension from the first vectors it sees."""

    def _use_theory(self, horizon: int) -> None:
        """Start as the `theory` preset, whose settings are not the constructor's."""
        raise NotImplementedError

    def _start(self, spec: _core.Spec, seed: int = 0) -> None:
        self._spec, self._native = spec, _core.Bandit(spec, seed)

    def recommend(self, vectors: ArrayLike) -> int:
        """The row of `vectors`, of shape `(n, dimension)`, to play."""
        return self._native.recommend(vectors)

    def observe(self, vector: ArrayLike, utility: float) -> None:
        """Learn that playing `vector` earned `utility`."""
        self._native.observe(vector, utility)

    def __repr__(self) -> str:
        settings = self._arguments()
        if "horizon" not in settings:
            return super().__repr__()
        seed = "" if settings.get("rng") is None else f", rng={settings['rng']}"
        return f"{type(self).__name__}.theory({settings['horizon']}{seed})"

    def _construct(self, kind: type[Self], arguments: dict[str, Any], version: int) -> None:
        if "horizon" in arguments:
            self._use_theory(**arguments)
        else:
            super()._construct(kind, arguments, version)

    def _state(self) -> Any:
        return self._native.save(VERSION)

    def _restore(self, state: Any, version: int) -> None:
        self._native.restore(version, state)


class OFUL(NativeBandit):
    """Optimism in the face of uncertainty (Abbasi-Yadkori, Pál and Szepesvári, 2011).

    It plays the vector with the highest upper confidence bound, and suits types that are drawn
    independently. `OFUL()` chooses its own width, in any units. Given `width` or `regularization`
    (the other defaults to 1), it is plain LinUCB.

    Args:
        width: the multiple of a vector's norm, in the inverse Gram matrix, added to its estimate.
        regularization: the ridge with which the Gram matrix starts.

    >>> bandit = OFUL(width=1.0)
    >>> bandit.observe([1, 0], utility=-1)
    >>> bandit.recommend([[1, 0], [0, 1]])
    1
    """

    def __init__(self, width: float | None = None, regularization: float | None = None) -> None:
        self._settings: dict[str, Any] = {}
        if width is None and regularization is None:
            self._start(_core.Spec.oful())
            return
        width = 1.0 if width is None else as_number("width", width)
        regularization = (
            1.0 if regularization is None else as_number("regularization", regularization)
        )
        if not 0 <= width <= 1e100:
            raise ValueError(f"width must be from 0 to 1e100, not {width}")
        if not regularization >= 1e-100:
            raise ValueError(
                f"regularization must be positive (at least 1e-100), not {regularization}"
            )
        self._settings = {"width": width, "regularization": regularization}
        self._start(_core.Spec.oful_fixed(width, regularization))

    @classmethod
    def theory(cls, horizon: int) -> Self:
        """OFUL with the constants of Theorem 3.1's proof, for `horizon` rounds.

        It carries the theorem, needs payoffs in [-1, 1], and learns far more slowly than `OFUL()`.
        """
        bandit = cls()
        bandit._use_theory(horizon)
        return bandit

    def _use_theory(self, horizon: int) -> None:
        self._settings = {"horizon": as_integer("horizon", horizon, 1)}
        self._start(_core.Spec.oful_theory(self._settings["horizon"]))

    def _arguments(self) -> dict[str, Any]:
        return self._settings


class LogDetFTRL(NativeBandit):
    """Follow the regularized leader with a log-determinant barrier (Liu, Wei and Zimmert, 2023).

    It draws each vector at random, and assumes nothing about how the utilities move, so it suits
    types that an adversary chooses. `LogDetFTRL()` works in any units, and every round costs the
    same. It learns only from vectors that it recommended.

    Args:
        rng: a seed or a NumPy generator. Inside a learner, `None` leaves the seed to the learner.

    >>> bandit, vectors = LogDetFTRL(rng=0), [[1, 0], [0, 1]]
    >>> picks = []
    >>> for _ in range(200):
    ...     picks.append(bandit.recommend(vectors))
    ...     bandit.observe(vectors[picks[-1]], utility=[0.2, 0.7][picks[-1]])
    >>> picks.count(1) > 180
    True
    """

    def __init__(self, rng: RngLike = None) -> None:
        self._use(None, rng)

    @classmethod
    def theory(cls, horizon: int, rng: RngLike = None) -> Self:
        """Log-det FTRL with the schedules behind Theorem 3.2, for `horizon` rounds.

        It needs payoffs in [-1, 1] and learns far more slowly than `LogDetFTRL()`. It keeps every
        distinct set of vectors, and solves a convex program on each of them in every round.
        """
        bandit = cls()
        bandit._use_theory(horizon, rng)
        return bandit

    def _use_theory(self, horizon: int, rng: RngLike = None) -> None:
        self._use(as_integer("horizon", horizon, 1), rng)

    def _use(self, horizon: int | None, rng: RngLike) -> None:
        self._horizon, self._seed = horizon, None if rng is None else as_seed(rng)
        self._start(_core.Spec.ftrl(horizon, self._seed), as_seed(self._seed))

    def _arguments(self) -> dict[str, Any]:
        return {"rng": self._seed} | ({} if self._horizon is None else {"horizon": self._horizon})


class ResponseUCB(Saveable):
    """The default learner's bandit: OFUL that also learns from the follower's action.

    It works only inside a `Learner`. Where the response is missing, or fits none of the types, it
    goes by the round's utility. The paper's theorems do not cover it.
    """

    def __init__(self) -> None:
        self._spec = _core.Spec.response_ucb()

    def recommend(self, vectors: ArrayLike) -> NoReturn:
        """Raises `TypeError`: alone, it would never see a response."""
        raise TypeError(_NEEDS_LEARNER)

    def observe(self, vector: ArrayLike, utility: float) -> NoReturn:
        """Raises `TypeError`: alone, it would never see a response."""
        raise TypeError(_NEEDS_LEARNER)

    def _arguments(self) -> dict[str, Any]:
        return {}
