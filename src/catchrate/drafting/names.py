"""What a column's name, in snake case, says about it. In a tuple of patterns the likeliest comes first."""

import re
from functools import cache

from catchrate.planning import guesses


def _word(words: str) -> str:
    return f"(.*_)?({words})(_.*)?"


_SHORT_FORMS = {"tot": "total", "nr": "no", "nb": "no", "wgt": "weight", "obs": "observed", "dur": "duration"}
_RUN_TOGETHER = (
    "total|tot|number|num|nr|no|nb|count|weight|wgt|wt|kg|catch|caught|observed|obs|fished|fishing|fish|hauled|"
    "hooks?|days?|hours?|traps?|pots?|anglers?|soak|time|duration|dur|effort|trip|haul|tow|set|sample|station|vessel|"
    "row|organism|species|common|scientific|name|code|id|start|begin|mid|end|dec|decimal|latitude|longitude|long|lat|lon|depth|"
    "bottom|area|swept|year|month|date|length"
)


@cache
def spelt_out(name: str) -> str:
    """TOTWGT is total_weight, and TripDays is trip_days."""
    parts = (
        re.findall(_RUN_TOGETHER, part) if "".join(re.findall(_RUN_TOGETHER, part)) == part else [part]
        for part in name.split("_")
    )
    return "_".join(_SHORT_FORMS.get(word, word) for words in parts for word in words)


def is_like(name: str, *patterns: str) -> bool:
    return any(re.fullmatch(pattern, spelling) for spelling in {name, spelt_out(name)} for pattern in patterns)


_NUMBERED = "(_?(id|identifier|number|no|num|nr|code|key|name))?"
HAUL = (
    f"(?!(.*_)?(per|valid|time|date|hooks|skates)_)(.*_)?(haul|set|tow|trawl|operation|event|deployment|drag|shot|string)"
    f"{_NUMBERED}|effort_(no|id|number)"
)
TRIP = f"(.*_)?(trip|cruise|voyage|schedule|logbook|landing|station|stn|stno|sample|unit){_NUMBERED}"
SAMPLE = f"(.*_)?(sub_?)?(sample|collection|partition|basket|specimen){_NUMBERED}"
VESSEL = f"{guesses.VESSEL}|{_word('vessel|boat|ship')}(?<=name)"
ROW_COUNTER = f"(row|record|rec|obs|line|index|idx|seq|serial|object|unnamed_[0-9]+|x|v1|f|o){_NUMBERED}|id"
IDENTIFIER = (
    "(.*_)?(id|identifier|key|uuid|guid|lsid|tsn|serial)|.*_(no|nr|num|number)|.*(aphia|unique)_?id",
    _word("skipper|captain|master|owner|permit|licen[cs]e|call_?sign|mmsi|imo|observer"),
    HAUL,
    TRIP,
    ROW_COUNTER,
)

YEAR = ("year|yr|yy|yyyy", "(survey|fishing|calendar)_?year", "yearc|" + _word("[a-z]*(year|yr)"))
DATE = (_word("(set|haul|tow|fishing)_?date") + "|date", ".*date.*", ".*")
WHEN = "yy|mm|dd|yearc|timeperiodid|time|timeshot|" + _word("f?year|f?yr|quarter|month|week|day|date|datetime")
WHERE = _word("site|survey|country|fleet") + "|flag(_?(id|code|name|state))?"
LATITUDE = _word("(shoot|haul|decs|s)?(lat|latitude)(c|dd)?[0-9]*")
LONGITUDE = _word("(shoot|haul|decs|s)?(lon|long|longitude)(c|dd)?[0-9]*")
POSITION = f"{LATITUDE}|{LONGITUDE}|{_word('easting|northing|utm')}"
SEASON = _word("month|mm|season|quarter|qtr")
STRATUM = "strat(um|a)?(_(id|no|number|code|name))?|grouping_code"
AREA = _word("[a-z]*area|zone|region|(sub_?)?div(ision)?|[qfg]ma|[lc]fa|nafo")
STRATUM_AREA = "strat(um|a)?_(area|size).*|area_(km2|ha|nm2|sq.*)"

_HOW_MANY = "(n_?|no_(of_)?|num_?|number_(of_)?|total_|effective_|h)"
_FISHED = "(_(count|fished|set|hauled|observed|retrieved|lifted|pulled|number|no|total|n))"
_HOOKS = f"{_HOW_MANY}?hooks?{_FISHED}?"
_OTHER_GEAR = (
    f"{_HOW_MANY}?(sets|traps|pots|anglers|nets|rods|lines){_FISHED}?|(trap|pot|angler|net|rod){_FISHED}|"
    f"{_HOW_MANY}?skates?_(set|hauled|fished)|effective_skates|net_length.*"
)
GEAR_COUNT = f"{_HOOKS}|{_OTHER_GEAR}"
TIME_FISHED = ".*(hours|duration|soak).*|(haul|tow)_?(min|minutes|time)|hrs|minutes|(fishing|fished|set)_time.*"
GEAR_TIME = ".*(angler|hook|trap|pot|net|rod|line)s?_?(hours|hrs|days|nights).*"
EFFORT = (
    "effort(?!.*(unit|type|code|flag|class|_id$|_key$|_no$|_number$)).*|eff1?|.*_(effort|eff)",
    ".*swept.*",
    GEAR_TIME,
    _HOOKS,
    TIME_FISHED,
    f"(fishing_|sea_|trip_|total_|no_|n_)?days.*|{_OTHER_GEAR}",
    "(tow_|haul_)?(dist|distance)(_.*)?|(tow|haul|transect)_(length|area).*|(tow_)?volume.*",
)

_WEIGHT = "kgs?|lbs?|t|mt|g|tonnes|tons|pounds|wt|wgt|weight"
_COUNT = "n|no|num|numbers?|count|pieces"
RATE = ".*(cpue|per_|_rate|density|percent|proportion).*|" + _word("pct|prop|rate|km2|ha")
CATCH_RATE = ".*(cpue|density).*"
_ABOUT_A_CATCH = _word(
    "class|category|type|flag|status|method|gear|area|zone|depth|time|day|lat|latitude|lon|longitude|length|"
    "price|value|rank|limit|quota"
)
_NOT_A_TOTAL = f"(?!{RATE}|{_ABOUT_A_CATCH}$|.*(sub_?sample|mean|avg|_id$|code|year|month|date|catchab))"
AMOUNT = (
    f"{_NOT_A_TOTAL}(?!.*by_?catch).*catch.*_({_WEIGHT})",
    f"{_NOT_A_TOTAL}(?!.*by_?catch).*(catch|caught).*",
    f"{_NOT_A_TOTAL}((total|whole|round|live|green|landed|retained|kept)_?)?({_WEIGHT}|{_COUNT}|landings|amount|"
    f"quantity|biomass|abundance)s?(_({_WEIGHT}|{_COUNT}|fish|landed|kept|retained|observed|total))?",
    f"{_NOT_A_TOTAL}.*by_?catch.*",
)
THROWN_BACK = f"(?!{RATE}).*(discard|release).*"
MEASURES = f"{_WEIGHT}|{_COUNT}|c|catch|caught|landings|total"
"""What may stand before or after a species' name in a header."""
OF_THE_CATCH = (
    RATE,
    *AMOUNT,
    ".*(catch|subsample|discard|released|retained|presen(t|ce)|positive|success|revenue).*",
    _word(f"{_WEIGHT}|value|price|total"),
)
BODY_LENGTH = "(fork_|total_|standard_|body_|carapace_|mantle_)?(length|len)(_(mm|cm|in|class))?|fl|tl|pcl|stl"
ANY_LENGTH = "(?!.*(mean|average|avg|min|max|precision|unit|hook|mesh))" + _word("length|len|lngt|size|width|fl|tl")
AGE = "age(_(years|yrs?|final|rings))?"
NUMBER_AT_LENGTH = _word("frequency|freq|count") + "|(n|no|num|number)(_(at_length|caught|measured|fish))?"
OF_AN_ANIMAL = (BODY_LENGTH, _word("sex|age|maturity|stage|size_class|grade|fate|disposition|condition|category"))

_NOT_CAUGHT = "(?!.*(target|bait|sought|group|type|count|n_species|richness))"
SPECIES = (
    f"{_NOT_CAUGHT}(english_)?common_?name|species(_?name)?",
    f"{_NOT_CAUGHT}(.*(scientific|latin|common|taxon|species)_?name.*|sci_?name|taxon|taxa|spp?|spec|esp[eè]ce|especie)",
    f"{_NOT_CAUGHT}({_word('species|taxon|spp?|organism')}|spec_?code|speciescode|(valid_?)?aphia(_?id)?|itis.*)",
)
TAXON_PREFIX = ".*genus.*|(spec|species|taxon)_?code_?(type|system)"
NO_ONE_SPECIES = _word(
    "totals?|all|sum|oth|others?|unknown|unidentified|unident|unid|unsorted|none|no_catch|no_fish|missing|empty|hooks?|bait|"
    "debris|litter|garbage|trash|shells?|eggs?"
)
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
WORTH_OFFERING = f"{AREA}|" + _word(
    "strat|stratum|strata|site|month|mm|season|quarter|gear|depth|lat|latitude|pass|bait|flag|fleet"
)
