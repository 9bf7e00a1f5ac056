"""From lines.toml to lines that are ready to watch, with every mistake named."""

import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

import stopline
from stopline.errors import InputError, SolverError
from stopline.logs.decoding import decode
from stopline.model.time_units import SECONDS, TimeUnit
from stopline.policies import PolicyName
from stopline_service.bodies import parse_json
from stopline_service.commands import UsageError
from stopline_service.problems import ProblemError
from stopline_service.schemas.base import Lenient
from stopline_service.schemas.plant import PlantRequest
from stopline_service.schemas.rules import Rule, core_rule
from stopline_service.schemas.validation import validate
from stopline_service.watch.config import tables
from stopline_service.watch.samples import Role

# A line is stale after this long, or after this many of its readings if they are slower.
_STALE_SECONDS = 60.0
_STALE_READINGS = 3


@dataclass(frozen=True, kw_only=True)
class LineSetup:
    id: str
    name: str
    rule: stopline.Rule  # with its times in `time_unit`
    plant: stopline.Plant | None = None
    expected: stopline.Performance | None = None  # of the rule on the plant
    tags: Mapping[Role, tables.Tag] = field(default_factory=dict)
    running_states: tuple[object, ...] = ()  # empty without a state tag
    counts_good: bool = False  # whether the units tag leaves the defective ones out
    units_per_reading: int = 1
    rollover: int | None = None
    reject_lag_units: int = 0
    stale_seconds: float = _STALE_SECONDS
    time_unit: TimeUnit = "hour"


@dataclass(frozen=True)
class BrokenLine:
    """A line with mistakes. It is shown as stale, and the others are watched."""

    id: str
    mistakes: tuple[str, ...]


@dataclass
class Config:
    database: Path = Path()
    keep_days: float = 90
    mqtt: tables.Mqtt | None = None
    opcua: dict[str, tables.OpcUa] = field(default_factory=dict)
    lines: list[LineSetup | BrokenLine] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)  # those that belong to no one line

    def sound_lines(self) -> list[LineSetup]:
        return [line for line in self.lines if isinstance(line, LineSetup)]

    def every_mistake(self) -> list[str]:
        broken = [line for line in self.lines if isinstance(line, BrokenLine)]
        return [*self.mistakes, *(mistake for line in broken for mistake in line.mistakes)]


class _RuleField(Lenient):
    rule: Rule


def load(path: Path) -> Config:
    document, config = _read_toml(path), Config()
    tables.FOLDER.set(path.absolute().parent)
    with _noting("", config.mistakes):
        top = validate(tables.Top, document)
        config.database, config.keep_days = tables.FOLDER.get() / top.database, top.keep_days
        document = dict(top)
    if (broker := document.get("mqtt")) is not None:
        with _noting("mqtt", config.mistakes):
            config.mqtt = validate(tables.Mqtt, _not_text(broker))
    for table in _tables(document, "opcua"):
        with _noting("opcua", config.mistakes):
            server = validate(tables.OpcUa, _not_text(table))
            if config.opcua.setdefault(server.name, server) is not server:
                raise InputError("name", "Give each [[opcua]] a name of its own.")
    # Lines often share a plant, and a design may take a second.
    solve, seen = cache(_solve), set()
    connections_known = not config.mistakes
    for number, table in enumerate(_tables(document, "lines"), 1):
        line_id = _id_of(table)
        mistakes: list[str] = []
        setup = _line(table, f"lines[{line_id or number}]", mistakes, solve)
        if setup and connections_known:
            mistakes += _unconnected(setup, config)
        if line_id in seen:
            config.mistakes += [f"lines[{line_id}].id: Two lines have this id.", *mistakes]
        elif line_id is None:
            config.mistakes += mistakes
        else:
            seen.add(line_id)
            sound = setup and not mistakes
            config.lines.append(setup if setup and sound else BrokenLine(line_id, tuple(mistakes)))
    return config


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(path.read_bytes(), None)[0])
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}.") from None
    except InputError:
        raise UsageError(f"{path} must be a text file in TOML.") from None
    except tomllib.TOMLDecodeError as error:
        hint = "Put text in quotes, and a Windows path in single quotes."
        raise UsageError(f"{path} is not TOML: {error}. {hint}") from None


def _not_text(table: object) -> object:
    """The usual refusal would quote the text, and a URL may hold a password."""
    if isinstance(table, str):
        raise InputError("", "Must be a table: its name in [brackets], with its keys below.")
    return table


def _tables(document: dict[str, Any], name: str) -> list[Any]:
    found = document.get(name, [])
    return found if isinstance(found, list) else [found]


_ID: TypeAdapter[str] = TypeAdapter(tables.Id)


def _id_of(table: object) -> str | None:
    fields = {key.lower(): value for key, value in table.items()} if isinstance(table, dict) else {}
    try:
        return _ID.validate_python(fields.get("id"))
    except ValidationError:
        return None


@contextmanager
def _noting(place: str, mistakes: list[str]) -> Iterator[None]:
    """Turn a refusal into mistakes that name their place in the file."""
    try:
        yield
        return
    except ProblemError as problem:
        errors = list(problem.errors)
    except InputError as error:
        errors = [(error.field, error.message)]
    except SolverError as error:
        errors = [("plant", f"No trustworthy rule was found. {error}")]
    for name, message in errors:
        where = ".".join(filter(None, [place, name.removesuffix("body")]))
        mistakes.append(f"{where}: {message.replace('a JSON object', 'a table')}")


_Solved = tuple[stopline.Rule, stopline.Performance | None]


def _line(
    table: object, place: str, mistakes: list[str], solve: Callable[..., _Solved]
) -> LineSetup | None:
    line = rule = plant = None
    with _noting(place, mistakes):
        line = validate(tables.Line, table)
    given = dict(line) if line else table if isinstance(table, dict) else {}
    with _noting(place, mistakes):
        if given.get("rule") is not None:
            rule = core_rule("rule", validate(_RuleField, _wrapped("rule", given["rule"])).rule)
        elif given.get("plant") is None:
            raise InputError("rule", "Give a rule, or a plant to design one for.")
    with _noting(place, mistakes):
        if given.get("plant") is not None:
            plant = validate(PlantRequest, _wrapped("plant", given["plant"])).plant.to_core()
    if line is None or mistakes:
        return None
    with _noting(place, mistakes):
        if rule and line.policy:
            raise InputError("policy", "Chooses what to design, and a rule is given. Remove one.")
        if plant and line.time_unit not in (None, plant.time_unit):
            raise InputError("time_unit", f"The plant's is {plant.time_unit}. Remove this one.")
        return _setup(line, plant, *solve(plant, rule, line.policy))
    return None


def _wrapped(name: str, value: object) -> dict[str, object]:
    """An inline table or a JSON file, which may be a whole request or recommendation."""
    if isinstance(value, str):
        try:
            value = parse_json(tables.existing_file(value).read_bytes(), "")
        except ProblemError as problem:
            raise InputError(name, f"{value}: {problem.errors[0][1]}") from None
        except (OSError, ValueError) as error:
            raise InputError(name, str(error)) from None
    return {name: value.get(name, value) if isinstance(value, dict) else value}


def _solve(
    plant: stopline.Plant | None, rule: stopline.Rule | None, policy: PolicyName | None
) -> _Solved:
    if rule is not None:
        try:
            return rule, None if plant is None else stopline.price(plant, rule)
        except (SolverError, InputError):
            return rule, None  # a rule that cannot be priced can still be applied
    assert plant is not None
    comparison = stopline.compare(plant, None if policy is None else [policy])
    best = next(each for each in comparison.policies if each.policy == comparison.recommended)
    return best.rule, best.performance


def _setup(
    line: tables.Line,
    plant: stopline.Plant | None,
    rule: stopline.Rule,
    expected: stopline.Performance | None,
) -> LineSetup:
    pace = line.units_per_reading or (plant.units_per_reading if plant else 1)
    reading_seconds = pace / plant.production_rate * SECONDS[plant.time_unit] if plant else 0
    tags: dict[Role, tables.Tag | None] = {
        "units": line.units or line.good,
        "defects": line.defects,
        "state": line.state,
    }
    unit = plant.time_unit if plant else line.time_unit or rule.time_unit or "hour"
    return LineSetup(
        id=line.id,
        name=line.name or line.id,
        rule=rule.in_time_unit(unit),
        plant=plant,
        expected=expected,
        tags={role: tag for role, tag in tags.items() if tag},
        running_states=tuple(line.state.running) if line.state else (),
        counts_good=line.good is not None,
        units_per_reading=pace,
        rollover=line.rollover,
        reject_lag_units=line.reject_lag_units,
        stale_seconds=line.stale_seconds or max(_STALE_SECONDS, _STALE_READINGS * reading_seconds),
        time_unit=unit,
    )


def _unconnected(line: LineSetup, config: Config) -> Iterator[str]:
    for role, tag in line.tags.items():
        place = f"lines[{line.id}].{'good' if role == 'units' and line.counts_good else role}"
        if not tag.node:
            if not config.mqtt:
                yield f"{place}: Needs a broker. Add an [mqtt] table with its host."
        elif not config.opcua:
            yield f"{place}: Needs a server. Add an [opcua] table with its url."
        elif tag.server not in config.opcua and (tag.server or len(config.opcua) > 1):
            yield f"{place}.server: Must be the name of an [[opcua]]: {', '.join(config.opcua)}."
