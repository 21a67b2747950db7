"""Runs untrusted destruction operators, scores them with CoEval, and evolves ensembles.

The names in `__all__` are the public interface; the modules behind them are private.
"""

from sandbox.box import Sandbox
from sandbox.isolation.messages import Code, Fault, InvalidOperatorError, SandboxError
from sandbox.scores import Score

__all__ = ["Code", "Fault", "InvalidOperatorError", "Sandbox", "SandboxError", "Score"]
