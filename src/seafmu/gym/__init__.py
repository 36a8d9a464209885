"""Any system as a Gymnasium environment. Importing this registers the tasks that seafmu ships."""

from seafmu.errors import InputError

try:
    import gymnasium
except ImportError:
    raise InputError("seafmu.gym needs Gymnasium. Install it with 'pip install \"seafmu[gym]\"'.") from None

from seafmu.gym.environments import Env, VectorEnv
from seafmu.gym.shipped import TASKS

__all__ = ["Env", "VectorEnv"]

for _name, _task in TASKS.items():
    gymnasium.register(f"seafmu/{_name}", "seafmu.gym:Env", vector_entry_point="seafmu.gym:VectorEnv", kwargs=_task)
