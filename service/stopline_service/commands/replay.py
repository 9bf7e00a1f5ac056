"""`stopline replay`: /replay, with no server."""

from argparse import ArgumentParser, Namespace

from stopline_service.commands import console, inputs

HELP = "show where a rule would have stopped the line that made a log of counts"


def add_arguments(parser: ArgumentParser) -> None:
    from stopline_service.schemas.log_options import DefectRateQuery

    parser.add_argument(
        "rule_file",
        metavar="RULE.json",
        help="A rule, or the answer of a recommendation or a comparison. - is standard input.",
    )
    parser.add_argument("log_file", metavar="LOG", help="CSV, TSV, XLSX or JSON, or -.")
    console.add_output_flags(parser)
    parser.add_argument(
        "--plant",
        metavar="PLANT.json",
        help="To set the alarms that it predicts beside those seen.",
    )
    inputs.add_flags(parser, "the log", DefectRateQuery, DefectRateQuery.model_fields)
    inputs.add_plant_flags(parser, *DefectRateQuery.model_fields)


def run(flags: Namespace) -> None:
    from stopline.logs.limits import MAX_BYTES
    from stopline_service.schemas.log_options import DefectRateQuery
    from stopline_service.schemas.plant import PlantRequest
    from stopline_service.schemas.replay import ReplayResponse, with_any_costs
    from stopline_service.schemas.validation import validate
    from stopline_service.work.replaying import replay_body

    console.check_files(flags, flags.log_file, flags.rule_file, flags.plant)
    with console.refusals(flags):
        options = validate(DefectRateQuery, inputs.given(flags, DefectRateQuery.model_fields))
        rule, plant = inputs.read_rule(flags.rule_file)
        if flags.plant is not None:
            plant = inputs.read_request(flags.plant)["plant"]
        query, changes = [("rule", rule)], inputs.plant_flags(flags)
        # The production rate alone is an option of the log's.
        if plant is not None or changes.keys() - {"production_rate"}:
            plant = with_any_costs(inputs.overridden({} if plant is None else plant, changes))
            inputs.validated(PlantRequest, {"plant": plant})
            query.append(("plant", plant))
        data = console.read(flags.log_file, MAX_BYTES)
        with console.progress("Reading the log and replaying it"):
            found = replay_body(data, options.to_core(), query)
        console.answer(flags, found, lambda: ReplayResponse.model_validate(found).json_bytes())
