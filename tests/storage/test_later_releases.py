"""Released files under a release that has one more argument, and one more field in its state."""

import inspect
import json

import pytest
from support import internals
from support.continuations import CALLS, go_on, promised
from support.saved_folder import each, unbundle

import stackel as sk

pytestmark = pytest.mark.filterwarnings("ignore:the exact menu is too large")


def add_argument(monkeypatch, cls):
    """Gives a class the argument `later=0.5`."""
    construct, arguments = cls.__init__, cls._arguments

    def with_later(self, *given, later=0.5, **options):
        self._later = later
        construct(self, *given, **options)

    usual = inspect.signature(construct)
    later = inspect.Parameter("later", inspect.Parameter.KEYWORD_ONLY, default=0.5)
    with_later.__signature__ = usual.replace(parameters=[*usual.parameters.values(), later])
    monkeypatch.setattr(cls, "__init__", with_later)
    monkeypatch.setattr(cls, "_arguments", lambda self: arguments(self) | {"later": self._later})


@pytest.fixture
def _later_release(monkeypatch):
    for cls in (sk.Learner, sk.Search, sk.Auction):
        add_argument(monkeypatch, cls)
    digest = internals.state_digest

    def with_later_field(text):
        state = json.loads(text, object_pairs_hook=lambda pairs: dict([*pairs[::-1], ("x", None)]))
        return digest(json.dumps(state))

    with internals.patched("state_digest", with_later_field):
        yield


@pytest.mark.usefixtures("_later_release")
@each("stopped")
def test_a_released_checkpoint_still_resumes(path, tmp_path):
    note, (checkpoint, *_) = unbundle(path, tmp_path)
    call = CALLS[note["name"]]
    call.check(call.finish(call.learner(), checkpoint=checkpoint), note["expected"])


@pytest.mark.usefixtures("_later_release")
@each("waiting", but=".pickle")
def test_a_released_open_decision_is_still_accepted(path, tmp_path):
    note, files = unbundle(path, tmp_path)
    outcome = go_on(note["name"], *map(sk.load, files))
    assert promised(note["name"], outcome) == promised(note["name"], note["expected"])


def test_the_new_argument_counts_once_it_is_given(request, tmp_path):
    def call(**options):
        learner = sk.Learner(sk.Game([[2, 4], [1, 3]], [[1, 0], [0, 1]]), rng=0, **options)
        return sk.simulate(learner, None, [0] * 5, rng=0, checkpoint=tmp_path / "run")

    first = call()
    request.getfixturevalue("_later_release")
    assert call().utility[-1] == call(later=0.5).utility[-1] == first.utility[-1]
    with pytest.raises(ValueError, match="differs in learner"):
        call(later=0.6)
