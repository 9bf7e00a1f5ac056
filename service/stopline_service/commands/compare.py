"""`stopline compare`: /compare, with no server."""

from argparse import ArgumentParser, Namespace

from stopline_service.commands import console, inputs

HELP = "find the cheapest rule of each policy for a plant, and which one to use"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "plant_file",
        metavar="PLANT.json",
        help="A plant, a request to /compare, or the answer of an estimate. - is standard input.",
    )
    console.add_output_flags(parser, saves="rule")
    parser.add_argument(
        "--safer",
        action="store_true",
        help="Write the safer rule, if the recommended one is fragile.",
    )
    parser.add_argument(
        "--policies",
        metavar="NAMES",
        help="Those to compare, separated by commas. By default, all.",
    )
    parser.add_argument(
        "--current-rule",
        metavar="RULE.json",
        help="The rule in use today, to price the saving against.",
    )
    parser.add_argument(
        "--variance",
        metavar="NAME",
        help="For the control policy: bernoulli, or published as in the paper.",
    )
    inputs.add_plant_flags(parser)


def run(flags: Namespace) -> None:
    from stopline import to_json
    from stopline_service.schemas.recommendations import CompareRequest, CompareResponse

    console.check_files(flags, flags.plant_file, flags.current_rule)
    with console.refusals(flags):
        request = inputs.read_request(flags.plant_file)
        changes = inputs.given(flags, ["variance"])
        changes["plant"] = inputs.overridden(request["plant"], inputs.plant_flags(flags))
        if flags.policies is not None:
            changes["policies"] = flags.policies.split(",")
        if flags.current_rule is not None:
            changes["current_rule"] = inputs.read_rule(flags.current_rule)[0]
        contest = inputs.validated(CompareRequest, inputs.overridden(request, changes)).to_contest()
        jobs, outcomes = contest.jobs(), list[object]()
        with console.progress("Comparing") as now:
            for name, job in zip((*contest.policies, "the current rule"), jobs, strict=False):
                now(f"Working on {name} ({len(outcomes) + 1} of {len(jobs)})")
                outcomes.append(job.function(*job.arguments))
            found = contest.decide(outcomes)
        chosen = next(each for each in found.policies if each.policy == found.recommended)
        safer = chosen.safer if flags.safer else None
        rule = (safer or chosen).rule
        note = f"Wrote the {'safer ' if safer else ''}{chosen.policy} rule to {flags.output}."
        console.answer(
            flags,
            found,
            lambda: CompareResponse.model_validate(found).json_bytes(),
            to_json(rule),
            note if flags.output else "",
        )
