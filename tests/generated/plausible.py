"""Programs that make enough sense to reach the engines, with awkward numbers here and there."""

import re
from random import Random

AWKWARD = [
    *("0", "-1", "1", "0.5", "1e-9", "1e-300", "1e15", "1e300", "unlimited", "-unlimited"),
    *("100%", "0%", "99.9999999%", "1bn", "1e-17", "[]", "[1, 2]", "year", "1000"),
]
_AWKWARD_SHARE = 0.03

_FORMS = {
    "size": "1 | 2 | 3 | 5 | 7.5 | 10 | 20 | 100",
    "shape": "0.5 | 1 | 1.5 | 2 | 3 | 8",
    "whole": "1 | 2 | 3 | 5",
    "rate": "5% | 25% | 50% | 60% | 90%",
    "level": "0.5% | 50% | 90% | 99.5%",
    "count": """poisson(<shape>) | poisson(<size>) | binomial(<whole>, <rate>) | bernoulli(<rate>)
        | negative_binomial(mean = <shape>, contagion = <shape>) | geometric(<shape>) | <whole>""",
    "law": """lognormal(mean = <size>, cv = <shape>) | gamma(shape = <shape>, scale = <size>)
        | lognormal(mu = <shape>, sigma = <shape>) | inverse_gamma(mean = <size>, sd = <size>)
        | exponential(<size>) | weibull(<shape>, <size>) | pareto(<shape>, <size>)
        | lomax(<shape>, <size>) | generalized_pareto(<shape> - 1, <size>) | mbbefd(c = <shape>)
        | burr(<shape>, <shape>, <size>) | loglogistic(<shape>, <size>) | normal(<size>, <size>)
        | beta(a = <shape>, b = <shape>, maximum = <size>) | uniform(<shape>, 8 + <size>)
        | discrete([<size>, <size>, <size>], [50%, 30%, 20%]) | empirical([<size>, <size>])
        | limited(<law>, <size>) | mixture([<law>, <law>], [25%, 75%]) | <count>""",
    "book": """compound(<count>, <law>) | compound(<count>, <law>) | compound(<count>, <law>)
        | compound(<count>, <law>) | compound(poisson(<shape> * year), <law> * 1.1 ^ year)
        | compound(poisson(1 + min(previous(count(claims), 0), 3)), <law>)
        | compound(<count>, compound(<count>, <law>))
        | compound(poisson(if other > 2 then 1 else 2), <law>)
        | compound(<count>, <law> * (1 + abs(other)))""",
    "stream": """claims | claims | [min(c, <size>) for c in claims] | (2 * claims)
        | [c for c in claims if c > <size>] | sort(claims, descending = true)[1..<whole>]
        | [c * c.time for c in claims] | cumulative(claims)""",
    "account": "ceded_loss | ceded_premium | commission | reserve",
    "amount": """claims | claims | ceded_loss | ceded_loss | net_result | net_claims | reserve
        | realized_profit | reinsurer_result | other | term | <size> | <account>
        | (<amount> + <amount>) | (<amount> - <amount>) | (<rate> of <amount>)
        | min(<amount>, <amount>) | max(<amount>, <size>) | layer(<amount>, <size>, <size>)
        | (if <condition> then <amount> else <amount>) | previous(<amount>, <size>)
        | to_date(<amount>) | sum(history(<amount>, <whole>, 0)) | (<amount> then <amount>)
        | (<amount> * <amount>) | (<amount> / <amount>) | (<amount> ^ <shape>) | sqrt(<amount>)
        | log(<amount>) | exp(<amount>) | round(<amount>, <size>) | abs(<amount>) | E[claims]
        | interpolate(<amount>, [0, 10], [<size>, <size>]) | max(<stream>) | count(<stream>)
        | sum(<stream>) | mean(<stream>) | sort([<amount>, <amount>])[<whole>]""",
    "condition": """<amount> > <size> | <amount> <= <amount> | <amount> == <size>
        | ever(<condition>) | (<condition> and <condition>) | not <condition>""",
    "cession": """cede <rate> of claims | cede term xs <size> in aggregate; charge <size>
        | cede <size> xs term each claim; charge <size> | cede min(claim, <size>) each claim
        | cede term xs <size> each event; charge E[ceded_loss]
        | cede term xs <size> each claim; charge <size>; reinstate <whole> times at <rate>
        | cede <size> xs <size> each claim; charge 1; reinstate at [<rate>] pro rata to time
        | cede <rate> of apparent_profit; draw apparent_loss from reserve; cap reserve at term""",
    "clause": """deduct <size> in aggregate | retain <rate> of loss_ratio between 20% and <rate>
        | swing premium at <amount> between <shape> and <size> | pay commission <rate>
        | slide commission from <rate> at 40% to <rate> at 80% <carry> | charge <amount>
        | pay profit commission <rate> after <rate> expenses <carry> | cap <account> at <amount>
        | floor <account> at <amount> | add <amount> to <account> | set <account> to <amount>
        | draw <amount> from reserve | round <account> to <size> | place <rate>
        | round reserve to <size> at random | require <condition> else "no" """,
    "carry": " | carrying deficit | carrying deficit for <whole> years",
    "statistic": """E[<amount>] | E[<amount>] | SD[<amount>] | Var[<amount>] | CV[<amount>]
        | Skew[<amount>] | Cov[<amount>, <amount>] | P[<condition>] | E[<amount> ¦ <condition>]
        | VaR[<amount>, <level>] | TVaR[<amount>, <level>]""",
    "figure": """<statistic> | <statistic> | <statistic> | <statistic> in year <whole>
        | <statistic> in steady state | <statistic> with term = (<size>)
        | <statistic> given other = (<size>) | (<amount> in year <whole>) given claims = <stated>
        | <statistic> / <statistic> | find term in <shape>..<size> such that E[<amount>] == <size>
        | distorted_mean(<amount>, root) | quantile(<law>, <level>) | SD[<law>]""",
    "stated": "[<size>, <size>] | [] | [claim(<size>, time = <rate>)] | ([<size>] then [<size>])",
    "check": """expect <statistic> > <size> | expect always <condition>
        | given claims = <stated>; given other = (<size>); expect <amount> == <size>""",
    "model": """claims ~ <book> | claims ~ <book> | claims ~ <book> | claims ~ <book>
        | claims ~ <law> | claims = <stated>""",
    "draw": """<law> | <law> | <law> once | <law> once | poisson(1 + previous(other, <size>) / 2)
        | normal(previous(other, 0) / 2, <size>) | bernoulli(1 / (1 + year))""",
    "more": " | <clause> | <clause>; <clause>",
}
_CHOICES = {
    name: [" ".join(choice.split()).replace("¦", "|") for choice in forms.split("|")]
    for name, forms in _FORMS.items()
}
_NUMBERS = ("size", "shape", "whole", "rate", "level")
_SLOT = re.compile(r"<([a-z]+)>")

MODEL = """def root(p) = sqrt(p)
term = <size>
premium = <size>
other ~ <draw>
<model>
"""
_PROGRAM = MODEL + '<cession>\n<more>\nreport figure = <figure>\ntest "a" { <check> }\n'


def program(random: Random) -> str:
    return filled(_PROGRAM, random)


def filled(form: str, random: Random, depth: int = 0) -> str:
    def fill(slot: re.Match[str]) -> str:
        if slot[1] in _NUMBERS and random.random() < _AWKWARD_SHARE:
            return random.choice(AWKWARD)
        # The deeper it is, the more forms are drawn, and the one that branches least is kept.
        drawn = random.choices(_CHOICES[slot[1]], k=max(depth - 1, 1))
        return filled(min(drawn, key=_branches), random, depth + 1)

    return _SLOT.sub(fill, form)


def _branches(form: str) -> int:
    return sum(slot not in _NUMBERS for slot in _SLOT.findall(form))
