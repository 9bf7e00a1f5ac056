"""Cells that say one of two things."""

from stopline.logs.cells import Cell, as_text, plain
from stopline.logs.cells.numbers import is_number, parse_number


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split(","), True) | dict.fromkeys(false.split(","), False)


# What these mean depends on the column's name.
YES_NO = _meanings(
    "1,yes,y,true,t,x,ja,wahr,si,sí,sim,oui,vrai,verdadero,verdadeiro",
    "0,no,n,false,f,nein,falsch,não,nao,non,faux,falso",
)

# These mean the same under any name.
IS_DEFECT = _meanings(
    "fail,failed,failure,f,bad,nok,n.ok,not ok,ko,ng,nio,n.i.o.,no go,nogo,no-go,reject,rejected,"
    "scrap,scrapped,defect,defective,nonconforming,non-conforming,schlecht",
    "pass,passed,p,good,g,ok,okay,io,i.o.,go,accept,accepted,conforming,gut",
)
IS_SHIFT = _meanings(
    "shift,shifted,failed,failure,fail,f,fault,event,broken,breakdown,out of control,dead,exact,"
    "observed,uncensored,complete,ausfall,ausgefallen",
    "censored,right censored,right-censored,c,suspended,suspension,s,running,still running,ok,"
    "in control,not shifted,no shift,survived,survivor,alive,working,in service,planned,preventive,"
    "not failed,no failure,ongoing,right,r,rc,right cens,cens,susp,uf,unfailed,unfail,nf,no fail",
)
RUNNING = frozenset({"running", "run", "up", "uptime", "producing", "production", "operating"})


def word(cell: Cell) -> str:
    """A cell as it is compared with others: 1, 1.0 and "1,0" are one word, as are OK and ok."""
    return as_text(parse_number(cell) + 0.0) if is_number(cell) else plain(as_text(cell))


def words(listing: str) -> set[str]:
    """The values in a comma-separated option. The whole is one too, since values hold commas."""
    return {word(value) for value in listing.split(",")} | {plain(listing)}
