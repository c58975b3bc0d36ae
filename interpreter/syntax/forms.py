"""How each statement is written, by its first word, for the hints under syntax errors."""

CLAUSES = {
    "cede": (
        "cede 30% of claims",
        "cede 5m xs 1m each claim  (or `each event`, or `in aggregate`)",
        "cede min(claim, 1m) each claim [plus claim.alae pro rata]",
        'cede 5m xs 1m each event [by claim.policy] [where claim.peril == "fire"]',
    ),
    "deem": ("deem min(claim, 1m) each claim", "deem 90% of event each event [by claim.policy]"),
    "charge": ("charge 400k",),
    "deduct": (
        'deduct 1m in aggregate [where claim.peril == "flood"]',
        'deduct 1m each event [by claim.policy] [where claim.peril == "flood"]',
    ),
    "retain": ("retain 75% of loss_ratio between 80% and 90%",),
    "reinstate": (
        "reinstate 2 times at 100% [on a limit of 5m] [pro rata to time]",
        "reinstate at [0%, 50%]",
    ),
    "swing": ("swing premium at 125% of ceded_loss between 1m and 3m",),
    "slide": (
        "slide commission from 35% at 55% to 25% at 65%",
        "  [carrying deficit [and credit] [for 3 years] [starting at 1m]]",
    ),
    "pay": (
        "pay commission 25%",
        "pay brokerage 10%",
        "pay profit commission 50% [after 25% expenses] [including brokerage | plus brokerage]",
        "  [carrying deficit [for 3 years] [starting at 1m]]",
    ),
    "place": ("place 80%",),
    "cap": (
        'cap ceded_loss at 12m [each event [by claim.policy]] [where claim.peril == "flood"]',
        "cap loss_ratio at 90%",
        "cap reserve at 20m [without release]",
    ),
    "floor": ("floor ceded_premium at 1m",),
    "add": ("add 10% of premium to reserve",),
    "set": ("set commission to 1m",),
    "draw": ("draw apparent_loss from reserve",),
    "open": ("open reserve at 5m",),
    "account": ("account funds_withheld",),
    "round": ("round reserve to 1k [at random]",),
    "apply": ("apply term_limit(limit = 10m) [as term]",),
}
TOP_LEVEL = {
    "import": ("import reserves", 'import "model.cede"'),
    "def": ("def f(x, y = 1) = x + y", "def f(x) { y = 2 * x; return y }"),
    "wording": ("wording term_limit(limit) { ... }",),
    "contract": ("contract Name [on subject] [net of A, B] { ... }",),
    "programme": ("programme All of Risk, Cat, Share",),
    "report": ("report cost = E[ceded_loss]",),
    "test": ('test "title" [with share = 50%] { ... }',),
}
CHECKS = {
    "given": ("given claims = [4m, 500k]", "given claims = 3 then 30"),
    "expect": ("expect reserve == 12 in year 2 [within 0.01]",),
}
STATEMENTS = {
    **CLAUSES,
    **TOP_LEVEL,
    **CHECKS,
    "require": ('require limit > 0 else "the limit must be positive"',),
    "warn": ('warn if share > 50% then "{share} is a large share"', "warn of checks.rate(growth)"),
    "return": ("return x + y",),
}
EXPRESSIONS = {
    "if": ("if claim > 1m then claim else 0",),
    "find": (
        "find price in 1..2000 such that E[reinsurer_result] == 0",
        "find share in 0%..100% minimizing SD[net_result]",
    ),
    "for": ("[2 * x for x in 1..10 if x > 3]",),
}


def form_of(word: str) -> str:
    """A hint that shows how the construct beginning with `word` is written, or ""."""
    lines = STATEMENTS.get(word) or EXPRESSIONS.get(word)
    if not lines:
        return ""
    return "\n  ".join([f"`{word}` is written like this:", *lines])
