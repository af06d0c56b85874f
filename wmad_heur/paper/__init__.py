"""The heuristics of Oh and Lee (1991), for two groups and one weight per job."""

from wmad import Instance, Schedule
from wmad_heur.paper.frame import run
from wmad_heur.paper.rules import RULES


def h1(instance: Instance) -> Schedule:
    """H1 as the paper's Table 2 computes it: balance the weight on the two sides of a due date.

    Args:
        instance: Two groups, with one weight for each job, and no release dates or due windows.

    Returns:
        The schedule, timed as the paper times it.

    Raises:
        NotApplicableError: The instance is of another kind.
    """
    return run(instance, RULES["h1"]).schedule


def h1_text(instance: Instance) -> Schedule:
    """H1 as the paper's steps print it, with a processing time where Table 2 has a weight.

    Args:
        instance: Two groups, with one weight for each job, and no release dates or due windows.

    Returns:
        The schedule, timed as the paper times it.

    Raises:
        NotApplicableError: The instance is of another kind.
    """
    return run(instance, RULES["h1-text"]).schedule


def h2(instance: Instance) -> Schedule:
    """H2: place each group's jobs early and tardy in turn.

    Args:
        instance: Two groups, with one weight for each job, and no release dates or due windows.

    Returns:
        The schedule, timed as the paper times it.

    Raises:
        NotApplicableError: The instance is of another kind.
    """
    return run(instance, RULES["h2"]).schedule


def h3(instance: Instance) -> Schedule:
    """H3: balance the unweighted deviation on the two sides of a due date.

    Args:
        instance: Two groups, with one weight for each job, and no release dates or due windows.

    Returns:
        The schedule, timed as the paper times it.

    Raises:
        NotApplicableError: The instance is of another kind.
    """
    return run(instance, RULES["h3"]).schedule
