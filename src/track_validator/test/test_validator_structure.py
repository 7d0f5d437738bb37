"""What lets the judge be audited: numbers in one table, sentences in one package, no state."""

import ast
from pathlib import Path

import pytest

import track_validator
from track_day import Day, Driven
from track_validator import criteria
from track_validator.wording.assumptions import WORDS
from track_validator.wording.say import SENTENCES

PACKAGE = Path(track_validator.__file__).parent
SOURCES = {path: ast.parse(path.read_text()) for path in sorted(PACKAGE.rglob("*.py"))}
RULES = {path: tree for path, tree in SOURCES.items() if "rules" in path.relative_to(PACKAGE).parts}
ARITHMETIC = {0, 1, 2, 10}


def constants(tree, kind):
    """Without docstrings, and without the places to which a figure is rounded."""
    left_out = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
        if getattr(call.func, "id", "") == "round":
            left_out |= set(call.args[1:])
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, kind) and node not in left_out:
            yield node.value


@pytest.mark.parametrize("path", RULES, ids=lambda path: path.stem)
def test_a_rule_has_no_threshold_and_no_sentence_of_its_own(path):
    assert set(constants(RULES[path], int | float)) <= ARITHMETIC
    assert [text for text in constants(RULES[path], str) if text.count(" ") > 1] == []


def test_every_criterion_is_used_and_is_in_the_result():
    others = "".join(path.read_text() for path in SOURCES if path.name != "criteria.py")
    assert [name for name in criteria.TABLE if name.upper() not in others] == []
    listed = {each.name: each.value for each in Driven(Day()).judged().criteria}
    assert listed == criteria.TABLE


def test_every_reason_has_words_and_no_words_are_left_over():
    outside = [t for p, t in SOURCES.items() if "wording" not in p.relative_to(PACKAGE).parts]
    calls = (node for tree in outside for node in ast.walk(tree) if isinstance(node, ast.Call))
    firsts = [call.args[0] for call in calls if getattr(call.func, "id", "") == "Reason"]
    made = {code for first in firsts for code in constants(first, str)}
    worded = {*SENTENCES, *WORDS}
    assert made <= worded
    assert worded <= {text for tree in outside for text in constants(tree, str)}
