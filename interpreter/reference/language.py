"""The reference for the language's own words. How each is written comes from the parser's hints."""

from collections.abc import Mapping

from ..compiler.expressions.built_ins import BUILT_INS
from ..distributions.catalogue import FAMILIES
from ..graph.measures import STATISTICS
from ..syntax import forms
from .entry import Entry

_CLAUSES = {
    "cede": "Adds to `ceded_loss` a share of the claims, or a layer or any amount of each claim, "
    "of each event or of the year's total. A share also cedes that share of the premium. "
    "`cede 60% of apparent_profit` adds to the reserve instead.",
    "deem": "Has the clauses below read an amount in place of each claim or event. Net figures "
    "keep the whole subject. It stands above the first `cede`.",
    "charge": "Adds to `ceded_premium`.",
    "deduct": "Takes a deductible off what is paid in the year, or on each event, which stays at 0 "
    "or more.",
    "retain": "A loss corridor: takes the loss between two loss ratios, or a share of it, off "
    "`ceded_loss`. Write `ceded_loss` in place of `loss_ratio` to give the bounds as amounts.",
    "reinstate": "Limits how often the layer above is restored, and charges for it. With n "
    "reinstatements of a limit L, `ceded_loss` is at most (n + 1) L, and each adds its rate of "
    "`ceded_premium`, pro rata to the amount restored, to `reinstatement_premium`.",
    "swing": "Sets `ceded_premium` to an amount that follows the loss, between two bounds.",
    "slide": "Pays commission at a rate that depends on `loss_ratio`. The rate is linear between "
    "the points and constant beyond the ends. Loss beyond the scale can be carried forward.",
    "pay": "Adds a share of `ceded_premium` to `commission` or `brokerage`, or a share of profit "
    "to `profit_commission`. The profit is `reinsurer_result` so far, less the allowance for "
    "expenses and any deficit carried.",
    "place": "Scales the six yearly accounts from 100% to the share placed.",
    "cap": "Holds an account at or below an amount. `without release` stops additions to a "
    "balance, but forces nothing out. On `ceded_loss`, `each event` makes it an occurrence limit "
    "and `where` a sublimit.",
    "floor": "Holds an account at or above an amount.",
    "add": "Adds an amount, which may be negative, to an account.",
    "set": "Replaces an account's value.",
    "draw": "Takes an amount out of an account, or the whole balance if that is less.",
    "open": "Sets a carried balance as year 1 begins. The default is 0.",
    "account": "Declares another balance that is carried between years. It affects no result.",
    "round": "Rounds an account to a multiple. `at random` goes up or down so as to keep the mean.",
    "apply": "Inserts a wording's clauses here. With `as x`, its definitions are read as `x.name`.",
}
_KEYWORDS = {
    "import": "Loads a module of the standard library, or the names and contracts of a file.",
    "def": "Defines a function. It cannot call itself.",
    "wording": "Defines a reusable group of definitions and clauses, for `apply`.",
    "contract": "A named group of clauses with accounts of its own. `on` gives it another subject, "
    "and `net of` takes off what other contracts pay and charge.",
    "programme": "Names the contracts that an insurer buys together. It has the sums of their "
    "yearly accounts, and the insurer's `net_claims` and `net_result` after them all.",
    "report": "Names a figure, or a list of them, for `cedant run` to print.",
    "test": "A group of expectations for `cedant test`.",
    "given": "Replaces the outcome of a random name, in a test or as a suffix. Statistics inside "
    "clauses and definitions stay those of the model.",
    "expect": "A condition that a test must meet. `within` is an absolute tolerance, and `expect "
    "always` must hold for every outcome.",
    "require": "Stops with this message if the condition fails.",
    "warn": "Gives a warning at the call, and goes on. `{name}` in the message shows that value. "
    "`warn of` gives the warnings of another function. The condition must be known before the "
    "model is run.",
    "return": "Gives the value of a function in its long form.",
    "if": "Chooses between two values. An error in the branch not taken is ignored.",
    "find": "The value of a top-level name that solves an equation, or makes a figure least or "
    "greatest.",
    "for": "Makes a list from a list, or a claim stream from a stream.",
}
_SUFFIXES = {
    "in": (
        ("E[reserve] in year 5", "SD[realized_profit] in steady state"),
        "The value in a year, or in the long run. Without it, a value is that of year 1.",
    ),
    "with": (
        ("E[ceded_loss] with limit = 10m",),
        "Changes a top-level name, and works everything out again on the same random draws.",
    ),
    "over": (
        ("E[reserve] in year 30 over 20_000 trials",),
        "Sets the trials of statistics that have to be simulated, unless `--trials` is given.",
    ),
    "where": (
        ('cap ceded_loss at 5m where claim.peril == "terror"',),
        "Confines a `cede`, `cap` or `deduct` to the claims that meet a condition.",
    ),
    "by": (
        ("cede 4m xs 1m each event by claim.policy, claim.location",),
        "Applies a term of `each event` to each group of its claims that agree in these fields.",
    ),
    "starting": (
        ("pay profit commission 20% carrying deficit starting at 1m",),
        "A deficit that is brought into year 1, as if from the year before.",
    ),
    "then": (
        ("claims = 3 then 3 then 30",),
        "One value for each year. The last one applies to all later years.",
    ),
}
_CONSTANTS = {
    "year": "The number of the year: 1, 2, 3 ...",
    "unlimited": "Greater than any amount.",
    "none": "The default of a parameter that may be left out. `stated` tests for it.",
    "true": "A condition that holds.",
    "false": "A condition that fails.",
}
_ACCOUNTS = {
    "claims": "The contract's subject: a year's total, or a stream of individual claims.",
    "premium": "The premium of the contract's subject.",
    "ceded_loss": "What the reinsurer pays on the year's claims.",
    "ceded_premium": "The reinsurer's premium, without reinstatements.",
    "reinstatement_premium": "What is paid to restore the limit after a loss.",
    "commission": "The fixed or sliding commission that the reinsurer pays.",
    "profit_commission": "The share of its profit that the reinsurer pays back.",
    "brokerage": "What the reinsurer pays the broker.",
    "reserve": "The fluctuation reserve, which starts each year where it ended the last.",
    "opening_reserve": "The reserve as the year began.",
    "loss_ratio": "`ceded_loss / ceded_premium`.",
    "reinsurer_result": "`ceded_premium + reinstatement_premium - ceded_loss - commission - "
    "profit_commission - brokerage`.",
    "net_claims": "`claims - ceded_loss`.",
    "recoveries": "The stream of what a contract or programme pays on each claim: `XL.recoveries`.",
    "retained": "The stream of what a contract or programme leaves of each claim: `XL.retained`.",
    "net_result": "`premium - claims - reinsurer_result - brokerage`.",
    "apparent_profit": "`max(net_result, 0)`.",
    "apparent_loss": "`max(-net_result, 0)`.",
    "realized_profit": "`net_result - (reserve - opening_reserve)`.",
}
_STATISTICS = {
    "E": "The expected value. `E[x | condition]` is the mean where the condition holds.",
    "SD": "The standard deviation.",
    "Var": "The variance.",
    "CV": "The coefficient of variation: the standard deviation divided by the mean.",
    "Skew": "The skewness: the third central moment divided by the cube of the SD.",
    "Cov": "The covariance.",
    "P": "The probability that a condition holds.",
    "VaR": "Value at risk: the quantile at that probability.",
    "TVaR": "Tail value at risk: the mean of the worst outcomes, from `VaR` up.",
}
_BUILT_FROM_OTHERS = ("discrete", "empirical", "mixture", "limited", "compound")
_READ_FROM_TABLES = ("event_losses", "year_losses")


def groups() -> tuple[Entry, ...]:
    """Every word of the language, by kind."""
    written = {**forms.STATEMENTS, **forms.EXPRESSIONS}
    built_in = [_built_in(name) for name in sorted(BUILT_INS)]
    statistics = {name: (str(measure.shape.usage),) for name, measure in STATISTICS.items()}
    suffixes = [Entry(word, "keyword", *parts) for word, parts in _SUFFIXES.items()]
    found = {
        "clauses": ("What a contract is made of.", _entries("clause", _CLAUSES, written)),
        "accounts": ("The amounts that every contract has.", _entries("account", _ACCOUNTS, {})),
        "statistics": (
            "Figures of a random value, for one year.",
            _entries("statistic", _STATISTICS, statistics),
        ),
        "distributions": (
            "What `~` draws from.",
            [entry for entry in built_in if entry.kind == "distribution"],
        ),
        "functions": (
            "The functions that need no import.",
            [entry for entry in built_in if entry.kind == "function"],
        ),
        "keywords": (
            "The other words of the language.",
            _entries("keyword", _KEYWORDS, written) + suffixes + _entries("value", _CONSTANTS, {}),
        ),
    }
    return tuple(Entry(name, "topic", (), text, tuple(xs)) for name, (text, xs) in found.items())


def _entries(
    kind: str, texts: Mapping[str, str], usages: Mapping[str, tuple[str, ...]]
) -> list[Entry]:
    return [Entry(name, kind, usages.get(name, ()), text) for name, text in texts.items()]


def _built_in(name: str) -> Entry:
    function = BUILT_INS[name]
    if name in FAMILIES:
        return Entry(name, "distribution", FAMILIES[name].signatures, function.description)
    kind = "distribution" if name in (*_BUILT_FROM_OTHERS, *_READ_FROM_TABLES) else "function"
    return Entry(name, kind, (function.signature.text,), function.description)
