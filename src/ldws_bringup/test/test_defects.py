"""A system that is spoilt on purpose, through the whole graph."""

import pytest

from ldws_bringup.defects import DEFECTS


@pytest.mark.long
@pytest.mark.parametrize("name", DEFECTS)
def test_a_defect_fails_its_own_paragraph(rehearse, name):
    spoilt = rehearse("--defect", name)
    # A timer that happens to beep in every drift has shown nothing, and need not have failed.
    allowed = [(1, "fail")] + [(3, "incomplete")] * (name == "blind-timer")
    assert (spoilt.status, spoilt.result["tests"][DEFECTS[name].fails]["verdict"]) in allowed
