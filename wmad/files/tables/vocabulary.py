"""Lists the words of headings. Each entry is a regular expression, and white space parts them."""

from enum import Enum, IntEnum, auto

from wmad.job import OPTIONAL_NUMBERS


class Rank(IntEnum):
    """A rank says how surely a heading means its field. Of several columns, the lowest is taken."""

    STANDARD = auto()
    SYNONYM = auto()
    GUESS = auto()  # from here on, the user may be asked
    LAST_RESORT = auto()


OPTIONAL_CELLS = (*OPTIONAL_NUMBERS, "machine", "setup_class")  # that a job may leave empty
SETUP_FIELDS = ("setup_time", "setup_class")
SHOP_FIELDS = ("hard_deadline", "fixed_start", *SETUP_FIELDS)

_EARLY = "(earliness|early|earlyness)"
_TARDY = "(tardiness|tardy|lateness|late|delay)"
_PRICE = "((unit)?(weight|penalty|penalties|cost|fee|rate|coefficient|coef|factor)){1,2}"
_PER_TIME = "(per(unit|time|unittime|timeunit|period))?"
_ESTIMATED = "(total|estimated|est|expected|planned|standard|std|required)"
_WORK = "(proc|process|processing|run|running|execution|exec|service|production|machining|burst)"
_DUE = "(due|duedate|duetime)"
_WINDOW = "(due|duedate|delivery)?window"
_WHEN = "(date|time|at)?"

# These match a whole heading, in lower case and without spaces, punctuation, unit or subscript.
FIELDS = {
    Rank.STANDARD: {
        "job": "job id jobid jobname jobno jobnumber 작업 작업명 작업번호",
        "group": "group groupid groupname groupno 그룹",
        "processing_time": """processingtimes? p pj pij duration proctime ptime processtime
            가공시간 처리시간 작업시간""",
        "weight": "weights? w wj wij 가중치",
        "earliness_weight": "earlinessweight earlyweight earlinesspenalty alpha α",
        "tardiness_weight": "tardinessweight tardyweight tardinesspenalty beta β",
        "due_date": "duedates? d dj due duetime 납기 공통납기",
        "release_date": "releasedate",
        "due_from": "duefrom",
        "hard_deadline": f"harddeadlines?{_WHEN}",
        "fixed_start": f"fixedstarts?{_WHEN}",
        "setup_time": "setuptimes?",
        "setup_class": "setupclass(es)?",
        "machine": "machine (allowed|eligible)machines?",
        "start": "starts? starttime begin 시작 시작시간",
        "end": "ends? endtime finish finishtime completion completiontime 완료 완료시간",
        "objective": "objective",
    },
    Rank.SYNONYM: {
        "job": "name task j",
        "group": "groupnumber groupcode 그룹명 그룹번호",
        "processing_time": f"""{_ESTIMATED}?{_WORK}(time|duration) {_ESTIMATED}duration
            (operation|op|work|working)time timerequired pt dur 소요시간 공정시간 생산시간""",
        "weight": "(penalty|cost|importance|priority)weight weight(ing|age|factor)",
        "earliness_weight": f"""(unit)?{_EARLY}{_PRICE}{_PER_TIME} {_PRICE}(of|for)?{_EARLY}
            w{_EARLY} {_EARLY}w 조기(완료|생산)?(비용|벌금|페널티|패널티|가중치)""",
        "tardiness_weight": f"""(unit)?{_TARDY}{_PRICE}{_PER_TIME} {_PRICE}(of|for)?{_TARDY}
            w{_TARDY} {_TARDY}w (납기)?지연(비용|벌금|페널티|패널티|가중치)""",
        "due_date": f"""common{_DUE} dd due(by|at|on|to|until|end) datedue
            (latest|max|maximum|upper){_DUE} (d|{_DUE})(max|late|latest|upper|upperbound|ub)
            {_WINDOW}(end|close|to|upper|max) endof{_WINDOW} 납기(일|일자|시간|시각|상한|종료)""",
        "release_date": f"""r (release|released|rel|ready|arrival){_WHEN}
            earliest(start|starting|begin){_WHEN} available(from|at) notbefore
            (투입|착수|시작|작업)가능(일|시간|시각|시점)
            도착(일|시간|시각|시점) 릴리[즈스](시간)?""",
        "due_from": f"""(earliest|early|min|minimum|lower){_DUE} dmin
            (d|{_DUE})(earliest|early|lower|lowerbound|lb|from|start)
            {_WINDOW}(start|begin|open|from|lower|min) startof{_WINDOW} 납기(하한|시작) 최조납기""",
        "setup_time": "setupduration (셋업|준비)시간",
        "setup_class": "setup(family|group)",
        "machine": """machine(id|no|number|name|code) assignedmachine
            (기계|설비)(명|번호|코드)? 호기""",
    },
    Rank.GUESS: {
        "job": "(job|task)(code|ref|key|label|index|nr|num) task(id|name|no|number) 작업(코드|id)",
        "group": "g class family",
        "processing_time": "time processing length",
        "weight": "(unit)?penalty(cost|rate)? importance",
        "earliness_weight": f"""(holding|storage|inventory){_PRICE}
            (e|ear|earl)(w|pen|{_PRICE}) [wc]e""",
        "tardiness_weight": f"(backlog|backorder){_PRICE} (t|tar|tard)(w|pen|{_PRICE}) [wc]t",
        "due_date": "deadline",
        "setup_time": "setup",
        "release_date": f"(available|availability){_WHEN}",
        "due_from": f"earliest(finish|completion|end|delivery){_WHEN}",
    },
    Rank.LAST_RESORT: {
        "job": """(work)?order(id|no|number|code)? (item|part|lot)(id|no|number|code|name)?
            activity code label no nr number i 번호 주문번호""",
        "processing_time": f"""t run process work hours minutes seconds {_ESTIMATED}time
            (machine|cycle)time unit{_WORK}?time (개당|단위)(가공|처리|작업)?시간""",
        "earliness_weight": "a earliness",
        "tardiness_weight": "b tardiness",
        "due_date": f"""(delivery|promised?|target|ship|need)(date|time)
            (latest|target|desired)(finish|completion|end|delivery){_WHEN} 마감(일|시간)?""",
    },
}


class Topic(Enum):
    """A topic is what a column is about, where leaving it unused could change the problem."""

    SET_UP = auto()
    LAG = auto()
    PRECEDENCE = auto()
    STAGE = auto()
    OPERATION = auto()
    SPEED = auto()
    MACHINE_COUNT = auto()
    MACHINE = auto()
    DOWNTIME = auto()
    PREEMPTION = auto()
    REJECTION = auto()
    COMPRESSION = auto()
    QUANTITY = auto()
    DEADLINE = auto()
    RELEASE = auto()
    WINDOW = auto()
    PENALTY = auto()


_MACHINE = "(machine|mach|processor|resource|(work_?)?station|work_?cent(er|re)|line)"
_DIRECTION = "(earl(y|iness)|tard(y|iness)|late(ness)?|delay|holding|storage|inventory|backlog)"
_COST = "(costs?|penalt(y|ies)|weights?|fees?|rates?|price|fine)"

# These are sought in a heading's words, which are joined by "_". The first topic found counts.
TOPICS = {
    Topic.SET_UP: """set_?up change_?over switch_?over tear_?down tool_change ^prep(aration)?(_|$)
        ^clean(ing|up|_up|_time)(_|$) ^s_?(i|j|ij|jk)?$ ^(sdst|st|su)(_?[ij]+)?$ transition
        ^(c_o|(un)?load(ing)?)_time r[uü]e?st(zeit|en|dauer) r[eé]glage prepara[cçz] attrezzaggio
        przezbroj omstel 준비 셋업 세팅 교체 段取 换型""",
    Topic.LAG: "(^|_)lags?(_|$) ^tails?$ ^(transport(ation)?|transfer|travel|cooling|curing)_time",
    Topic.PRECEDENCE: """prede?cess preced success?or depend(s|enc) pre_?req blocked_by
        ^chains?$ ^(pre|pred|prec|succ|dep)s?(_|$)
        ^(must_|comes_|runs?_|starts?_)?(after|before|follows?)(_job)?$
        ^requires$ ^(previous|prev|parent|prior|next)(_(job|task|id))*s?$ 선행 후행 선후
        vorg[aä]e?nger nachfolger pr[eé]d[eé]ces""",
    Topic.STAGE: rf"""(^|_)({_MACHINE}|stage|operation|op)_?\d ^(p|pt|m|time|duration)_?m?\d
        (processing|proc|run)_?times?_m?\d ^(routing|route)$ (기계|설비|공정)_?\d""",
    Topic.OPERATION: """^(op|oper|operation|step|stage)s?(_(id|no|nr|number|seq|index))?$
        ^공정(_?(명|번호|순서))?$""",
    Topic.SPEED: "speed efficiency 속도",
    Topic.MACHINE_COUNT: f"(^|_)n?{_MACHINE}(s|_count)$ (^|_)(n|nb|num|of)_{_MACHINE} ^m$",
    Topic.MACHINE: f"""machines?(?!s?_(time|hours?|cost|rate)) maschine m[aá]quina equipment
        ^((assigned|eligible|required|production)_)?{_MACHINE}(_?(id|no|number|name|code|type))?$
        ^m_?[ij]$ ^(m_?c|wc|work_?cell|server|cpu|press|printer)(_(id|no))?$
        ^(anlage|arbeitsplatz|linie|ligne|l[ií]nea|linha|macchina|maszyna|ressource|recurso)$
        기계 설비 호기 장비 라인 작업장 机器 设备 設備 станок""",
    Topic.DOWNTIME: "maintenance down_?time unavailab ^breaks?$ breakdown",
    Topic.PREEMPTION: "pre_?empt interruptible splittable",
    Topic.REJECTION: "reject(ion)?_(cost|penalt) outsourc ^optional$",
    Topic.COMPRESSION: """crash compress deteriorat learning_(rate|effect|index) ^p_?max$
        ^max(imum)?_(processing|duration) (processing_time|duration)_max""",
    Topic.QUANTITY: """quantit (^|_)qty (lot|batch|order)_?size ^q_?[ij]?$
        ^((n|no|num|number)_(of_)?)?(pieces|pcs|units|parts|items|count|amount|demand|volume)$
        menge cantidad anzahl aantal ilość 数量 수량 개수 주문량 생산량""",
    Topic.DEADLINE: """dead_?line latest cancel+ation_date ^d_?bar (^|_)(d|due|due_date)_?max
        (hard|max|final)_due (window|due)_(end|close|to|until)
        ^(finish|complete)_by drop_dead ^(dl|ddl|lft|d_?2|d_late)$ 마감 데드라인""",
    Topic.RELEASE: """releas arriv (^|_)ready availab earliest_(possible_)?start start_after
        ^min(imum)?_start no_earlier ^(es|est|heads?)$ 도착 투입
        freigabe fr[uü]he?st verf[uü]e?gbar disponib liberaci[oó]n plus_t[oô]t""",
    Topic.WINDOW: """window earliest ^tw_ ^e_?[ij]$ ^d_?1$ ^(time_)?tolerance grace
        (^|_)due_.*(from|start|early|min|lower|tolerance)""",
    Topic.PENALTY: f"(^|_){_DIRECTION}_(.*_)?{_COST}(_|$) (^|_){_COST}_(.*_)?{_DIRECTION}(_|$)",
}

TIME_UNITS = {
    "milliseconds": "ms msecs? milliseconds?",
    "seconds": "s secs? seconds? sek sekunden? secondes? segundos? 초 秒",
    "minutes": "m mins? minutes? minuten minutos? minuti 분 分 分钟",
    "hours": "h hrs? hours? std stunden? heures? horas? ore 시간 時間 小时",
    "shifts": "shifts? schicht(en)? 교대",
    "working days": "(work|working|business)_?days? wd arbeitstage? werktage? 근무일 영업일 작업일",
    "days": "d (calendar_)?days? tage? jours? d[ií]as? giorni 일 日 天",
    "weeks": "wks? weeks? wochen? semaines? semanas? 주 週 周",
    "months": "mo months? monate? mois mes(es)? 월 개월 月",
    "years": "yrs? years? jahre? 년 年",
    "periods": "periods? slots?",
}
MASS_UNITS = "kgs? g mg t lbs? oz tons? tonnes? (kilo)?grams? kilos? pounds? 톤"
LENGTH_UNITS = "mm cm km in inch(es)? ft feet (milli|centi)?met(er|re)s?"
UNIT_COLUMN = "((processing_)?time_|duration_|due_(date_)?|release_(date_)?)?(units?|uom|단위)"
PIECES = "(pieces?|pcs?|units?|items?|parts?|ea|each|st[uü]e?ck|stk|개)"
TOTALS = """total totals subtotal grandtotal sum summe zwischensumme gesamt totale totaal somme suma
    summa razem celkem toplam итого всего σ ∑ 합계 총계 소계 계
    合計 合计 小計 小计"""  # plain words
COUNTS = "two three four five six seven eight nine ten"
# Units that are also symbols or other words, and so count in a title only after "in" or a bracket.
VAGUE_UNITS = "s h d std second ore day tag jour dia día 일 日 天 分 초 시간 時間"

# These are sought in a heading's words, like the topics.
STATUS = "stat(us|ut|o)(_|$) ^((job|order)_)?state$ ^stan$ estado [eé]tat zustand 상태 状态 статус"
PRIORITY = "prio rank urgen dringlich 순위 優先 优先 приоритет"
IDENTIFIER = "(^|_)(id|no|nr|num|number|nummer|code|ref|pos|position|phone|zip)$ 번호$"
NOT_A_MACHINE = "cust client kunde product item part article order job site plant note remark"
FLAT_FEE = "(^|_)(flat|fixed|once|one_?(off|time)|lump|pauschal.*|if_late)(_|$)"
REMARK = "note remark comment descri bemerk kommentar observa 비고"
RESULT = "^(slack|lateness|earliness|tardiness|cost|idle|wait(ing)?)(_time)?$"
MONEY = "(^|_)(costs?|price|eur|euros?|usd|gbp|chf|kosten|co[uû]ts?|cost[eo]s?)(_|$) 비용"

# These match a whole cell.
DONE = """(fully_)?completed? done finished closed ended shipped delivered invoiced cancel+(ed)?
    void(ed)? deleted rejected scrapped obsolete (on_)?hold blocked suspended
    (.*_)?(teco|dlfl)(_.*)?
    erledigt fertig(gemeldet)? (technisch_)?abgeschlossen storniert geliefert gesperrt
    termin[eé]e? annul[eé]e? cl[oô]tur[eé]e? livr[eé]e? (termina|completa|finaliza|cerra)d[oa]
    (cancela|anula|entrega|conclu[ií])d[oa] (complet|termin|annull)at[oa] chius[oa]
    gereed voltooid geannuleerd zakończon[ey] anulowan[ey] (выполн|заверш|отмен)[её]но?
    완료 취소 보류 已?完成 已?取消 完了 中止"""
OPEN = """open new released planned firm(ed|_planned)? scheduled confirmed pending ready active
    waiting queued created to_?do not_started offen freigegeben geplant 대기"""
YES_OR_NO = "yes no y n true false"
# Those of a priority, with the weight that is suggested for each.
PRIORITY_WORDS = {
    10: "urgent rush critical hot asap very_high",
    5: "high hoch haute alta 높음",
    2: "normal medium standard mittel normale moyenne media 보통",
    1: "low niedrig basse baja bassa 낮음",
}

# These say which way a matrix of set-ups runs.
FROM = "from previous prev preceding predecessor current old von vorher de desde da van i 이전 前.*"
TO = "to next following successor new nach nachher vers à a hasta para naar j 다음 [後后次].*"
ROWS, COLUMNS = "rows? down zeilen? lignes? filas? ↓", "col(umn)?s? across spalten? colonnes? →"
