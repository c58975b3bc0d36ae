"""Declares a program's names, block by block, before anything runs."""

from collections.abc import Iterable, Iterator, Sequence

from ...diagnostics import CedantError, Diagnostic, Note
from ...graph.measures import STATISTICS
from ...syntax import glossary, tree
from ..accounts import ACCOUNTS, OPENING, SUBJECT
from .declarations import Declaration, Declarations, Namespace, Role
from .imports import Importer, library_module, library_part
from .references import Level, References, View

_PAID = ("commission", "profit_commission", "brokerage")
_ROLES = {
    tree.Function: Role.FUNCTION,
    tree.Wording: Role.WORDING,
    tree.Contract: Role.CONTRACT,
    tree.Programme: Role.PROGRAMME,
}


class Resolver:
    def __init__(
        self, uses: References, main: tree.Module, imported: Iterable[tree.Module] = ()
    ) -> None:
        self.uses = uses
        self.names: Declarations = uses.names
        self.importer = Importer(main, imported)
        self._imported: dict[object, Namespace] = {}
        self._modules: dict[str, Declaration] = {}
        self.names.top = self._file(main, main.statements)
        uses.resolve_changes()
        self.names.index()

    def _file(self, module: tree.Module, statements: Sequence[tree.Statement]) -> Namespace:
        self.uses.errors += self.importer.currency_clash(module.currency)
        self.names.sources.append(module.source)
        level = Level({}, {})
        self._announce(statements, level, Role.VALUE, None)
        view = View((level,))
        reports: dict[str, tree.Name] = {}
        for statement in statements:
            if isinstance(statement, tree.Import):
                self._import(statement.target, level)
                continue
            self.names.statements.append(statement)
            if isinstance(statement, tree.Report):
                first = reports.setdefault(statement.name.name, statement.name)
                if first is not statement.name:
                    self._twice(statement.name, Note(first.span, "the first"), "reported")
            is_own = isinstance(statement, tree.Clause | tree.Require | tree.Warn)
            self._statement(statement, view.used_by(self.names.own) if is_own else view)
        return level.visible

    def _announce(
        self, body: Iterable[tree.SyntaxNode], level: Level, role: Role, owner: Declaration | None
    ) -> None:
        """Makes a block's declarations ahead of time, for `previous` to name."""
        for statement in body:
            for name, special in _declared(statement):
                declaration = Declaration(name.name, special or role, statement, owner)
                if name.name in SUBJECT and declaration.role is Role.VALUE:
                    declaration = self._subject(name, statement) or declaration
                declaration.span = name.span
                self.names.meaning[name] = declaration
                level.coming.setdefault(name.name, declaration)
                if special in (Role.ALIAS, Role.BALANCE) and owner is None:
                    declaration.mentions.add(self.names.own)

    def _subject(self, name: tree.Name, statement: tree.SyntaxNode) -> Declaration | None:
        shared = self.names.subject[name.name]
        if shared.statement is not None:
            return None
        shared.statement = statement
        return shared

    def _declare(self, name: tree.Name, level: Level) -> Declaration:
        declaration = self.names.meaning[name]
        level.coming.pop(name.name, None)
        earlier = level.visible.get(name.name)
        if declaration.role is Role.VALUE and name.name in SUBJECT:
            earlier = self.names.subject[name.name]
        if name.name in ACCOUNTS or name.name in STATISTICS:
            self.uses.errors.append(_reserved(name, declaration))
        elif name.name in SUBJECT and not _may_be_subject(declaration):
            hint = "Give it another name. In a test, set the subject with `given`."
            title = f"`{name.name}` cannot be defined this way"
            self.uses.errors.append(Diagnostic(title, name.span, hint=hint))
        elif earlier is not None and earlier is not declaration and earlier.span:
            self._twice(name, Note(earlier.span, "it is also defined here"), "defined")
        else:
            level.visible[name.name] = declaration
        return declaration

    def _twice(self, name: tree.SyntaxNode, first: Note, done: str, word: str = "") -> None:
        word = word or name.span.text
        hint = "Give one of them another name."
        if done == "defined":
            hint += f" To try another value, write `... with {word} = ...`."
        self.uses.errors.append(
            Diagnostic(f"`{word}` is {done} twice", name.span, "", hint, (first,))
        )

    def _statement(self, statement: tree.SyntaxNode, view: View) -> None:
        level, uses = view.levels[-1], self.uses
        match statement:
            case tree.Definition() | tree.Draw():
                self._definition(statement, view)
            case tree.Function():
                self._function(statement, view.used_by(self.names.meaning[statement.name]))
                self._declare(statement.name, level)
            case tree.Wording() | tree.Contract():
                self._block(statement, view)
                self._declare(statement.name, level)
            case tree.Programme():
                programme = self.names.meaning[statement.name]
                programme.mentions.update(self.names.subject.values())
                uses.all(statement.members, view.used_by(programme))
                self._declare(statement.name, level)
            case tree.Report():
                uses.resolve(statement.value, view)
            case tree.Test():
                uses.all(statement.changes, view)
                self._body(statement.body, view.within(Level({}, {})), Role.LOCAL)
            case tree.Account():
                balance = self._declare(statement.name, level)
                opening = Declaration(
                    OPENING + balance.name, Role.BALANCE, statement, balance.owner
                )
                opening.span, opening.mentions = balance.span, balance.mentions
                level.visible.setdefault(opening.name, opening)
            case tree.Apply():
                self._apply(statement, view)
            case tree.Cede() | tree.Deem() | tree.Cap() | tree.Deduct():
                self._on_claims(statement, view)
            case _:
                uses.resolve(statement, view)

    def _on_claims(
        self, clause: tree.Cede | tree.Deem | tree.Cap | tree.Deduct, view: View
    ) -> None:
        """In `by` and `where`, `claim` is one claim, whatever the rest of the clause is on."""

        def naming(words: Iterable[str], node: tree.SyntaxNode) -> View:
            return view.within(Level({x: Declaration(x, Role.LOCAL, node) for x in words}, {}))

        if isinstance(clause, tree.Cap | tree.Deduct):
            basis = "event" if clause.each_event else None
        else:
            basis = clause.basis
        inner = naming({"claim", basis} if basis in ("claim", "event") else (), clause)
        for part in clause.children():
            is_of_claim = isinstance(part, tree.By | tree.Where)
            self.uses.resolve(part, naming(["claim"], part) if is_of_claim else inner)

    def _definition(self, statement: tree.Definition | tree.Draw, view: View) -> None:
        declaration = self.names.meaning[statement.name]
        value = (
            statement.value if isinstance(statement, tree.Definition) else statement.distribution
        )
        inner = view.used_by(declaration)
        if declaration.name in SUBJECT and declaration.role is Role.MEMBER:
            inner = inner._replace(top_level=declaration.name)
        self.uses.resolve(value, inner)
        self._declare(statement.name, view.levels[-1])

    def _body(self, body: Sequence[tree.SyntaxNode], view: View, role: Role) -> None:
        self._announce(body, view.levels[-1], role, view.owner)
        for statement in body:
            self._statement(statement, view)

    def _parameters(self, parameters: Sequence[tree.Parameter], view: View, role: Role) -> None:
        level = view.levels[-1]
        for parameter in parameters:
            name = parameter.name
            declaration = self.uses.local(name, parameter)
            declaration.role, declaration.owner = role, view.owner
            self.uses.all([parameter.default], view)
            if role is Role.LOCAL and name.name not in level.visible:
                level.visible[name.name] = declaration
            else:
                self._declare(name, level)

    def _function(self, function: tree.Function, view: View) -> None:
        view = view.within(Level({}, {}))
        self._parameters(function.parameters, view, Role.LOCAL)
        self._body(function.body, view, Role.LOCAL)
        self.uses.resolve(function.result, view)

    def _block(self, block: tree.Wording | tree.Contract, view: View) -> None:
        declaration = self.names.meaning[block.name]
        view = view.used_by(declaration)
        inner = view.within(Level(declaration.members, {}))._replace(owner=declaration)
        if isinstance(block, tree.Wording):
            self._parameters(block.parameters, inner, Role.TERM)
        else:
            self.uses.all([block.subject, *block.net_of], view)
        self._body(block.body, inner, Role.MEMBER)
        if isinstance(block, tree.Contract) and block.subject is None:
            inherited = (name for name in SUBJECT if name not in declaration.members)
            declaration.mentions.update(self.names.subject[name] for name in inherited)

    def _apply(self, apply: tree.Apply, view: View) -> None:
        if apply.module is None:
            wording = self.uses.use(apply.name, view)
        elif (module := self.uses.use(apply.module, view)) and module.role is not Role.MODULE:
            self.uses.errors.append(
                Diagnostic(f"`{module.name}` is not a module", apply.module.span)
            )
            wording = None
        else:
            wording = module and self.uses.member(module, apply.name, view)
        if wording is not None and wording.role is not Role.WORDING:
            hint = "`apply` puts in place what `wording name(...) { ... }` defines."
            title = f"`{wording.name}` is not a wording"
            self.uses.errors.append(Diagnostic(title, apply.name.span, hint=hint))
            del self.names.meaning[apply.name]
            wording = None
        self.uses.all(apply.arguments, view)
        if apply.alias is not None:
            alias = self._declare(apply.alias, view.levels[-1])
            alias.members = wording.members if wording else {}
            self.uses.incomplete |= wording is None

    def _import(self, target: tree.Name | tree.Text, level: Level) -> None:
        try:
            if isinstance(target, tree.Name):
                brought = {target.name: self._library(target)}
            elif target.span.source in self.names.libraries:
                brought = self._library_part(target)
            else:
                brought = self._other_file(target)
        except CedantError as error:
            self.uses.errors += error.diagnostics
            self.uses.incomplete = True
            return
        for word, declaration in brought.items():
            first = level.visible.setdefault(word, declaration)
            if first is not declaration and word not in SUBJECT:
                place = first.span or target.span
                self._twice(target, Note(place, "it is also defined here"), "defined", word)

    def _library(self, name: tree.Name) -> Declaration:
        if name.name not in self._modules:
            module = library_module(name)
            self.names.libraries[module.source] = name.name
            declaration = Declaration(name.name, Role.MODULE)
            declaration.span = name.span
            self.importer.enter(name.name, name)
            declaration.members = self._brought(module)
            self._modules[name.name] = declaration
        return self._modules[name.name]

    def _library_part(self, target: tree.Text) -> Namespace:
        part, libraries = library_part(target), self.names.libraries
        if part.source not in self._imported:
            libraries[part.source] = libraries[target.span.source]
            self.importer.enter(part.source, target)
            self._imported[part.source] = self._brought(part)
        return self._imported[part.source]

    def _other_file(self, target: tree.Text) -> Namespace:
        path = self.importer.locate(target)
        identity = path.resolve()
        if identity not in self._imported:
            module = self.importer.read(path, target)
            self.importer.enter(identity, target)
            self._imported[identity] = self._brought(module)
        return self._imported[identity]

    def _brought(self, module: tree.Module) -> Namespace:
        kept = [s for s in module.statements if not isinstance(s, tree.Report | tree.Test)]
        namespace = self._file(module, kept)
        self.importer.leave()
        return namespace


def _declared(statement: tree.SyntaxNode) -> Iterator[tuple[tree.Name, Role | None]]:
    match statement:
        case tree.Definition() | tree.Draw():
            yield statement.name, None
        case tree.Function() | tree.Wording() | tree.Contract() | tree.Programme():
            yield statement.name, _ROLES[type(statement)]
        case tree.Account():
            yield statement.name, Role.BALANCE
        case tree.Apply(alias=tree.Name() as alias):
            yield alias, Role.ALIAS


def _may_be_subject(declaration: Declaration) -> bool:
    if declaration.role is Role.MEMBER and declaration.owner is not None:
        return declaration.owner.role is Role.CONTRACT
    return declaration.role in (Role.VALUE, Role.TERM)


def _reserved(name: tree.Name, declaration: Declaration) -> Diagnostic:
    word = name.name
    label, hint = "this is a statistic", "Give it another name."
    if word in ACCOUNTS:
        label = "this is an account of every contract"
        if isinstance(declaration.statement, tree.Definition):
            hint = "Give it another name. To change an account, write a clause: `set NAME to ...`."
        if word == "loss_ratio":
            hint = "Give it another name, such as `ratio`, and write `claims = ratio * premium`."
        elif word in _PAID:
            hint = f"Give it another name. {glossary.translation(word)}"
    return Diagnostic(f"`{word}` cannot be redefined", name.span, label, hint)
