"""A model as a Gymnasium environment."""

from collections.abc import Callable
from typing import Any

import numpy as np

from _atpomdp._native import Rng
from _atpomdp.model import Model, RngLike
from _atpomdp.spaces import Counted, Numbered, Parsed
from atpomdp._errors import InputError

try:
    import gymnasium
    from gymnasium import spaces
    from gymnasium.envs.registration import EnvSpec
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "an environment needs Gymnasium: pip install gymnasium", name="gymnasium"
    ) from error

# Gymnasium warns of infinite limits, and cannot sample between the widest finite ones.
_WIDEST = float(np.finfo(np.float32).max)


class Drawn(spaces.Space[Any]):
    """Values that are known only through the model, which draws them. It holds any value."""

    def __init__(self, model: Model, draw: Callable[[Model, RngLike], Any]) -> None:
        super().__init__()
        self._model, self._draw = model, draw

    @property
    def is_np_flattenable(self) -> bool:
        return False

    def sample(self, mask: Any = None, probability: Any = None) -> Any:
        return self._draw(self._model, self.np_random)

    def contains(self, x: Any) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Drawn) and self._draw == other._draw

    def __repr__(self) -> str:
        return f"Drawn({self._model!r})"


def _draw_action(model: Model, rng: RngLike) -> Any:
    return model.sample_action(model.sample_start(rng), rng)


def _draw_observation(model: Model, rng: RngLike) -> Any:
    """That of a first step, or None if no such step is found."""
    for _ in range(1000):
        state = model.sample_start(rng)
        action = model.sample_action(state, rng)
        if not model.terminal(state) and model.action_is_legal(state, action):
            return model.step(state, action, rng)[1]
    return None


def _usual_observations(model: Model) -> spaces.Space[Any]:
    if isinstance(model._observations, Numbered):
        return spaces.Discrete(model._handle.observation_count + 1)
    if isinstance(model._observations, Counted):
        limits = np.iinfo(np.int64)
        return spaces.Box(limits.min, limits.max, (), np.int64)
    if isinstance(model._observations, Parsed):
        return spaces.Box(
            -_WIDEST, _WIDEST, (np.size(_draw_observation(model, Rng())),), np.float64
        )
    return Drawn(model, _draw_observation)


class Environment(gymnasium.Env[Any, Any]):
    """Model.to_gymnasium() makes one. `state` is the true state, which an agent must not read.

    Where a model does not define an illegal action, that pays its least reward, changes nothing,
    and gives the first observation again. With legal actions, `info` has the state's action_mask.
    """

    def __init__(
        self,
        model: Model,
        steps: int | None = None,
        observation_space: spaces.Space[Any] | None = None,
        action_space: spaces.Space[Any] | None = None,
        first_observation: Any = None,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError("this environment does not render", key="render_mode")
        if steps is not None and steps < 1:
            raise InputError(f"steps must be at least 1, not {steps}", key="steps")
        self.spec = EnvSpec(
            "atpomdp/Model-v0",
            f"{__name__}:Environment",
            kwargs={
                "model": model,
                "steps": steps,
                "observation_space": observation_space,
                "action_space": action_space,
                "first_observation": first_observation,
            },
        )
        self.model, self._steps = model, steps
        if action_space is None:
            count = model.action_count
            action_space = spaces.Discrete(count) if count else Drawn(model, _draw_action)
        self.action_space = action_space
        self.observation_space = (
            _usual_observations(model) if observation_space is None else observation_space
        )
        self._first = self._blank() if first_observation is None else first_observation
        if self._fitted(self._first) not in self.observation_space:
            raise InputError(
                "first_observation must be given, and lie in the observation_space",
                key="first_observation",
            )
        self.state: Any = None
        self._taken: int | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Draws a start state."""
        super().reset(seed=seed)
        self.state, self._taken = self.model.sample_start(self.np_random), 0
        return self._fitted(self._first), self._info()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Gives the observation, the reward, whether the episode ended or was cut, and `info`."""
        if self._taken is None:
            raise gymnasium.error.ResetNeeded("step() needs reset() first")
        model = self.model
        if model.terminal(self.state):
            observation, reward = self._first, 0.0
        elif model.observation_count or model.action_is_legal(self.state, action):
            self.state, observation, reward = model.step(self.state, action, self.np_random)
        else:
            observation, reward = self._first, model.reward_range[0]
        self._taken += 1
        is_cut = self._steps is not None and self._taken >= self._steps
        return self._fitted(observation), reward, model.terminal(self.state), is_cut, self._info()

    def _blank(self) -> Any:
        space = self.observation_space
        if isinstance(space, spaces.Box):
            return np.zeros(space.shape).clip(space.low, space.high)
        return int(space.start + space.n - 1) if isinstance(space, spaces.Discrete) else None

    def _fitted(self, observation: Any) -> Any:
        space = self.observation_space
        if isinstance(space, spaces.Box):
            return np.array(observation, dtype=space.dtype).reshape(space.shape)
        return observation

    def _info(self) -> dict[str, Any]:
        model = self.model
        if "legal_actions" not in model.knowledge or not model.action_count:
            return {}
        legal = [model.action_is_legal(self.state, action) for action in range(model.action_count)]
        return {"action_mask": np.array(legal, dtype=np.int8)}
