"""What a column's name says: the part that the column plays, and its time unit."""

import re
import unicodedata
from functools import lru_cache

from stopline.logs.cells.durations import UNIT_WORDS

_RUN = (
    "run|runs|running|runtime|up|uptime|operating|operation|in control|incontrol|life|lifetimes?|"
    "service|survival|laufzeit|betriebszeit|betriebsstunden|standzeit|lebensdauer"
)
_STOP = "stop|stops|stoppage|stopped|down|downtime|outage|breakdown|repair|stillstand|parada|arret"
_SHIFT = "failure|failures|fail|fault|shift|shifts|event"
_WHEN = "time|date|datetime|timestamp|at|on|ts|utc|local|zeit|datum|hora|fecha|heure|data"
_START = "start|started|starts|begin|began|beginn|anfang|inicio|debut|starttime|startzeit"
_END = "end|ended|ends|finish|finished|ende|fin|fim|endtime|endzeit"
_DEFECT = (
    "defects?|defectives?|rejects?|rejected|rejections?|scrap|scrapped|bad|nok|ng|nio|not ok|"
    "non ?conforming|nonconformities|fails?|failed|failures?|faulty|waste|ausschuss|fehler|"
    r"ausschuss\w+|fehlerhaft\w*|schlecht\w*|ni o|n i o|defectos|defectuos[ao]s|rechazos|defeitos|"
    "refugo|defauts|defectueu(x|ses?)|rebuts?|mauvais(es)?|non conformes?|malas"
)
_GOOD = (
    "good|ok|io|i o|pass|passed|passes|accepted|conforming|gut|gutteile|gutmenge|buenas|bonnes|"
    "bons|conformes?"
)
_MADE = (
    "units?|produced|production|made|output|inspected|tested|checked|processed|throughput|"
    "stuckzahl|menge|produziert|unidades|produccion|producao|cantidad|quantidade|quantite|"
    "gesamtmenge|gepruft|produit[es]s?|unites"
)
_AMOUNT = (
    "total|count|counter|qty|quantity|pieces|pcs|parts|items|gesamt|anzahl|stuck|volume|bottles|"
    "cans|packs|cases|cartons|bags|boxes|tablets|vials|shots|boards|wafers|containers|pouches"
)
_NUMBER = "((n|no|num|number) )?"
_BOUND_OF = "((time|interval|duration|age|t) )?"
_NOT_A_COUNT = "rate|ratio|percent|pct|ppm|cost|price|code|type|reason|id|target|plan|planned|time"


def _any_of(words: str, unless: str = _NOT_A_COUNT) -> str:
    """A name that holds one of `words`, and none of `unless`."""
    return rf"(?!.*\b({unless})\b).*\b({words})\b.*"


def _dated(words: str) -> str:
    return rf"(({_WHEN}) )*({words})( ({_WHEN}))*"


# For each role, the names that it goes by, surest first. They are matched after `_simplify`.
_NAMES: dict[str, tuple[str, ...]] = {
    "duration": (
        rf"({_RUN})( (time|length|duration)s?)?|runlength|(time|length|duration) ({_RUN})",
        rf"(({_RUN}) )?(time )?(to|between|until|before) ({_SHIFT}|{_STOP})|ttf|tbf|ttff"
        rf"|(({_RUN}) )?(time )?since (last )?({_SHIFT}|{_STOP}|restart)",
        r"durations?|lengths?|dauer|duracion|duracao|duree|"
        rf"({_SHIFT}) (time|age)s?|elapsed( time)?|event at|exit( age| time)?",
        r"|time|times|t|futime|zeit|tiempo|tempo|temps|cycles|meter( reading)?",
        r"ages?|x",
        _any_of(_RUN, f"{_START}|{_END}|id|number|no|rate|cost|date"),
    ),
    "event": (
        r"(is |has |was |machine |tool )?"
        r"(shifted|drifted|failed|events?|failure|observed|uncensored|not censored"
        r"|ausfall|ausgefallen|panne|defaillance|fallo|falla|falha)"
        r"( (observed|flag|indicator|occurred|seen))?|unplanned"
        r"|shift (observed|seen|found|detected|occurred)|ended (in|by|with) (a )?(shift|failure)",
        r"status|state|outcome|result|fail|delta|fustat|f s|shift|out control|death|dead|e"
        r"|completed?|broken?",
    ),
    "censored": (
        r"(is |right )?(censored|censor|censoring|cens|suspended|suspension|zensiert|censure)"
        r"( flag| code)?|still (running|ok|good|in control)|(not|no) (shift(ed)?|failed|failure)"
        r"|survived|(is )?(planned|scheduled|preventive)( stop)?",
        r"(is )?(in control|running|ongoing|alive|ok)|c",
    ),
    "last_good": (
        _any_of("last (known )?(good|ok|pass|passed|in control)"),
        rf"{_BOUND_OF}(lower|left|low|lo|l|xl)( (bound|limit|time))?|(good|ok) (at|until|check)",
        rf"{_BOUND_OF}(min|minimum|earliest)",
    ),
    "first_bad": (
        _any_of("first (known )?(bad|nok|fail|failed|out control)"),
        rf"{_BOUND_OF}(upper|right|high|hi|r|u|xr)( (bound|limit|time))?|bad (at|by|check)",
        rf"{_BOUND_OF}(max|maximum|latest)",
    ),
    "entry": (
        r"entry( (age|time))?|age (at )?entry|(left )?trunc(ation|ated)?( (age|time))?"
        r"|(age )?first (seen|observed)( (at|age))?|(start|starting|initial) age"
        r"|age (at|when) (start|first \w+)|(observed|seen) (from|since)|delayed entry|tl|enter|t0",
    ),
    "count": (
        r"frequency|freq|(case )?weights|number (in state|runs|events|items)",
        r"counts?|n|quantity|qty|anzahl|weight|wt|w",
    ),
    "failures": (rf"{_NUMBER}(failures?|failed|events?|observed|deaths)( times?)?",),
    "survivors": (rf"{_NUMBER}(right )?(censored|suspen\w+|survivors)( times?)?|n censor",),
    "at_risk": (r"(n |number )?(at )?risk",),
    "start": (
        _any_of(f"{_START}|install|installed|installation|commissioned", "age|id|by|shift"),
        _dated("from|von|desde|stopped|down|failed|failure|fault|breakdown|occurred"),
        _dated("stop|stoppage|outage|reported"),
    ),
    "end": (
        _any_of(_END, "age|id|by|shift"),
        _dated(
            "to|until|bis|hasta|restart|restarted|resumed|restored|repaired|fixed|resolved|up|recover\\w+"
        ),
        _dated("stop|stopped|cleared|closed|completed|failed|failure|removed|repair"),
    ),
    "downtime": (
        rf"({_STOP})( (time|duration|length))?|(time|duration) ({_STOP})|ttr|time to repair"
        "|stillstandszeit|ausfallzeit|lost( time)?",
        r"|duration|length|dauer|duracion|duracao|duree|elapsed( time)?",
    ),
    "reason": (
        _any_of("reason|cause|grund|ursache|motivo|causa|raison", "id"),
        rf"(({_STOP}|{_SHIFT}|maintenance|work) )?(type|category|kind|mode|code|class)",
        r"state|status|event|fault|failure|ended by|(machine|line) (state|status)",
    ),
    "date": (r"(production |shift |work |log |event )?(date|datum|fecha|data|dia|jour|tag)|",),
    "timestamp": (
        r"time ?stamp|date ?time|t stamp|ts|zeitstempel|(date|datum) (time|zeit|uhrzeit)",
        r"time|zeit|uhrzeit|hora|heure|when|time day|clock",
        _any_of("timestamp|datetime|time|date|at", f"{_RUN}|{_STOP}|{_END}|cycle"),
        r"|t|period|elapsed",
    ),
    "units": (
        rf"((total|number|no|num|n|qty) )?({_MADE})( ({_MADE}|{_AMOUNT}))?"
        r"|total( (count|parts|pieces))?|(sample|subgroup|lot|batch) size|size|n",
        _any_of(f"{_MADE}|total", f"{_NOT_A_COUNT}|{_DEFECT}|{_GOOD}|date|line|order|no|number"),
        _any_of(_AMOUNT, f"{_NOT_A_COUNT}|{_DEFECT}|{_GOOD}"),
    ),
    "defects": (
        rf"((total|number|no|num|n|qty|is) )?({_DEFECT})( ({_MADE}|{_AMOUNT}))?",
        _any_of(_DEFECT, f"{_NOT_A_COUNT}|pass|good"),
        r"d|np|x|errors",
    ),
    "good": (
        rf"((total|number|no|num|n|qty|is) )?({_GOOD})( ({_MADE}|{_AMOUNT}))?",
        _any_of(_GOOD, f"{_NOT_A_COUNT}|{_DEFECT}|last"),
    ),
    "defect_rate": (
        rf"(?=.*\b(rate|ratio|percent|pct|fraction|proportion|ppm)\b).*\b({_DEFECT})\b.*|p|ppm",
        _any_of("yield|fpy|quality", "cost|code|type|reason|id|target|plan|planned|time"),
    ),
    "result": (
        rf"({_GOOD}) (or )?({_DEFECT})|(\w+ )?(result|outcome|verdict|judge?ment|disposition)"
        "|ergebnis|resultado|resultat",
        r"(\w+ )?(status|quality)|label|class|inspection",
    ),
    "machine": (
        r"(machine|line|asset|equipment|press|station|work ?center|maschine|anlage|linie|maquina)"
        r"( (id|name|no|number|code))?",
    ),
    "tag": (r"tag( ?(name|path|id))?|variable|signal|point|metric|parameter|field|name",),
    "unit": (r"(time |duration )?(units?|uom)|unit measure|einheit|unite|unidad",),
    "value": (r"value|val|wert|valor|valeur|(int|float)value",),
    "id": (
        r"id|sample|serial( (no|number))?|subgroup|ticket|work order|nr|no|number|row|index",
        r"(?!machine|line|asset|equipment|operator|product|reason).* (id|no|nr|number)",
    ),
}
_TOPICS = {
    "totals": r"cum|cumul\w*|counter|totali[sz]er|running total|meter|zahler\w*",
    "plans": r"target|plan|planned|sched\w*|due|deadline|estimated|expected|soll\w*",
    "runs": rf"{_RUN}|install\w*|commissioned",
    "stops": rf"{_STOP}|restart\w*|resumed",
    "failures": rf"{_SHIFT}|failed|breakdown|life\w*|ttf|tbf|ausfall\w*",
    "censoring": "c|cens|censor|censoring",  # 1 is censored to surpyval, and failed to Minitab
    "serials": "^(run|operation|service)$",  # alone, these more likely number the runs
    "numbers": "n|no|num|number",
    "flaws": "nonconformities|defects per unit|dpu",
    "samples": "sampled?|subgroup|inspected|size",
    "weights": "kg|lbs?|tons?|tonnes?|weight",
    "people": "operator|crew|team|technician|user|by",
    "batches": "batch|lot|job|order|charge|lote|product|recipe",
}
TOPICS = {topic: re.compile(rf"\b({words})\b") for topic, words in _TOPICS.items()}
_PATTERNS = {role: [re.compile(name) for name in names] for role, names in _NAMES.items()}
_FILLER = frozenset({"of", "the", "de", "du", "and", "cumulative", "cum", "cumul"})
LONGEST = 120


def name_words(name: str) -> list[str]:
    """The words of a name in any style: `RunTime (min)` is run, time, min."""
    text = unicodedata.normalize("NFKD", name[:LONGEST].replace("%", " percent "))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=^n)(?=[A-Z])", " ", text)
    text = re.sub(r"(?<=\b[A-Z][a-z])(?=[A-Z][a-z])", " ", text)  # IsGood, PassOrFail
    return re.findall(r"[^\W_]+", text.lower())


def _unit_positions(words: list[str]) -> list[int]:
    # A lone letter is a unit only at the end of a longer name: `D` is defects, `age (d)` days.
    units = [(at, word) for at, word in enumerate(words) if word in UNIT_WORDS]
    return [at for at, word in units if len(word) > 1 or word == "h" or 0 < at == len(words) - 1]


def unit_in(name: str) -> str | None:
    words = name_words(name)
    positions = _unit_positions(words)
    return UNIT_WORDS[words[positions[-1]]] if positions else None


def _simplify(name: str) -> list[str]:
    """The name as it stands, and without its unit or what it has in brackets."""
    forms = []
    for text in (name, re.sub(r"[(\[][^)\]]*[)\]]", " ", name[:LONGEST])):
        words = [word for word in name_words(text) if word not in _FILLER]
        units = _unit_positions(words)
        if words:
            kept = " ".join(word for at, word in enumerate(words) if at not in units)
            forms += [" ".join(words), kept.removesuffix(" in") if units else kept]
    return forms


@lru_cache(maxsize=4096)
def ranks(name: str) -> dict[str, int]:
    """The roles that a name may mean, and how surely: 0 is surest."""
    forms, found = set(_simplify(name)), dict[str, int]()
    for role, patterns in _PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            if any(map(pattern.fullmatch, forms)):
                found.setdefault(role, rank)
    return found


def is_known(name: str) -> bool:
    return bool(ranks(name[:LONGEST]))


def same_name(one: str, other: str) -> bool:
    return "".join(name_words(one)) == "".join(name_words(other)) != ""
