from pathlib import Path

import pytest

from cedant import loads
from cedant.compiler.accounts import ACCOUNTS, SUBJECT
from cedant.compiler.expressions.built_ins import BUILT_INS
from cedant.compiler.names.references import CONSTANTS
from cedant.graph.measures import STATISTICS
from cedant.reference import Entry, lookup, topics
from cedant.reference.pages import pages
from cedant.syntax import forms
from cedant.syntax.glossary import GLOSSARY

LIBRARY = Path(__file__).parents[2] / "docs" / "library"


def test_the_pages_are_current():
    found = {page.name: page.read_text(encoding="utf-8") for page in LIBRARY.glob("*.md")}
    current = pages()
    stale = [name for name in found | current if found.get(name) != current.get(name)]
    assert not stale, "run `make reference`"


def test_every_word_of_the_language_has_an_entry():
    words = [*forms.STATEMENTS, *forms.EXPRESSIONS, *BUILT_INS, *STATISTICS, *CONSTANTS]
    words += [*ACCOUNTS, *SUBJECT]
    assert not [word for word in words if word not in [entry.name for entry in lookup(word)]]


def test_everything_public_is_described_and_nothing_private_is_shown():
    entries = [entry for topic in topics() for entry in (topic, *topic.members)]
    assert not [entry.name for entry in entries if not entry.text or "._" in entry.name]


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("reserves", ["module"]),
        ("reserves.german", ["wording"]),
        ("German", ["wording"]),
        ("solvency.beta_margin", ["function"]),
        ("floor", ["clause", "function"]),
        ("pay  profit commission", ["clause"]),
        ("in steady state", ["keyword"]),
        ("compound", ["distribution"]),
        ("VaR", ["statistic"]),
        ("var", ["statistic", "statistic"]),
        ("reserves._padded", []),
        ("no claims bonus", ["wording"]),
        ("AAD", ["term", "clause"]),
        ("profit commission", ["term", "clause", "account"]),
    ],
)
def test_lookup(name, kinds):
    assert [entry.kind for entry in lookup(name)] == kinds


@pytest.mark.parametrize("written", GLOSSARY.values())
def test_the_glossary_is_in_the_language(written):
    model = """
    premium = 9m
    claims ~ compound(2, compound(2, 3m, alae = 1k, time = uniform(0, 1), peril = "a", policy = 1))
    read = [claims.alae, claims.peril, claims.policy]
    """
    if written.partition(" ")[0] not in forms.STATEMENTS:
        written = f"x = {written}"
    if written.startswith(("contract", "programme")):
        written = f"contract XL {{ cede 1m xs 1m each claim }}; contract Cat {{}}; {written}"
    elif written.startswith("deem"):
        written += "; cede 1m xs 1m each claim"
    elif not written.startswith("cede"):
        written = f"cede 1m xs 1m each claim; charge 1m; {written}"
    loads(model + written)  # A warning fails it too.


def test_a_summary_does_not_stop_at_an_initial():
    text = "From H. P. J. Karsten et al. and\nOrder no. 414. More.\n\nAnd more."
    summary = "From H. P. J. Karsten et al. and Order no. 414."
    assert Entry("x", "value", (), text).summary == summary


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("doc", "solvency"),
        ("doc reserves", "finnish_short_minimum"),
        ("doc french", "apply reserves.french("),
        ("doc lognormal", "lognormal(mu, sigma)"),
        ("doc swing premium", "between 1m and 3m"),
        ("doc --source reserves.french", '"Loss": draw used from reserve'),
    ],
)
def test_printing(cedant, command, words):
    result = cedant(command)
    assert (result.exit_code, result.stderr) == (0, "")
    assert words in result.stdout


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("doc reserves.germn", "Did you mean `reserves.german`?"),
        ("doc zzz", "lists the topics"),
        ("doc --source cede", "Only the standard library"),
        ("doc --source", "Only the standard library"),
    ],
)
def test_refusals(cedant, command, words):
    result = cedant(command)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr
