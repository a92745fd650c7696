"""What a column's name, in snake case, says about it. In a tuple of patterns the likeliest comes first."""

import re

from catchrate.planning import guesses


def _word(words: str) -> str:
    return f"(.*_)?({words})(_.*)?"


def is_like(name: str, *patterns: str) -> bool:
    return any(re.fullmatch(pattern, name) for pattern in patterns)


_NUMBERED = "(_?(id|identifier|number|no|num|nr|code|key|name))?"
HAUL = f"(.*_)?(haul|set|tow|trawl|operation|event|deployment|drag|shot|string){_NUMBERED}"
TRIP = f"(.*_)?(trip|cruise|voyage|schedule|logbook|landing|station|stn|stno|sample|unit){_NUMBERED}"
VESSEL = f"{guesses.VESSEL}|{_word('vessel|boat|ship')}(?<=name)"
ROW_COUNTER = f"(row|record|rec|obs|line|index|idx|seq|serial|object|unnamed_[0-9]+|x|v1|f|o){_NUMBERED}|id"
IDENTIFIER = (
    "(.*_)?(id|identifier|key|uuid|guid|lsid|tsn|serial)|.*_(no|nr|num|number)|.*(aphia|unique)_?id",
    _word("skipper|captain|master|owner|permit|licen[cs]e|call_?sign|mmsi|imo|observer"),
    HAUL,
    TRIP,
    ROW_COUNTER,
)

YEAR = ("year|yr|yy|yyyy", "(survey|fishing|calendar)_?year", "yearc|" + _word("year|yr"))
DATE = (_word("(set|haul|tow|fishing)_?date") + "|date", ".*date.*", ".*")
WHEN = "yy|mm|dd|yearc|timeperiodid|time|timeshot|" + _word("year|yr|quarter|month|week|day|date|datetime")
WHERE = _word("site|survey|country|flag|fleet")
POSITION = _word("(shoot|haul)?(lat|latitude|lon|long|longitude)c?[0-9]*")

EFFORT = (
    "effort(?!.*(unit|type|code|flag|class|_id$|_key$)).*|eff1?|.*_effort",
    ".*swept.*",
    "(n_?|no_|num_|number_(of_)?|total_|h)?hooks?(_count|_fished|_set|_observed|_retrieved|_number)?",
    ".*(hours|duration|soak).*|(haul|tow)_?(dur|min|minutes)|hrs|minutes",
    "(fishing_|sea_)?days.*|(n_?|num_?)?(sets|traps|pots|skates|anglers)",
)

_WEIGHT = "kgs?|lbs?|t|mt|g|tonnes|tons|pounds|wt|wgt|weight"
_COUNT = "n|no|num|numbers?|count|pieces"
RATE = ".*(cpue|per_|_rate|density|percent|proportion).*|" + _word("pct|prop|rate|km2|ha")
_ABOUT_A_CATCH = _word(
    "class|category|type|flag|status|method|gear|area|zone|depth|time|day|lat|latitude|lon|longitude|length|"
    "price|value|rank|limit|quota"
)
_NOT_A_TOTAL = f"(?!{RATE}|{_ABOUT_A_CATCH}$|.*(sub_?sample|mean|avg|_id$|code|year|month|date|catchab))"
AMOUNT = (
    f"{_NOT_A_TOTAL}(?!.*by_?catch).*catch.*_({_WEIGHT})",
    f"{_NOT_A_TOTAL}(?!.*by_?catch).*(catch|caught).*",
    "hlnoatlngt",
    f"{_NOT_A_TOTAL}((total|whole|round|live|green|landed|retained|kept)_?)?({_WEIGHT}|{_COUNT}|landings|amount|"
    f"quantity|biomass|abundance)s?(_({_WEIGHT}|{_COUNT}|fish|landed|kept|retained))?",
    f"{_NOT_A_TOTAL}.*by_?catch.*",
)
THROWN_BACK = f"(?!{RATE}).*(discard|release).*"
MEASURES = f"{_WEIGHT}|{_COUNT}|c|catch|caught|landings"
"""What may stand before or after a species' name in a header."""
OF_THE_CATCH = (
    RATE,
    *AMOUNT,
    ".*(catch|subsample|discard|released|retained|presen(t|ce)|positive|success|revenue).*",
    _word(f"{_WEIGHT}|value|price|total"),
)
BODY_LENGTH = "(fork_|total_|standard_)?(length|len)(_(mm|cm|in|class))?|fl|tl|pcl|stl|lngtclass"
OF_AN_ANIMAL = (BODY_LENGTH, _word("sex|age|maturity|stage|size_class|grade|fate|disposition|condition|category"))

_NOT_CAUGHT = "(?!.*(target|bait|sought|group|type|count|n_species|richness))"
SPECIES = (
    f"{_NOT_CAUGHT}(english_)?common_?name|species(_?name)?",
    f"{_NOT_CAUGHT}(.*(scientific|latin|common|taxon|species)_?name.*|sci_?name|taxon|taxa|spp?|spec|esp[eè]ce|especie)",
    f"{_NOT_CAUGHT}({_word('species|taxon|spp?')}|spec_?code|speciescode|(valid_?)?aphia(_?id)?|itis.*)",
)
NO_ONE_SPECIES = _word("totals?|all|sum|others?|unknown|unidentified|none|no_catch")
SPECIES_NAME = (
    # FAO's codes for the tunas, billfishes and sharks of the regional commissions' files.
    "alb|bet|yft|skj|bft|pbf|sbf|sbt|swo|bum|blm|mls|whm|sai|sfa|ssp|bil|blf|lta|fri|bon|wah|dol|bsh|sma|por|fal|ocs",
    _word(
        "(cod|ling|ray|skate|hake|haddock|whiting|saithe|pollock|plaice|sole|dab|flounder|halibut|turbot|herring|"
        "sprat|sardine|anchovy|mackerel|tuna|albacore|bigeye|yellowfin|bluefin|skipjack|marlin|shark|snapper|grouper|"
        "bass|bream|salmon|trout|eel|tusk|shrimp|prawn|crab|lobster|squid|scallop|[a-z]{3,}fish)s?"
    ),
)
CONDITION = ".*(temp|salin|oxygen|wind|wave|swell|current|tide|moon|cloud|rain|speed|mesh|hook|depth|dist|hour).*"
WORTH_OFFERING = _word(
    "area|region|zone|stratum|site|month|mm|season|quarter|gear|depth|lat|latitude|pass|bait|flag|fleet"
)
