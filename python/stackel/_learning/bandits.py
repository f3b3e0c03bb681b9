"""Linear bandits, for use alone or inside a learner."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NoReturn, Self, TypeVar, overload

from numpy import ndarray
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, RngLike, as_floats, as_integer, as_number, as_seed
from .._input.vectors import as_vectors, check_same_rows, could_name_arms
from .._input.warn import warn_user
from .._storage.objects import Saveable
from . import draws

_NEEDS_LEARNER = "ResponseUCB learns from responses, so it works only inside a Learner; use OFUL()"

_NOT_ARMS = (
    "If its keys name arms, pass the list of its values, or use Arms; "
    "if they name features, pass a data frame"
)

CAPPED_WARNING = (
    "a loss was far larger than any before it, so it counts only as a large usual one. If such "
    "losses are real, they count in full from the third; if not, check the utilities"
)

_T = TypeVar("_T")


def as_discount(value: float) -> float:
    """The argument `discount`, of a bandit or of a learner."""
    discount = as_number("discount", value)
    if not 0.5 <= discount <= 1:
        raise ValueError(f"discount must be from 0.5 to 1, not {value}")
    return discount


class Exploring(Saveable):
    """A built-in bandit, with the options that all of them share."""

    _exploration = 1.0
    _discount = 1.0

    def _set_options(self, exploration: float, discount: float = 1.0) -> None:
        self._exploration = as_number("exploration", exploration)
        if not 0 <= self._exploration <= 1e6:
            raise ValueError(f"exploration must be from 0 to 1e6, not {exploration}")
        self._discount = as_discount(discount)

    def _with_options(self, spec: _core.Spec) -> _core.Spec:
        return spec.with_options(self._exploration, self._discount)

    def _options(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        options = {"exploration": self._exploration, "discount": self._discount}
        return {name: value for name, value in options.items() if value != 1}


class NativeBandit(Exploring):
    """A bandit whose steps run in Rust. It learns its dimension from the first vectors it sees.

    Vectors may be arrays, lists, SciPy sparse matrices or data frames. Labelled columns are matched
    to the first labels seen.
    """

    def _use_theory(self, horizon: int) -> None:
        """Start as the `theory` preset, whose settings are not the constructor's."""
        raise ValueError(f"{type(self).__name__} has no theory preset")

    def _start(self, spec: _core.Spec, seed: int = 0) -> None:
        self._spec = self._with_options(spec)
        self._native = _core.Bandit(self._spec, seed)
        self._is_unseeded = False
        """Whether it draws at random, from a seed that the user did not give."""
        self._process: object = None

    def _labelled(self, step: Callable[[Floats], _T], name: str, value: Any, ndim: int) -> _T:
        """Take a step on vectors of any form, and keep their labels if they are the first."""
        array, labels = as_vectors(name, value, ndim, self._native.labels, self._native.is_used)
        result = step(array)
        if labels is not None and self._native.is_used:
            self._native.set_labels(labels)
        return result

    def _could_name_arms(self, vectors: Any) -> bool:
        return self._native.labels is None and could_name_arms(vectors, self._native.is_used)

    @overload
    def recommend(self, vectors: ArrayLike, top: None = None) -> int: ...
    @overload
    def recommend(self, vectors: ArrayLike, top: int) -> list[int]: ...
    def recommend(self, vectors: ArrayLike, top: int | None = None) -> int | list[int]:
        """The row of `vectors`, of shape `(n, dimension)`, to play.

        With `top`, a list of that many distinct rows, the best first.
        """
        if self._is_unseeded and self._process is not draws.process:
            self.reseed()
        if type(vectors) is ndarray and top is None:
            return self._native.recommend(vectors)
        if self._could_name_arms(vectors):
            warn_user(f"vectors is read as a mapping from features to columns. {_NOT_ARMS}")
        if top is None:
            return self._labelled(self._native.recommend, "vectors", vectors, 2)
        count = as_integer("top", top, 1)
        return self._labelled(lambda rows: self._native.rank(rows, count), "vectors", vectors, 2)

    def observe(self, vector: ArrayLike, utility: float) -> None:
        """Learn that playing `vector` earned `utility`."""
        if type(vector) is ndarray:
            is_capped = self._native.observe(vector, utility)
        else:
            is_capped = self._observe_labelled(vector, utility)
        if is_capped:
            warn_user(CAPPED_WARNING)

    def _observe_labelled(self, vector: ArrayLike, utility: float) -> bool:
        return self._labelled(lambda row: self._native.observe(row, utility), "vector", vector, 1)

    def observe_many(self, vectors: ArrayLike, utilities: ArrayLike) -> None:
        """Learn from each row of `vectors` in turn, as `observe` would.

        If any row is refused, or Ctrl-C comes, none is learned.
        """
        earned = as_floats("utilities", utilities, 1)
        if len(earned) == 0 and isinstance(vectors, list | tuple) and not vectors:
            return
        check_same_rows(vectors, utilities)
        native = self._native
        if self._labelled(lambda rows: native.observe_many(rows, earned), "vectors", vectors, 2):
            warn_user(CAPPED_WARNING)

    @overload
    def predict(self, vectors: ArrayLike, return_std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(self, vectors: ArrayLike, return_std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(
        self, vectors: ArrayLike, return_std: bool = False
    ) -> Floats | tuple[Floats, Floats]:
        """The expected utility of each row of `vectors`. It changes nothing.

        With `return_std`, also the standard errors of those estimates, which leave out the noise
        of a single round.
        """
        if self._could_name_arms(vectors):
            raise TypeError(f"vectors is a mapping whose keys the bandit has not seen. {_NOT_ARMS}")
        rows, _ = as_vectors("vectors", vectors, 2, self._native.labels)
        means, errors = self._native.predict(rows)
        return (means, errors) if return_std else means

    def reseed(self, rng: RngLike = None) -> None:
        """Keep what was learned, and take new random draws. `OFUL` makes none."""
        self._native.reseed(as_seed(rng))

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
        return self._native.save()

    def _restore(self, state: Any, version: int) -> None:
        self._native.restore(version, state)
        self._process = None


class RandomBandit(NativeBandit):
    """A bandit that draws at random. Without a seed, it draws afresh in each worker."""

    _seed: int | None

    def _specify(self, seed: int | None) -> _core.Spec:
        raise NotImplementedError

    def _note_seed(self, rng: RngLike, seed: int) -> None:
        self._seed, self._is_unseeded = (None, True) if rng is None else (seed, False)
        self._spec = self._with_options(self._specify(self._seed))
        self._process = draws.process

    def _begin(self, rng: RngLike) -> None:
        seed = as_seed(rng)
        self._start(self._specify(None if rng is None else seed), seed)
        self._note_seed(rng, seed)

    def _kept_by_copies(self) -> dict[str, Any]:
        return {"_process": self._process} if self._is_unseeded else {}

    def _leave_seed_to(self, seed: int) -> None:
        """Give up any seed of its own for that of the learner that holds it."""
        if self._native.is_used:
            self._native.reseed(seed)
        else:
            self._start(self._specify(None))
        self._note_seed(None, seed)

    def reseed(self, rng: RngLike = None) -> None:
        """Keep what was learned, and draw from here on by this seed, or by none."""
        self._native.reseed(seed := as_seed(rng))
        self._note_seed(rng, seed)


class OFUL(NativeBandit):
    """Optimism in the face of uncertainty (Abbasi-Yadkori, Pál and Szepesvári, 2011).

    It plays the vector with the highest upper confidence bound, and suits types that are drawn
    independently. `OFUL()` chooses its own width, in any units. Given `width` or `regularization`
    (the other defaults to 1), it is plain LinUCB.

    Args:
        width: the multiple of a vector's norm, in the inverse Gram matrix, added to its estimate.
        regularization: the ridge with which the Gram matrix starts.
        exploration: the factor on its width. At 0 it plays its best guess.
        discount: the weight that an observation keeps with each later one, from 0.5 to 1. In a
            `Learner`, give it to the learner instead.

    >>> bandit = OFUL(width=1.0)
    >>> bandit.observe([1, 0], utility=-1)
    >>> bandit.recommend([[1, 0], [0, 1]])
    1
    """

    def __init__(
        self,
        width: float | None = None,
        regularization: float | None = None,
        *,
        exploration: float = 1.0,
        discount: float = 1.0,
    ) -> None:
        self._set_options(exploration, discount)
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
        return self._settings | self._options()


class Thompson(RandomBandit):
    """Thompson sampling: it draws coefficients from its belief, and plays what is best under them.

    It works in any units. Its choices differ even without feedback between them, so it suits
    feedback that comes in batches. In a `Learner` it draws a type mix, and also learns from
    responses.

    Args:
        rng: a seed or a NumPy generator. Inside a learner, `None` leaves the seed to the learner.
        exploration: the factor on the spread of its draws. At 0 it plays its best guess.
        discount: the weight that an observation keeps with each later one, from 0.5 to 1. In a
            `Learner`, give it to the learner instead.

    >>> bandit, vectors = Thompson(rng=0), [[1, 0], [0, 1]]
    >>> bandit.observe_many(vectors * 20, [0.2, 0.7] * 20)
    >>> bandit.predict(vectors).round(1), bandit.recommend(vectors)
    (array([0.2, 0.7]), 1)
    """

    def __init__(
        self, rng: RngLike = None, *, exploration: float = 1.0, discount: float = 1.0
    ) -> None:
        self._set_options(exploration, discount)
        self._begin(rng)

    def _specify(self, seed: int | None) -> _core.Spec:
        return _core.Spec.thompson(seed)

    def _arguments(self) -> dict[str, Any]:
        return {"rng": self._seed} | self._options()


class LogDetFTRL(RandomBandit):
    """Follow the regularized leader with a log-determinant barrier (Liu, Wei and Zimmert, 2023).

    It draws each vector at random, and assumes nothing about how the utilities move, so it suits
    types that an adversary chooses. `LogDetFTRL()` works in any units, and every round costs the
    same. It learns only from vectors that it recommended.

    Args:
        rng: a seed or a NumPy generator. Inside a learner, `None` leaves the seed to the learner.
        exploration: the factor on its barrier. At 0 it plays its best guess.
        discount: the weight that an observation keeps with each later one, from 0.5 to 1. In a
            `Learner`, give it to the learner instead.

    >>> bandit, vectors = LogDetFTRL(rng=0), [[1, 0], [0, 1]]
    >>> picks = []
    >>> for _ in range(200):
    ...     picks.append(bandit.recommend(vectors))
    ...     bandit.observe(vectors[picks[-1]], utility=[0.2, 0.7][picks[-1]])
    >>> picks.count(1) > 180
    True
    """

    def __init__(
        self, rng: RngLike = None, *, exploration: float = 1.0, discount: float = 1.0
    ) -> None:
        self._set_options(exploration, discount)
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
        self._horizon = horizon
        self._begin(rng)

    def _specify(self, seed: int | None) -> _core.Spec:
        return _core.Spec.ftrl(self._horizon, seed)

    def _arguments(self) -> dict[str, Any]:
        own = self._options() if self._horizon is None else {"horizon": self._horizon}
        return {"rng": self._seed} | own


class ResponseUCB(Exploring):
    """The default learner's bandit: OFUL that also learns from the follower's action.

    It works only inside a `Learner`. Where the response is missing, or fits none of the types, it
    goes by the round's utility. The paper's theorems do not cover it.

    Args:
        exploration: the factor on its width. At 0 it plays its best guess.
    """

    def __init__(self, *, exploration: float = 1.0) -> None:
        self._set_options(exploration)
        self._spec = self._with_options(_core.Spec.response_ucb())

    def recommend(self, vectors: ArrayLike) -> NoReturn:
        """Raises `TypeError`: alone, it would never see a response."""
        raise TypeError(_NEEDS_LEARNER)

    def observe(self, vector: ArrayLike, utility: float) -> NoReturn:
        """Raises `TypeError`: alone, it would never see a response."""
        raise TypeError(_NEEDS_LEARNER)

    def _arguments(self) -> dict[str, Any]:
        return self._options()
