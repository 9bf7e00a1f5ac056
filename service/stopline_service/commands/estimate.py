"""`stopline estimate`: either estimate route, with no server."""

from argparse import ArgumentParser, Namespace
from typing import Any

from stopline_service.commands import UsageError, console, inputs

HELP = "estimate a plant's figures from a log of counts, or of runs or stops"


def add_arguments(parser: ArgumentParser) -> None:
    from stopline_service.schemas.log_options import DefectRateQuery, InControlTimeQuery

    parser.add_argument(
        "log_file", metavar="LOG", help="CSV, TSV, XLSX or JSON. - is standard input."
    )
    console.add_output_flags(parser, saves="plant")
    parser.add_argument(
        "--kind",
        choices=("counts", "runs"),
        help="counts is /estimate/defect-rates, and runs is /estimate/in-control-time. By "
        "default, the log's columns tell.",
    )
    parser.add_argument(
        "--plant",
        dest="plant_file",
        metavar="PLANT.json",
        help="A plant whose fields stand in for those that the log does not tell.",
    )
    counts, runs = DefectRateQuery.model_fields, InControlTimeQuery.model_fields
    inputs.add_flags(parser, "any log", DefectRateQuery, (name for name in counts if name in runs))
    inputs.add_flags(
        parser, "a log of counts", DefectRateQuery, (name for name in counts if name not in runs)
    )
    inputs.add_flags(
        parser,
        "a log of runs or stops",
        InControlTimeQuery,
        (name for name in runs if name not in counts),
    )
    inputs.add_plant_flags(parser, *counts)


def run(flags: Namespace) -> None:
    from stopline import to_json
    from stopline.logs.limits import MAX_BYTES

    console.check_files(flags, flags.log_file, flags.plant_file)
    with console.refusals(flags):
        base = _base_plant(flags)
        data = console.read(flags.log_file, MAX_BYTES)
        with console.progress("Reading the log and fitting it"):
            found, reply = _estimate(flags, data)
        told = {
            name: value
            for name, value in inputs.told_by(to_json(found)).items()
            if value is not None
        }
        if base and told["time_unit"] != flags.time_unit:
            raise UsageError(
                f"The log asks for another time_unit than the plant's {flags.time_unit}."
            )
        plant = _checked(inputs.overridden(base, told | inputs.plant_flags(flags)))
        note = (
            f"Wrote the plant to {flags.output}."
            if flags.output
            else "To keep the plant, add --output plant.json."
        )
        if missing := inputs.missing_flags(plant):
            note += f" To compare policies, add {missing}, here or to stopline compare."
        console.answer(flags, found, lambda: reply.from_core(found).json_bytes(), plant, note)


def _base_plant(flags: Namespace) -> dict[str, Any]:
    """Also settles `flags.time_unit`, as the log's figures must be in the plant's."""
    from stopline.json_form.objects import read_field
    from stopline.json_form.values import read_time_unit

    if flags.plant_file is None:
        return {}
    base = _checked(inputs.read_request(flags.plant_file)["plant"])
    unit = base.get("time_unit", "hour")
    if read_field("time_unit", read_time_unit, flags.time_unit or unit) != unit:
        raise UsageError(f"--time-unit must be the plant's, {unit}, or be left out.")
    flags.time_unit = unit
    return base


def _checked(plant: Any) -> dict[str, Any]:
    """A plant that may still lack fields, with those that it has read as a request's are."""
    from stopline_service.schemas.plant import PlantRequest

    if not inputs.missing_flags(plant):
        whole = inputs.validated(PlantRequest, {"plant": plant}).plant
        whole.to_core()
        return whole.model_dump(exclude_unset=True, exclude_none=True)
    return inputs.partial_plant(plant)


def _estimate(flags: Namespace, data: bytes) -> tuple[Any, Any]:
    """The result, and the model of its route's reply."""
    from stopline.logs import estimate_defect_rates, estimate_in_control_time
    from stopline.logs.kinds import kind_of
    from stopline_service.schemas.estimates import DefectRatesResponse, InControlTimeResponse
    from stopline_service.schemas.log_options import DefectRateQuery, InControlTimeQuery
    from stopline_service.schemas.validation import validate

    counts = inputs.given(flags, DefectRateQuery.model_fields)
    runs = inputs.given(flags, InControlTimeQuery.model_fields)
    # The production rate is a field of the plant too, so it goes with either kind.
    own = {
        "counts": counts.keys() - runs.keys() - {"production_rate"},
        "runs": runs.keys() - counts.keys(),
    }
    count_options = validate(DefectRateQuery, counts).to_core()
    run_options = validate(InControlTimeQuery, runs).to_core()
    kind = flags.kind or next((kind for kind, names in own.items() if names), None)
    kind = kind or kind_of(data, count_options, run_options)
    other = "runs" if kind == "counts" else "counts"
    if own[other]:
        stray = console.flag(min(own[other]))
        raise UsageError(f"{stray} is for a log of {other}, and the other flags for one of {kind}.")
    if kind == "counts":
        return estimate_defect_rates(data, count_options), DefectRatesResponse
    return estimate_in_control_time(data, run_options), InControlTimeResponse
