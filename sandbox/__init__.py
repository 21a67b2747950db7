"""Runs untrusted destruction operators, scores them with CoEval, and evolves ensembles.

To learn the method, read `sandbox.reference`. The names in `__all__` are the public interface. The
other modules are there to be read too, but they are private and may change.
"""

from sandbox import reference
from sandbox.box import Sandbox
from sandbox.evolving import evolve, select
from sandbox.isolation.messages import Code, Fault, InvalidOperatorError, SandboxError
from sandbox.runs.result import RunResult, StageResult
from sandbox.scores import Score

__all__ = [
    "Code",
    "Fault",
    "InvalidOperatorError",
    "RunResult",
    "Sandbox",
    "SandboxError",
    "Score",
    "StageResult",
    "evolve",
    "reference",
    "select",
]
