"""A model: a function, the form in which it runs, and what it says of its inputs and outcomes."""

import dataclasses
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Literal, get_args, overload

import numpy as np

from explore.errors import InputError, suggest
from explore.study.checked import checked
from explore.study.distributions import Distribution, checked_labels, parse_distribution

Form = Literal["plain", "vectorised", "compiled", "lanes"]
Function = Callable[..., Mapping[str, Any]]

# A parameter of this name receives the scenario's random stream.
RANDOM_STREAM = "rng"
REQUIRED = inspect.Parameter.empty


@checked
class Input:
    """What a model says of one input. A study's values are checked against it before any run.

    `file` marks a path, which is taken relative to the study file.
    """

    description: str = ""
    _: KW_ONLY
    units: str = ""
    provenance: Literal["printed", "sourced", "assumed", "fitted"] | None = None
    source: str = ""
    bounds: tuple[float, float] | None = None
    choices: tuple[Any, ...] | None = None
    file: bool = False


@checked
class Outcome:
    """What a model says of one outcome. One `on_request` is kept only if a study names it."""

    description: str = ""
    _: KW_ONLY
    units: str = ""
    goal: Literal["min", "max"] | None = None
    on_request: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A function with its form and its default study. Made by the `model` decorator."""

    function: Function
    form: Form = "plain"
    _: KW_ONLY
    inputs: Mapping[str, Input] = field(default_factory=dict)
    uncertainties: Mapping[str, Distribution] = field(default_factory=dict)
    policies: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    cases: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    outcomes: Mapping[str, Outcome] = field(default_factory=dict)
    years: Sequence[float] | None = None
    prepare: Function | None = None
    files: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.form not in get_args(Form):
            raise InputError(f"'{self.form}' is not a form.{suggest(self.form, get_args(Form))}")
        if not callable(self.function):
            raise InputError(f"A model is a function, and {self.function!r} is not one.")
        for key, parse in (("uncertainties", parse_distribution), ("cases", checked_labels)):
            parsed = {}
            for name, given in getattr(self, key).items():
                try:
                    parsed[name] = parse(given)
                except ValueError as error:
                    raise InputError(f"{self.name}: {key}.{name}: {error}") from None
            object.__setattr__(self, key, parsed)
        if isinstance(self.files, str | os.PathLike):
            object.__setattr__(self, "files", (self.files,))
        if self.years is not None and np.ndim(self.years) != 1:
            raise InputError(f"{self.name}: years lists the labels, as range(2025, 2050).")
        for declared, kind in ((self.inputs, Input), (self.outcomes, Outcome)):
            if not isinstance(declared, Mapping):
                raise InputError(f"{self.name}: give a dict of names and {kind.__name__}(...).")
            for name, value in declared.items():
                if not isinstance(value, kind):
                    raise InputError(f"{self.name}: describe '{name}' with {kind.__name__}(...).")
        for name in self.inputs:
            if not self._takes(name):
                raise InputError(
                    f"{self.name} describes an input '{name}' that it does not take."
                    f"{suggest(name, self._defaults)}"
                )

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def as_form(self, form: Form) -> "Model":
        """The same source, run another way."""
        return dataclasses.replace(self, form=form)

    def __call__(self, /, *leading: Any, **inputs: Any) -> Mapping[str, Any]:
        """One run as plain Python, where a debugger and `print` work."""
        if leading:
            inputs = dict(
                **inspect.signature(self.function).bind_partial(*leading).arguments, **inputs
            )
        for name in inputs:
            if name != RANDOM_STREAM and not self._takes(name):
                raise InputError(
                    f"{self.name} has no input '{name}'.{suggest(name, self._defaults)}"
                )
        return self.function(**self._arguments(inputs))

    def __repr__(self) -> str:
        return f"<{self.form} model {self.name}>"

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        return _defaults_of(self.function)

    @cached_property
    def _fixed_parameters(self) -> dict[str, Any]:
        return _defaults_of(self.prepare) if self.prepare else {}

    @cached_property
    def _takes_any_keyword(self) -> bool:
        parameters = inspect.signature(self.function).parameters.values()
        return any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        """Every named input with its default."""
        both = {**self._fixed_parameters, **self._parameters, **self._fixed_parameters}
        return {name: default for name, default in both.items() if name != RANDOM_STREAM}

    @cached_property
    def _number_types(self) -> dict[str, type]:
        """The inputs that are annotated as int or float."""
        kinds: dict[str, type] = {}
        for function in filter(None, (self.function, self.prepare)):
            for name, parameter in inspect.signature(function).parameters.items():
                kinds.pop(name, None)
                for kind in (int, float):
                    if parameter.annotation in (kind, kind.__name__):
                        kinds[name] = kind
        return kinds

    @cached_property
    def _settable(self) -> list[str]:
        """The inputs, without what only passes from `prepare` to the function."""
        return [
            name
            for name, default in self._defaults.items()
            if default is not REQUIRED or name in self.inputs or not self.prepare
        ]

    def _takes(self, name: str) -> bool:
        return name in self._defaults or (self._takes_any_keyword and name != RANDOM_STREAM)

    def _arguments(self, given: Mapping[str, Any], varying: Sequence[str] = ()) -> dict[str, Any]:
        """The function's keywords: what is given, else prepared, else its default.

        `varying` names inputs that will be supplied run by run.
        """
        fixed = {name: given.get(name, value) for name, value in self._fixed_parameters.items()}
        self._refuse_missing(fixed)
        prepared = self.prepare(**fixed) if self.prepare else {}
        if not isinstance(prepared, Mapping):
            raise InputError(f"{self.name}'s prepare must return a dict of the function's inputs.")
        for name in () if self._takes_any_keyword else prepared.keys() - self._parameters.keys():
            raise InputError(
                f"prepare returns '{name}', which {self.name} does not take."
                f"{suggest(name, self._parameters)}"
            )
        for name in prepared.keys() & {*given, *varying} - fixed.keys() - self.inputs.keys():
            raise InputError(f"{self.name} computes '{name}' itself, so a study cannot set it.")
        # What prepare makes of one of its own parameters, such as a code for a label, stands.
        passed = {name: value for name, value in given.items() if name not in fixed}
        shared = {name: value for name, value in fixed.items() if name in self._parameters}
        arguments = {**self._parameters, **shared, **prepared, **passed}
        for name in {*varying, RANDOM_STREAM} - given.keys():
            arguments.pop(name, None)
        self._refuse_missing(arguments)
        return arguments

    def _refuse_missing(self, arguments: Mapping[str, Any]) -> None:
        if missing := [name for name, value in arguments.items() if value is REQUIRED]:
            raise InputError(
                f"{self.name} needs a value for {', '.join(missing)}. "
                "Give it under [uncertainties] or [constants], or in every policy."
            )


def _defaults_of(function: Function) -> dict[str, Any]:
    return {
        name: parameter.default
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }


@overload
def model(form: Function, /) -> Model: ...
@overload
def model(form: Form = "plain", /, **description: Any) -> Callable[[Function], Model]: ...
def model(form: Form | Function = "plain", /, **description: Any) -> Any:
    """Decorate a function as a "plain", "vectorised", "compiled" or "lanes" model.

    The function takes inputs by keyword and returns a dict of numbers or 1-D arrays.
    Every keyword is optional:

    inputs, outcomes: an `Input` or `Outcome` for each name.
    uncertainties, policies, cases: what a study gets unless it says otherwise.
    years: the labels of its series.
    prepare: plain Python, run once for each case and policy. Its parameters are inputs that
        cannot be uncertain, and the dict it returns is passed to the function.
    files: data files whose change makes a checkpoint stale, beyond those found by themselves.
    """
    if callable(form):
        return Model(form, **description)
    return lambda function: Model(function, form, **description)
