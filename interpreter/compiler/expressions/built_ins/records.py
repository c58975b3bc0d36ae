"""Several values under one name, for a function that has more than one result."""

from ...values.distributions import yearly
from ...values.records import NamedValues
from ...values.values import Value
from .registry import BuiltInCall, built_in


@built_in("record(field = ...)", "Several values under one name. Each is read after a dot.")
def _record(call: BuiltInCall) -> Value:
    values = {name: yearly(term).value for name, term in call.fields().items()}
    if not values:
        hint = "Name each, as in `record(limit = 5m, retention = 1m)`."
        raise call.origin.error("a record needs at least one value", hint=hint)
    return NamedValues(tuple(values), values.__getitem__)
