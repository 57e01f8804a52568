"""The columns that we know, and recognising one by its heading."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache

from waxwatch import units
from waxwatch.lab.files.numbers import FULL_WIDTH
from waxwatch.units import Kind

_SYMBOL_LENGTH = 2


@dataclass(frozen=True)
class Column:
    """`aliases` are joined by |, the best first. A symbol counts only with a fitting unit."""

    name: str
    aliases: str = field(compare=False)
    kind: Kind | None = field(compare=False)  # None: text
    default_unit: str | None = field(default=None, compare=False)
    repeats: bool = field(default=False, compare=False)  # as in `time 1`, `time 2`


@dataclass(frozen=True)
class Heading:
    index: int
    title: str
    unit: str  # as written; empty if there is none
    rank: tuple[int, int]  # the lowest is the best match


TEMPERATURE = Column(
    "temperature",
    "sample temperature|oil temperature|temperature|temperatur|temperatura|temp|"
    "test temperature|messtemperatur|probentemperatur|t|θ|ϑ",
    units.TEMPERATURE,
)
SHEAR_RATE = Column(
    "shear rate",
    "shear rate|wall shear rate|true shear rate|corrected shear rate|apparent shear rate|"
    "rate of shear|scherrate|schergeschwindigkeit|schergefalle|"
    "gradient de cisaillement|taux de cisaillement|vitesse de cisaillement|gradient de vitesse|"
    "strain rate|gamma dot|gamma|shear|rate|sr|gp|γ|ɣ|g|d",
    units.SHEAR_RATE,
)
VISCOSITY = Column(
    "viscosity",
    "viscosity|dynamic viscosity|shear viscosity|apparent viscosity|absolute viscosity|viskositat|"
    "viskositaet|dynamische viskositat|scherviskositat|viscosite|viscosite dynamique|"
    "viscosite apparente|viscosidad|visc|eta|mu|η|μ",
    units.VISCOSITY,
)
KINEMATIC = Column(
    "kinematic viscosity",
    "kinematic viscosity|kinematische viskositat|viscosite cinematique|kin visc|viscosity|"
    "viskositat|viscosite|visc|kv|nu|ν",
    units.KINEMATIC_VISCOSITY,
)
STRESS = Column(
    "stress",
    "shear stress|wall shear stress|wall stress|stress|schubspannung|scherspannung|"
    "contrainte de cisaillement|contrainte|tau|ss|τ|σ",
    units.PRESSURE,
)
DENSITY = Column("density", "density|dichte|masse volumique|densite|rho|ρ", units.DENSITY)
OIL = Column(
    "oil",
    "oil|oil name|oil id|crude|crude oil|fluid|huile|ol|sample name|sample id|sample|probe|"
    "echantillon|product|name",
    None,
)
TIME = Column("time", "time|elapsed time|elapsed|zeit|temps|t", units.DURATION)

OSCILLATION = re.compile(
    r"complex|komplex|storage mod|loss mod|speichermod|verlustmod|module de (conserv|stock|perte)|"
    r"oscillat|oszillat|angular freq|kreisfreq|pulsation|^frequen|^[|]?(η|eta) ?[*'\"’]|^g ?['\"’′]"
)


def fold(text: str) -> str:
    """Without case, accents or a dot above: `ɣ̇` is `ɣ`. It keeps the length of composed text."""
    return "".join(unicodedata.normalize("NFKD", char)[0].lower()[0] for char in text)


def tidy(cell: object) -> str:
    """A heading with its white space made plain, and without marks that did not compose."""
    text = unicodedata.normalize("NFC", str(cell).translate(FULL_WIDTH))
    kept = "".join(char for char in text if unicodedata.category(char) not in ("Mn", "Cf"))
    return " ".join(kept.split()).lstrip("#").strip()


def bare_unit(text: str) -> str:
    """From `(Pa.s)`, `[Pa.s]`, `in Pa.s`, `/ Pa.s`, `, Pa.s` or `_pa_s`."""
    text = re.sub(r"(?i)^(?:[\s,:_.]|/(?!s(?:ec)?$)|- |in |en )+", "", text.strip())
    inner = re.fullmatch(r"[(\[{<](.*)[)\]}>]", text)
    return (inner[1] if inner else text).strip()


def known_unit(kind: Kind, text: str) -> units.Unit | None:
    """In a name such as `flow_m3_h`, the underscore stands for a slash."""
    return kind.unit(text) or kind.unit(text.replace("_", "/"))


@cache
def _patterns(column: Column, aliases: str) -> list[tuple[str, re.Pattern[str]]]:
    run = r"(?:[ _]*(?:run[ _]*)?#?\d+(?![/\d]))?" if column.repeats else ""
    return [
        (alias, re.compile(r"[ _.-]*".join(map(re.escape, alias.split())) + run + r"(?![^\W\d_])"))
        for alias in aliases.split("|")
    ]


def match(column: Column, index: int, title: str, unit_below: str) -> Heading | None:
    """`unit_below` is from a row of units, and serves if the heading has none."""
    folded, best = fold(title), None
    for order, (alias, pattern) in enumerate(_patterns(column, column.aliases)):
        if (found := pattern.match(folded)) is None:
            continue
        rest = title[found.end() :].strip()
        if column.kind is None:
            quality, unit = (None if rest.strip(":") else 0), ""
        else:
            quality, unit = _quality(column.kind, alias, title, rest, unit_below)
        if quality is not None and (best is None or (quality, order) < best.rank):
            best = Heading(index, title, unit, (quality, order))
    return best or _by_unit_alone(column, index, title, unit_below)


def _quality(kind: Kind, alias: str, title: str, rest: str, below: str) -> tuple[int | None, str]:
    """0: it has a fitting unit. 1: it has none. 2: it has one that we do not know."""
    rest = re.sub(
        r"^,? ?[^\x00-\x7f°℃º](?= [(\[/])|^,? ?T(?= [(\[/])", "", rest
    )  # `Viscosity η (cP)`
    if kind is units.SHEAR_RATE:
        rest = re.sub(r"^(?:at|bei|@) ?[-\d.,]+ ?°?[CFK]\b", "", rest)
    own = bare_unit(rest)
    unit = own or below
    if unit and known_unit(kind, unit):
        return 0, unit
    if kind is units.VISCOSITY and units.KINEMATIC_VISCOSITY.unit(unit):
        return 2, unit
    if len(alias) <= _SYMBOL_LENGTH or alias in ("rate", "shear", "gamma"):
        plain = title in ("T", "η") or (kind.bare and kind is not units.SHEAR_RATE)
        return (1 if plain and not unit else None), ""
    if not unit:
        return 1, ""
    if own and not re.match(r"[(\[/,]|in ", rest):  # more words, as in `Viscosity index`
        return None, ""
    return 2, unit


def _by_unit_alone(column: Column, index: int, title: str, below: str) -> Heading | None:
    """A Greek symbol in an 8-bit export turns into any character, and only its unit is left."""
    found = re.fullmatch(r"([^\s\d(\[]{1,2})(?: in (.+)| ?\[(.+)\])?", title)
    if found is None or column not in (SHEAR_RATE, VISCOSITY) or column.kind is None:
        return None
    unit = found[2] or found[3] or below
    size = column.kind.unit(unit) if unit else None
    if (
        size is None
        or re.search("[*'\"’ωΩnN]", found[1])
        or (column is SHEAR_RATE and size.factor != 1)
    ):
        return None
    return Heading(index, title, unit, (0, 99))
