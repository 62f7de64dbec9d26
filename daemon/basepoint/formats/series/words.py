"""What column names mean. Each pattern is searched for in a name that `table.fold` has folded."""

import re


def _any(whole: str, parts: str = "(?!)") -> re.Pattern[str]:
    """Whole words, or parts of words."""
    return re.compile(rf"\b(?:{whole})\b|{parts}")


def _only(whole: str) -> re.Pattern[str]:
    return re.compile(rf"^(?:{whole})$")


YEAR = _only("year|yr|yyyy|jahr|annee|ano|anno|年")
MONTH = _only("month|mo|mon|monat|mois|mes|mese|月")
DAY = _only("day|dy|dd|day of month|tag|jour|dia|giorno|日")
HOUR = _any("hours?|hr|he|hb|h|stunde|heures?|hora|ora|uur|godz|godzina|時", "hour ?(end|beg)")
MINUTE = _only("minutes?|min|minuto|分")
SECONDS_ELAPSED = _only("((t|time|elapsed) )?(s|secs?|seconds?)")
MINUTES_ELAPSED = _only("((t|time|elapsed) )?(mins?|minutes?)")
HOURS_ELAPSED = _only("((t|time|elapsed) )?(h|hr|hours?)( of day)?")
PERIOD = _any("sp|tp|interval|block|slot|step", "period(?! ?type)|コマ")
SETTLEMENT_PERIOD = _any("sp|tp", "(settlement|trading) ?period")
TIME = _any(
    "t|ts|utc|gmt|data|fecha|tid|czas", "time|date|epoch|unix|datum|zeit|stamp|日時|時刻|时间"
)
TIME_ZONE = _any("tz", "time ?zone|offset|zeitzone")
END = _any("to|until|bis|fin|ende", "end(ing|time|date)?\\b")
NOT_THE_ROWS_OWN_TIME = _any("as of|run", "publish|creat|updat|issue|export|modif|retriev|download")

DEMAND = _any(
    "nd|tsd|indo|itsdo|last|carga|carico|total|ercot",
    "demand|(?<!down)(?<!up)load|consom|consum|verbrauch|netzlast|gesamtlast|forbruk|forbrug|"
    "kulutus|zapotrzeb|нагрузк|потреблен|実績|需要|负荷|수요",
)
LOAD = _any("last|carga|carico", "demand|load|netzlast|gesamtlast|нагрузк|需要|负荷|수요")
ENERGY = _any("energy|energie|energia|energi|arbeit", "энерги|電力量|电量")
REGISTER = _any(
    "register|counter|odometer|lifetime|index|cum|acc|stand|1 8 [012]|total increasing",
    "[ck]umul|accum|totali[sz]|acumul|(meter|register) ?(read|stand)|zahlerstand|zaehlerstand|"
    "matarstallning|malerstand|lectura|lettura|releve|stan licznika|показани|積算|累計|累计|指示値",
)
POWER = _any("[kmg]wh?|value|values|actual|real ?time", "power|leistung|puissance")
FORECAST = _any("da|fc|plan|planned", "forecast|fcst|ahead|previs|prognos|predict|予測|予想|预测")
NOT_DEMAND = _any(
    "id|type|ptid|rrp|lmp|eur|usd|gbp|pv|index|code|flag|hz|[mk]varh?|pct|percent",
    "price|preis|prix|cost|temp|wind|solar|hydro|generat|capacity|flow|factor|frequen|humid|"
    "pump|residual|reactive",
)
UNSERVED = _any(
    "lost|loss|unmet|cuts?|relief|not (served|supplied|met)",
    "shed(s|ding)?\\b|unserved|reduc|shortage|shortfall|deficit|curtail|abwurf|delest|effacement|"
    "deslastre|corte de|抑制|ограничен",
)
AFTER_ALLOWING_FOR = _any("after|before|net|with|without|incl|including|excl|excluding|plus|less")
PERHAPS_NOT_DEMAND = re.compile(
    _any(
        "response|interruptible|yesterday|flexible|dr",
        "(last|previous|prior) (year|month|week|day)",
    ).pattern
    + f"|{UNSERVED.pattern}"
)
SUPPLY = _any(
    "gen|output|supply",
    "produ[ckz]|erzeug|einspeis|generac|генерац|выработ|発電|太陽光|風力|水力|火力|原子力|揚水|供給|"
    "发电|光伏|风电|발전",
)

ZONE = _any(
    "name|ptid|ba|bus|node|site|state|meter|city|respondent|subba|bzn|id",
    "zon[ea]|area|region|country|location|station|feeder|district|gebiet|perimetre|エリア",
)
SENSOR = _any(
    "entity|sensor|tag ?(name|id)?|meter|device|channel|point|topic|field|series|metric|signal|"
    "address|addr|slave|item|register|obis|mpan|nmi|ean|serial|phase|circuit|"
    "statistic id|variable|parameter",
    "entityid|sensorid|meterid|deviceid|zahl(er|punkt)|messstelle|compteur|capteur|contador",
)
NOT_A_LOAD = _any(
    "temp|temperature|humidity|voltage|volts?|current|amps?|frequency|freq|hz|price|cost|soc|"
    "battery|solar|pv|wind|export|exported|generation|production|reactive|apparent|k?varh?|pf|"
    "factor|status|pressure|forecast|setpoint|2 8 [012]",
    "temperatur|spannung|einspeis|erzeug",
)
TOTAL = _any("total|sum|all|rto|iso|caiso|system|gesamt")
UNIT = _only(
    "(value |eng |engineering )?units?( of measure(ment)?)?|uom|(mass)?einheit|unite|unidade?|"
    "unita|eenheid|enhet|jednostka|единица|単位|单位"
)

OF_TIME = re.compile(
    "|".join(each.pattern for each in (YEAR, MONTH, DAY, HOUR, MINUTE, PERIOD, TIME, TIME_ZONE))
)
KNOWN = re.compile("|".join(each.pattern for each in (OF_TIME, DEMAND, ZONE)))
