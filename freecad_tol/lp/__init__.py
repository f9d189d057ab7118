"""One linear program, solved for many right-hand sides at once by a batched dual simplex.

It may use no other package.
"""

from freecad_tol.lp.margin import Margin
from freecad_tol.lp.program import Program
from freecad_tol.lp.solution import INFEASIBLE, OPTIMAL, STALLED, UNBOUNDED, Solution

__all__ = ["INFEASIBLE", "OPTIMAL", "STALLED", "UNBOUNDED", "Margin", "Program", "Solution"]
