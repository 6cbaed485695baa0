import pytest
from matchup.making import read_pairs

from reportgen.config.matchup import MatchupSettings
from reportgen.matchup.ledger import partitions
from reportgen.matchup.recipe import Recipe
from reportgen.matchup.run import match_up
from reportgen.workers.in_process import InProcessPool


@pytest.fixture
def match(tmp_path):
    """Run a match-up into a store of the test's own, and give the summary and all the pairs stored."""

    def run(satellite, insitu, method="nearest", *, store="store", replace=False, settings=None, pool=None, **flags):
        flags = {"resolution_km": 50, "period_days": 9} | flags
        recipe = Recipe("product", "ship", method, settings=MatchupSettings.model_validate(settings or {}), **flags)
        pool = pool or InProcessPool()
        summary = match_up(recipe, list(satellite), list(insitu), tmp_path / store, pool, replace=replace)
        return summary, read_pairs(summary.folder)

    return run


@pytest.fixture
def daily_partitions(monkeypatch):
    """Make each day a partition, so that small inputs have edges."""
    monkeypatch.setattr(partitions, "FULL_BYTES", 1)
