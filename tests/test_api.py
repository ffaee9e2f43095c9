"""The public surface is typed and documented."""

import dataclasses
import inspect
import re

import pytest

import qlwe_circuits

# The protocols describe these, or they are kept only for released programs.
INTERNAL = {
    "extractor_block",
    "shifted_extractor_block",
    "sampler_block",
    "solver_block",
    "forecast",
    "forecaster",
    "forms",
    "axes",
    "windows",
    "decode_word",
    "decode_syndrome",
    "decode_phase",
    "success",
    "build_program",
    "baseline",
}


def section(thing, title):
    found = re.search(rf"^{title}:\n((?:(?:    .*)?\n)*)", f"{inspect.getdoc(thing)}\n", re.M)
    return re.findall(r"^    \**(\w+):", found[1], re.M) if found else []


def methods(kind):
    for name, member in inspect.getmembers(kind, inspect.isroutine):
        is_ours = getattr(member, "__module__", None) and member.__module__.startswith("qlwe")
        if is_ours and not name.startswith("_") and name not in INTERNAL:
            yield member


def check_function(function):
    signature = inspect.signature(function)
    parameters = [p for p in signature.parameters.values() if p.name != "self"]
    assert section(function, "Args") == [p.name for p in parameters], function
    for parameter in parameters:
        assert parameter.annotation is not parameter.empty, function
        is_open = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        assert is_open or str(parameter.annotation) not in ("Any", "typing.Any"), (
            function,
            parameter,
        )
    if signature.return_annotation not in (None, "None"):
        assert re.search(r"^(Returns|Yields):", inspect.getdoc(function), re.M), function


@pytest.mark.parametrize("name", qlwe_circuits.__all__)
def test_a_public_name_documents_each_argument_and_its_result(name):
    thing = getattr(qlwe_circuits, name)
    assert thing.__doc__
    if not inspect.isclass(thing):
        check_function(thing)
        return
    described = {
        name
        for kind in thing.__mro__
        for part in ("Args", "Attributes")
        for name in section(kind, part)
    }
    if name == "Amplitude":
        assert described == {"q", "m", "label"}
        check_function(thing.coordinate)
        return
    if dataclasses.is_dataclass(thing):
        fields = [field for field in dataclasses.fields(thing) if field.name[0] != "_"]
        assert {field.name for field in fields} <= described
        assert all(str(field.type) not in ("Any", "typing.Any") for field in fields)
    elif inspect.isfunction(thing.__init__) and not getattr(thing, "_is_protocol", False):
        assert set(inspect.signature(thing).parameters) <= described
    # The methods of a cost are the compiler's own bookkeeping.
    for method in methods(thing) if name != "Cost" else ():
        check_function(method)
    for member, value in inspect.getmembers(thing, lambda value: isinstance(value, property)):
        assert member[0] == "_" or member in INTERNAL or inspect.getdoc(value), (name, member)
