import os
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline, since a first call may have to compile.
settings.register_profile(
    "course",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("course")


@pytest.fixture(scope="module")
def browser():
    """Chromium. Without one the test is skipped, unless LINDYNA_REQUIRE_BROWSER is 1."""
    from benchmarks.browser import NoBrowser, chromium

    with ExitStack() as stack:
        try:
            found = stack.enter_context(chromium())
        except NoBrowser as why:
            if os.environ.get("LINDYNA_REQUIRE_BROWSER") == "1":
                raise
            pytest.skip(f"no browser: {why}")
        yield found


def pytest_terminal_summary(terminalreporter):
    """A row of s's is easily missed, so say in words that the browser tests did not run."""
    reasons = [report.longrepr[-1] for report in terminalreporter.stats.get("skipped", [])]
    reasons = [reason.partition("no browser: ")[2] for reason in reasons if "no browser" in reason]
    if reasons:
        terminalreporter.section(f"{len(reasons)} browser tests were skipped", yellow=True)
        terminalreporter.line(f"{reasons[0]}. docs/sliders.md says how to get a browser.")
