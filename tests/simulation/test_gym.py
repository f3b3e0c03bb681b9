"""The Gymnasium environment is the world of `simulate`."""

import copy
import dataclasses
import pickle
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from support.internals import built_in

import stackel as sk
from stackel.gym import LeaderEnv

SCENARIOS = {name: lambda name=name: sk.read_scenario(name) for name in built_in()} | {
    "coverage": lambda: sk.families.security(3, 30, 4, 2, rng=0),
    "no context": lambda: sk.families.game(3, 3, 0, rng=0),
    "drifting": lambda: dataclasses.replace(
        sk.families.game(2, 3, 2, rng=0), types=sk.adversaries.Drifting([0, 1], 20)
    ),
    "menu": lambda: in_world(
        sk.MenuProblem([[1, 0], [0, 1], [0.6, 0.6]], [[0, 1], [1, 0], [0, 0]])
    ),
}


def in_world(problem, **changes):
    """A scenario of two types and one feature, for this problem."""
    plain = sk.families.game(2, 3, 1, rng=0)
    return dataclasses.replace(plain, problem=problem, world=problem, actions=(), **changes)


@pytest.mark.parametrize("name", SCENARIOS)
def test_it_passes_gymnasiums_checks(name):
    with warnings.catch_warnings():
        # Bids are in the auction's own money.
        warnings.filterwarnings("ignore", ".*symmetric and normalized space")
        check_env(LeaderEnv(SCENARIOS[name]()), skip_render_check=True)


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name != "drifting"])
def test_an_agent_meets_the_rounds_of_simulate_and_has_its_regret(name):
    scenario = dataclasses.replace(SCENARIOS[name](), rounds=25)
    env, mix = LeaderEnv(scenario), np.roll(scenario.type_probabilities, 1)
    agent = sk.baselines.Optimal(scenario.problem, mix, rng=0)
    (context, _), regrets, is_over = env.reset(seed=7), [], False
    while not is_over:
        assert context in env.observation_space
        strategy = agent.commit(context if scenario.contexts is not None else None).strategy
        assert strategy in env.action_space
        context, _, terminated, is_over, info = env.step(strategy)
        assert not terminated
        assert info["strategy"] == pytest.approx(strategy, abs=1e-12)
        regrets.append(info["regret"])
    run = sk.simulate(agent, scenario.contexts, scenario.types, 25, rng=7)
    assert np.cumsum(regrets) == pytest.approx(run.regret, abs=1e-4)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(strategy)


def test_the_reward_is_the_payoff_of_the_action_drawn_and_the_response():
    leader = np.array([[2.0, 4], [1, 3]])
    game = sk.Game(leader, [[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    scenario = dataclasses.replace(
        SCENARIOS["no context"](), problem=game, world=game, types=[0, 1] * 500, rounds=1000
    )
    env = pickle.loads(pickle.dumps(LeaderEnv(scenario)))
    env.reset(seed=0)
    steps = [env.step([0.1, 0.3]) for _ in range(1000)]
    assert [step[4]["response"] for step in steps] == scenario.types
    assert all(step[1] == leader[step[4]["action"], step[4]["response"]] for step in steps)
    assert np.mean([step[4]["action"] for step in steps]) == pytest.approx(0.75, abs=0.05)


@pytest.mark.parametrize("action", [[1, 0], [np.nan, 0, 1], "river"])
def test_a_bad_action_is_refused_and_costs_no_round(action):
    env, twin = LeaderEnv("patrol"), LeaderEnv("patrol")
    env.reset(seed=0), twin.reset(seed=0)
    with pytest.raises((TypeError, ValueError), match="action must"):
        env.step(action)
    assert env.step([0, 0, 0])[0].tolist() == twin.step([1, 1, 1])[0].tolist()


def test_a_scenario_that_cannot_be_played_is_refused():
    patrol = sk.read_scenario("patrol")
    with pytest.raises(ValueError, match=r"no \[contexts\]"):
        LeaderEnv(dataclasses.replace(patrol, contexts=None))
    with pytest.raises(ValueError, match="rounds must be from 1 to 2"):
        LeaderEnv(dataclasses.replace(patrol, types=[0, 1]))
    with pytest.raises(TypeError, match="your own adversary"):
        LeaderEnv(dataclasses.replace(patrol, types=lambda history: 0))


@pytest.mark.parametrize("name", SCENARIOS)
def test_environments_can_be_stepped_together(name):
    together = gymnasium.vector.SyncVectorEnv([lambda: LeaderEnv(SCENARIOS[name]())] * 2)
    together.reset(seed=0)
    top = together.single_action_space.high
    assert np.isfinite(together.step(np.array([top, top / 50]))[1]).all()


def _to_the_end(env, action):
    steps = [env.step(action)]
    while not steps[-1][3]:
        steps.append(env.step(action))
    shown = [(z.tolist(), reward, repr(info)) for z, reward, _, _, info in steps]
    return shown, env.reset()[0].tolist()


@pytest.mark.parametrize("name", [*SCENARIOS, "adaptive"])
@pytest.mark.parametrize("steps", [0, 5])
def test_a_copy_at_any_step_goes_on_alike_into_the_next_episode(name, steps):
    scenario = SCENARIOS.get(name, SCENARIOS["drifting"])()
    if name == "adaptive":
        phases = sk.adversaries.Phases([(sk.adversaries.WorstCase(4), 3), (scenario.types, 2)])
        scenario = dataclasses.replace(scenario, types=phases)
    env = LeaderEnv(dataclasses.replace(scenario, rounds=12))
    action = env.action_space.high * 0.6
    env.reset(seed=3)
    for _ in range(steps):
        env.step(action)
    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    assert [_to_the_end(each, action) for each in copies] == [_to_the_end(env, action)] * 2


def test_a_trainer_that_first_asks_for_pictures_can_make_it_by_name(monkeypatch):
    spec = gymnasium.envs.registration.EnvSpec(
        "Patrol-v0", LeaderEnv, kwargs={"scenario": "patrol"}
    )
    monkeypatch.setitem(gymnasium.registry, spec.id, spec)
    with pytest.warns(UserWarning, match="render"), pytest.raises(TypeError, match="render_mode"):
        gymnasium.make(spec.id, render_mode="rgb_array")
    made = gymnasium.make(spec.id)
    made.reset(seed=0)
    assert copy.deepcopy(made).step([1, 1, 1])[1] == made.step([1, 1, 1])[1]


def _thresholds(context):
    return np.array([[1, 2], [3, 1]]) * np.exp(context[0])


@pytest.mark.parametrize("contexts", [sk.Uniform(-1, 1), sk.Resample([[-1], [1], [0.5]])])
def test_bids_have_finite_bounds_that_win_where_thresholds_are_a_callable(contexts):
    auction = sk.Auction(_thresholds, item_values=[9, 9])
    top = LeaderEnv(in_world(auction, contexts=contexts)).action_space.high
    assert np.isfinite(top).all()
    assert (top >= _thresholds([1]).max(axis=0)).all()
