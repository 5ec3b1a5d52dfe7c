"""What a column's name says that it holds. Names are compared word by word, without accents."""

import re
import unicodedata
from typing import Literal

Stage = Literal["adults", "young"]


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# The first role that has a word of the name is the name's role.
_ROLES = {
    "note": _set(
        "note notes remark remarks comment comments reference references citekey citation source "
        "description verbatim bemerkung bemerkungen opmerking remarque notas observaciones"
    ),
    "measure": _set(
        "temp temperature rain rainfall precipitation snow wind cloud sky tide depth elevation "
        "altitude weather mass success survival rate ratio percent pct proportion accuracy "
        "precision uncertainty quality presence lower upper lcl ucl ci cv variance richness flag "
        "easting northing utm coord coordinate coordinates observers visits surveys sites "
        "temperatur regen pluie lluvia temperatura"
    ),
    "lat": _set("lat latitude latitud latitudine breite breitengrad breedtegraad breddegrad"),
    "lon": _set("lon long lng longitude longitud longitudine langengrad lengtegraad lengdegrad"),
    "se": _set("se sd stderr stdev std sem error standardfehler"),
    "effort": _set(
        "effort hours hrs minutes mins duration nights trapnights traps searched surveyed sampled "
        "walked aufwand stunden dauer esfuerzo horas heures duree uren"
    ),
    "extent": _set("km ha km2 hectares length distance coverage cov"),
    "weight": _set("weight weights wt gewicht poids peso vikt"),
    "calendar": _set(
        "day month week doy julian yday hour tag monat jour mois dia mes dag maand manad giorno"
    ),
    "date": _set("date datetime timestamp datum fecha dato"),
    "year": _set("year yr season winter jahr jaar annee ano anno ar aar vuosi rok saison time"),
    "method": _set("method protocol platform vantage technique gear methode metodo metod"),
    "observer": _set(
        "observer surveyor recorder recorded counter beobachter observateur observador waarnemer"
    ),
    "visit": _set("visit replicate repeat rep round occasion besuch begehung visite visita bezoek"),
    "part": _set("section subsite subcolony subplot part segment sex"),
    "stage": _set("stage age lifestage"),
    "species": _set(
        "species spp sp taxon scientific vernacular aou euring art soort espece especie specie laji"
    ),
    "region": _set(
        "region state province county country district stratum geography bundesland provincia"
    ),
    "site": _set(
        "site colony rookery location route plot lek station transect island locality place roost "
        "haulout beach pond lake wetland square quadrat ort standort gebiet kolonie gebied locatie "
        "lieu colonie sitio localidad colonia lokal lokalitet sito"
    ),
    "record": _set(
        "id fid objectid uuid key code record row serial ring band nr nummer sample event "
        "occurrence catalog"
    ),
}
_COUNT = _set(
    "count counts counted abundance individuals quantity total estimate density biomass cpue "
    "anzahl bestand individuen aantal antal antall effectif effectifs conteo cantidad abundancia "
    "individuos conteggio contagem liczba"
)
# These mean a count only by themselves or beside a word that does: "ring number" is none.
_WEAK_COUNT = _set("n no num number numbers nombre numero size index population animals birds")
_FILLER = _set(
    "of max maximum mean peak seen observed individual organism breeding live occupied apparently "
    "log ln log10 year"
)
_LABEL = _set("id name code no nr num number label decimal survey")
_OF_SURVEYS = _set(
    "search sampling sample size value trap net observer person party total of area km ha time "
    "transect length distance in h min"
)
_ADULTS = _set(
    "nonpup nonpups adult adults nest nests pair pairs breeder breeders female females aon "
    "male males "
    "territories adulte adultes adultos altvogel brutpaare paare paren couples parejas nidos"
)
_YOUNG = _set(
    "pup pups young chick chicks juvenile juveniles calf calves fledgling fledglings fledged cub "
    "cubs lamb lambs fawn fawns nestling nestlings junge jungvogel kuken jongen jeunes poussins "
    "crias pollos ungar"
)
_COUNTING = _COUNT | _ADULTS | _YOUNG
_WHOLE_NAMES = {
    "x": "measure",
    "y": "measure",
    "area": "extent",
    "name": "site",
    "survey": "visit",
    "samplesizevalue": "effort",
    "organismquantitytype": "unit",
    "commonname": "species",
    "latinname": "species",
    "englishname": "species",
    "observerage": "measure",
    "speciescount": "",
}


def words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()
    return re.findall(r"log10|km2|[^\W\d_]+|\d+", re.sub(r"non[\W_]pup", "nonpup", spaced))


def role_of(name: str) -> str:
    """A key of ``_ROLES``, or "count" or "unit"; empty if the name says nothing."""
    said = words(name.replace("{year}", ""))
    if (whole := "".join(said)) in _WHOLE_NAMES:
        return _WHOLE_NAMES[whole]
    if is_plain_count(name):
        return "count"
    role = next((role for role, known in _ROLES.items() if not known.isdisjoint(said)), "")
    if role in ("site", "species") and said[-1] in _COUNT | {"size"}:  # colony_size
        return "count"
    if role == "extent" and not _COUNTING.isdisjoint(said):  # pairs_per_km
        return "count"
    return role or ("" if _COUNTING.isdisjoint(said) or "type" in said else "count")


def is_plain_count(name: str) -> bool:
    """Is every word one of counting, as in "No. of pairs" but not "Lamb Island"?"""
    said = set(words(name.replace("{year}", ""))) - _FILLER
    return bool(said) and said <= _COUNTING | _WEAK_COUNT and said != {"no"}


def is_firm_count(name: str) -> bool:
    """Unlike "N" or "number", which may as well be a northing or a record's."""
    return not _COUNTING.isdisjoint(words(name))


def is_plain(name: str, role: str) -> bool:
    """Does the name say its role and no more, as "site_id" does and "site_old" does not?"""
    return set(words(name)) <= _ROLES[role] | _LABEL


def is_survey_effort(name: str) -> bool:
    """ "Hours searched" is the survey's effort; "fishing effort" is a condition."""
    return set(words(name)) <= _ROLES["effort"] | _LABEL | _OF_SURVEYS


def stage_of(text: str) -> Stage | None:
    said = words(text)
    if not _YOUNG.isdisjoint(said):
        return "young"
    return None if _ADULTS.isdisjoint(said) else "adults"


def says(name: str, *wanted: str) -> bool:
    return not set(wanted).isdisjoint(words(name))
