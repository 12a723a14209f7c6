"""How far a run has come."""

from collections.abc import Callable

# Is given the stage that is under way, and the part of the whole run that is done, from 0 to 1.
Progress = Callable[[str, float], None]

# Each stage's usual share of the time. `progress.toml` has their names.
STAGES = {
    "reading": 0.05,
    "compiling": 0.0,
    "searching": 0.25,
    "boundaries": 0.1,
    "siting": 0.1,
    "rasters": 0.25,
    "writing": 0.25,
}


def begin(progress: Progress | None, stage: str) -> Callable[[float], None]:
    """Report that a stage begins. Gives the function to call with the part of it that is done."""
    start = sum(list(STAGES.values())[: list(STAGES).index(stage)])
    most = 0.0

    def report(done: float) -> None:
        nonlocal most
        most = max(most, done)
        if progress:
            progress(stage, min(start + STAGES[stage] * most, 1.0))

    report(0.0)
    return report
