"""Comparing a makespan with a reference."""


def deviation(makespan: float, reference: float) -> float:
    """The relative percentage deviation (RPD) of the paper's section V-A."""
    return 0.0 if makespan == reference else 100 * (makespan - reference) / reference
