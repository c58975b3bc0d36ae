"""Resolves the names that an expression uses."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ...diagnostics import Diagnostic, Note, did_you_mean
from ...graph.measures import STATISTICS
from ...syntax import glossary, tree
from ...syntax.forms import form_of
from .. import limits
from ..accounts import ACCOUNTS, SUBJECT
from .declarations import Declaration, Declarations, Namespace, Role
from .imports import library_modules

LOOKING_BACK = ("previous", "history")
CONSTANTS = ("true", "false", "unlimited", "none", "year")


class Level(NamedTuple):
    """The names of one block: those defined so far, and those still to come."""

    visible: Namespace
    coming: Namespace


class View(NamedTuple):
    """What can be named from one place in the text."""

    levels: tuple[Level, ...]
    """From the file inwards."""
    users: tuple[Declaration, ...] = ()
    """The declarations that this place is part of."""
    owner: Declaration | None = None
    """The contract or wording at hand."""
    looks_back: bool = False
    top_level: str = ""
    """In a block's own `claims = 2 * claims`, the name that reads the top level."""

    def within(self, level: Level) -> View:
        return self._replace(levels=(*self.levels, level))

    def used_by(self, user: Declaration) -> View:
        return self._replace(users=(*self.users, user))


class References:
    def __init__(self, names: Declarations, built_in: Collection[str]) -> None:
        self.names = names
        self.errors: list[Diagnostic] = []
        self.incomplete = False
        """An import has failed, so an unknown name may well be one of its own."""
        self._fixed = {
            n: Declaration(n, Role.BUILT_IN) for n in (*built_in, *CONSTANTS, *STATISTICS)
        }
        self._changed: list[tuple[tree.Name, View]] = []

    def resolve(self, node: tree.SyntaxNode, view: View) -> None:
        match node:
            case tree.Name():
                if self.use(node, view) is self._fixed["claim"]:
                    del self.names.meaning[node]
                    self._unknown(node, view)
            case tree.Field():
                self.resolve(node.target, view)
                self._field(node, view)
            case tree.Call():
                self._call(node, view)
            case tree.Argument():
                self.resolve(node.value, view)
            case tree.Comprehension():
                self.resolve(node.source, view)
                inner = view.within(Level({node.variable.name: self.local(node.variable)}, {}))
                self.all([node.element, node.condition], inner)
            case tree.RollForward():
                self.all([node.source, node.start], view)
                own = {name.name: self.local(name) for name in (node.variable, node.carried)}
                if len(own) == 1:
                    title = f"`{node.carried.name}` cannot be both the item and what is carried"
                    self.errors.append(Diagnostic(title, node.carried.span, hint="Rename one."))
                self.resolve(node.element, view.within(Level(own, {})))
            case tree.Require():
                self.resolve(node.condition, view)
                known = {name for level in view.levels for name in level.visible}
                self.all([name for name in node.shown if name.name in known], view)
            case tree.With() | tree.Given() | tree.Find() | tree.Change():
                self._changed.append((node.name, view))
                self.all([child for child in node.children() if child is not node.name], view)
            case _:
                self.all(node.children(), view)

    def all(self, nodes: Iterable[tree.SyntaxNode | None], view: View) -> None:
        for node in nodes:
            if node is not None:
                self.resolve(node, view)

    def local(self, name: tree.Name, statement: tree.SyntaxNode | None = None) -> Declaration:
        self.names.meaning[name] = declaration = Declaration(name.name, Role.LOCAL, statement)
        declaration.span = name.span
        return declaration

    def use(self, name: tree.Name, view: View) -> Declaration | None:
        declaration = self._find(name, view)
        if declaration is not None:
            self._record(name, declaration, view)
        return declaration

    def _record(self, name: tree.Name, declaration: Declaration, view: View) -> None:
        self.names.meaning[name] = declaration
        for user in view.users:
            user.mentions.add(declaration)

    def _find(self, name: tree.Name, view: View) -> Declaration | None:
        word = name.name
        for level in reversed(view.levels):
            found = level.visible.get(word)
            if found is None and view.looks_back and word in level.coming:
                self.names.forward.add(name)
                found = level.coming[word]
            if found and not (word in SUBJECT and found.role in (Role.VALUE, Role.MEMBER)):
                return found
        if word in SUBJECT:
            return self._subject(name, view)
        if word in ACCOUNTS:
            account = Declaration(word, Role.ACCOUNT)
            account.mentions.update([] if view.owner else [self.names.own])
            return account
        if word in self._fixed:
            return self._fixed[word]
        self._unknown(name, view)
        return None

    def _subject(self, name: tree.Name, view: View) -> Declaration | None:
        """A file may leave these open, or to a file that imports it, but not define them late."""
        if view.owner is not None and (name.name != view.top_level or view.looks_back):
            return Declaration(name.name, Role.SUBJECT)
        if name.name in view.levels[0].coming and not view.looks_back:
            self._unknown(name, view)
            return None
        return self.names.subject[name.name]

    def _unknown(self, name: tree.Name, view: View) -> None:
        later = next(
            (x.coming[name.name] for x in view.levels[::-1] if name.name in x.coming), None
        )
        if later is not None:
            self.errors.append(_too_early(name, later, view))
        elif not self.incomplete:
            title = f"`{name.name}` is not defined"
            hint = self._suggestion(name.name, view) if len(self.errors) < limits.ERRORS else ""
            self.errors.append(Diagnostic(title, name.span, hint=hint))

    def _suggestion(self, word: str, view: View) -> str:
        at_hand = next((x.visible["claim"] for x in view.levels if "claim" in x.visible), None)
        if at_hand and isinstance(at_hand.statement, tree.By | tree.Where):
            near = [name for level in view.levels for name in level.visible]
            if word == "event":
                return "`by` and `where` look at one `claim`. To test the whole event, use `if`."
            return did_you_mean(word, near) or f"For a field, write `claim.{word}`."
        if word in ("claim", "event"):
            return f"`{word}` has a meaning only in a clause that ends `each {word}`."
        if any(isinstance(x, tree.Report) and x.name.name == word for x in self.names.statements):
            return f"A report defines no name. Write `{word} = ...`, then `report {word} = {word}`."
        known = {key: value for level in view.levels for key, value in level.visible.items()}
        for holder in known.values():
            if word in holder.members and holder.role is not Role.WORDING:
                return f"Did you mean `{holder.name}.{word}`?"
            if word in holder.members and holder.members[word].role is not Role.TERM:
                return (
                    f"It is private to the wording `{holder.name}`. "
                    f"After `apply {holder.name}(...) as terms`, it is `terms.{word}`."
                )
        if word in library_modules():
            return f"Write `import {word}` above."
        if word.lower() == "if":
            return form_of("if")
        if glossary.is_value(word):
            return did_you_mean(word, known) or glossary.translation(word)
        return did_you_mean(word, [*self._fixed, *ACCOUNTS, *SUBJECT, *known]) or (
            "Define it above this line. `cedant doc` lists the names that are built in."
        )

    def _call(self, call: tree.Call, view: View) -> None:
        function = None
        if isinstance(call.function, tree.Name):
            function = self.use(call.function, view)
        else:
            self.resolve(call.function, view)
        looks_back = function and function.role is Role.BUILT_IN and function.name in LOOKING_BACK
        for position, argument in enumerate(call.arguments):
            is_x = argument.name.name == "x" if argument.name else position == 0
            self.resolve(argument, view._replace(looks_back=True) if looks_back and is_x else view)

    def _field(self, field: tree.Field, view: View) -> None:
        self.names.fields.add(field.name.name)
        if field.span.source not in self.names.libraries:
            self.names.own_fields.add(field.name.name)
        target = field.target.name if isinstance(field.target, tree.Field) else field.target
        holder = self.names.meaning.get(target) if isinstance(target, tree.Name) else None
        # What lies ahead has no members yet, and is looked into when it is compiled.
        if holder is not None and target not in self.names.forward:
            self.member(holder, field.name, view)

    def member(self, holder: Declaration, name: tree.Name, view: View) -> Declaration | None:
        if holder.role not in (Role.CONTRACT, Role.PROGRAMME, Role.MODULE, Role.ALIAS):
            return None
        found = holder.members.get(name.name)
        if found is not None:
            self._record(name, found, view)
        elif name.name in holder.accounts:
            pass
        elif holder.members or not self.incomplete:
            self.errors.append(no_member(holder, name))
        return found

    def resolve_changes(self) -> None:
        """Binds the name in each `with`, `given` and `find`, which may be defined anywhere."""
        for name, view in self._changed:
            found = view.levels[0].visible.get(name.name) or self.names.top.get(name.name)
            found = self.names.subject.get(name.name, found)
            if found is not None and found.role is Role.VALUE:
                self._record(name, found, view)
            elif not self.incomplete:
                self.errors.append(unchangeable(name, self.names))
        self._changed.clear()


def no_member(holder: Declaration, name: tree.Name) -> Diagnostic:
    known = [*holder.members, *holder.accounts]
    hint = did_you_mean(name.name, known) or (known and f"It has {', '.join(known)}.") or ""
    if holder.role is Role.PROGRAMME and name.name in ACCOUNTS:
        hint = f"Put the reserve in a contract behind it: `contract Name net of {holder.name}`."
    return Diagnostic(f"`{holder.name}` has no `{name.name}`", name.span, hint=hint)


def unchangeable(name: tree.Name, names: Declarations) -> Diagnostic:
    word = name.name
    values = [key for key, found in names.top.items() if found.role is Role.VALUE]
    holder = next((found for found in names.top.values() if word in found.members), None)
    label, hint = "the top level does not define it", did_you_mean(word, [*values, *SUBJECT])
    if word in ACCOUNTS:
        label = "this is an account"
        hint = "The clauses work it out. Change `claims`, `premium` or a term that they read."
    elif word in names.top:
        label, hint = "this is not a definition or a draw", ""
    elif holder is not None:
        label = f"this belongs to `{holder.name}`"
        hint = "Only a top-level name can be changed. Define the term there."
    return Diagnostic(f"`{word}` cannot be changed", name.span, label, hint)


def _too_early(name: tree.Name, later: Declaration, view: View) -> Diagnostic:
    if later not in view.users:
        notes = [Note(later.span, "it is defined here")] if later.span else []
        hint = f"Move the definition up. For last year's value, write `previous({name.name}, 0)`."
        if later.role not in (Role.VALUE, Role.MEMBER) or name.name in SUBJECT:
            hint = "Move the definition up."
        title = f"`{name.name}` is used before it is defined"
        return Diagnostic(title, name.span, hint=hint, notes=tuple(notes))
    if later.role in (Role.FUNCTION, Role.WORDING):
        hint = "There is no recursion. To repeat something, write `[... for x in 1..n]`."
        return Diagnostic(f"`{name.name}` uses itself", name.span, hint=hint)
    hint = f"For last year's value, write `previous({name.name}, 0)`."
    if later.role is Role.CONTRACT:
        hint = "Inside a contract, its accounts and definitions need no prefix."
    elif later.role is Role.PROGRAMME:
        hint = "A programme cannot be a member of itself."
    return Diagnostic(f"`{name.name}` is defined in terms of itself", name.span, hint=hint)
