"""What the headings and titles of demographic tables mean."""

import re
import unicodedata

# In order of preference, where a table has several columns for one role.
ROLES = {
    "age": (
        *("agegroup", "agegrp", "age", "ages", "agex", "agestart", "agegrpstart", "ageband"),
        *("agerange", "ageclass", "agefrom", "startage", "dim2", "agegroupdisplay", "x"),
    ),
    "span": ("ageintervaln", "agegrpspan"),
    "country": (
        *("country", "location", "regionsubregioncountryorarea", "countryorarea", "countryname"),
        *("countrydisplay", "iso3", "iso3code", "iso3alphacode", "iso2", "iso2code", "locid"),
        *("iso2alphacode", "countrycode", "locationcode", "spatialdimvaluecode", "popname"),
    ),
    "year": ("year", "time", "period", "referencedateasof1july", "yeardisplay", "timeperiod"),
    "sex": ("sex", "gender", "dim1", "sexdisplay"),
    "variant": ("variant",),
    "indicator": ("indicator", "indicatorname", "ghodisplay", "measure"),
    "value": ("factvaluenumeric", "numeric", "value", "obsvalue", "rate"),
}
_MEASURES = {
    "other": r"percent|\bpasfr\b|\bratio\b|density|survivors|left alive|person.years lived"
    r"|number of (people dying|deaths|births)|exposure.to.risk|\bdeaths \(|\bdeaths by",
    "qx": r"\bn?qx\b|\bq\(x|probability of (dying|death)|death probabilit",
    "mx": r"\bn?mx\b|\bm\(x|(death|mortality) ?rate|^mortality\b|^deaths per\b",
    "ex": r"\bex\b|expectation of life|life expectancy",
    "asfr": r"\basfr\b|fertility|births per\b",
    "population": r"population(?! (division|prospects))|\bpop(male|female|total)?\b(?!/)"
    r"|^persons\b",
}
_SEXES = {
    "both": r"\bboth\b|\bbtsx\b|^(pop ?|population |mx |qx )?total( \(.*)?$|^(all|persons|t|b)$",
    "female": r"\b(pop)?females?\b|\bfmle\b|^women\b|^(pop |population |mx |qx )?(wom[ae]n|f)$",
    "male": r"\b(pop)?males?\b|\bmle\b|^men\b|^(pop |population |mx |qx )?(m[ae]n|m)$",
}


def key(heading: str) -> str:
    plain = re.sub(r"\((in )?years?\)", "", _words(heading))
    return re.sub(r"[\W_]", "", plain)


def measure_of(text: str) -> str | None:
    words = _words(text)
    return next((name for name, pattern in _MEASURES.items() if re.search(pattern, words)), None)


def sex_of(text: str) -> str | None:
    words = _words(text)
    found = [sex for sex, pattern in _SEXES.items() if re.search(pattern, words)]
    if found == ["female", "male"]:
        return "both"
    return found[0] if found else None


def scale_of(text: str) -> float | None:
    """What a figure must be multiplied by, if the text says `thousands` or `per 1,000`."""
    words = _words(text)
    if per := re.search(r"per ?(1(?:[ ,.]?0)+|thousand)", words):
        return 1 / int(re.sub(r"\D", "", per[1]) or 1000)
    if "%" in words:
        return 0.01
    # After a figure, as in "a country of 30 million", the word is no unit.
    if re.search(r"(?<!\d )thousands?\b|['(]1?,?000s?\b|\b1?000s\b", words):
        return 1e3
    return 1e6 if re.search(r"(?<!\d )\bmillions?\b", words) else None


def is_only_sex(heading: str) -> bool:
    """Whether a heading such as `Males (thousands)` leaves it to the title to name the measure."""
    rest = re.sub(r"\(.*\)|\b(in|per|sexes|combined|thousands?|millions?)\b", "", _words(heading))
    return sex_of(heading) is not None and len(re.findall(r"[a-z]+", rest)) == 1


def years_of(text: str) -> tuple[int, int] | None:
    """The first and last year of `2000`, `2015-2020` or the HMD's `1959+`."""
    found = re.fullmatch(r"(\d{4})(?:[.,]0+|[+-]|\s*[-–]\s*(\d{4}))?", _words(text))
    return (int(found[1]), int(found[2] or found[1])) if found else None


def _words(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).casefold().replace("_", " ").replace("’", "'")
    return " ".join(plain.split()).rstrip(".")
