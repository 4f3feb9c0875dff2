"""Finds what would break Python code that was written for a release."""

import inspect
from importlib import import_module

from tests.compatibility.names import has_member, member_parameters, parameters


def broken_names(modules):
    problems = []
    for path, names in modules.items():
        try:
            module = import_module(path)
        except ImportError as error:
            problems.append(f"{path}: {error}")
            continue
        for name, then in names.items():
            if problem := _problem(module, name, then):
                problems.append(f"{path}.{name}: {problem}")
    return problems


def _problem(module, name, then):
    own, _, member = name.partition(".")
    if not hasattr(module, own):
        return None if member else "is gone"
    value = getattr(module, own)
    if member and not has_member(value, member):
        return "is gone"
    now = member_parameters(value, member) if member else parameters(value)
    if then is None:
        # A class may gain a constructor, and a setting may come to hold a function.
        is_method = member and inspect.isfunction(inspect.getattr_static(value, member, None))
        return "must now be called" if is_method and now is not None else None
    return None if takes_the_same(then, now) else f"took ({then}) and takes ({now})"


def takes_the_same(then, now):
    """Whether each call that fitted `then` still fits, with each value in the same place."""
    if now is None:
        return False
    old, new = _signature(then), _signature(now)
    listed = old.parameters.values()
    stars = {each.kind for each in listed} & {inspect.Parameter.VAR_POSITIONAL}
    stars |= {each.kind for each in listed} & {inspect.Parameter.VAR_KEYWORD}
    if not stars <= {each.kind for each in new.parameters.values()}:
        return False
    named = [each for each in listed if each.kind not in stars]
    required = [each for each in named if each.default is each.empty]
    return all(
        _fits(new, given, last_by_position)
        for given in (named, required)
        for last_by_position in (
            inspect.Parameter.POSITIONAL_ONLY,
            inspect.Parameter.POSITIONAL_OR_KEYWORD,
        )
    )


def _fits(signature, given, last_by_position):
    by_position = [each.name for each in given if each.kind <= last_by_position]
    by_name = {each.name: each.name for each in given if each.kind > last_by_position}
    try:
        bound = signature.bind(*by_position, **by_name).arguments
    except TypeError:
        return False
    nameless = [each.name for each in given if each.kind == each.POSITIONAL_ONLY]
    return all(
        value in (name, *nameless) for name, value in bound.items() if isinstance(value, str)
    )


def _signature(text):
    return inspect.signature(eval(f"lambda {text.replace('=', '=0')}: 0"))
