"""What headings mean, and what becomes of the columns that no field takes."""

import json

import pytest

import wmad
from wmad.files.tables.headings import meaning

JOBS = [{"job": "a", "p": 4, "w": 2, "d": 10}, {"job": "b", "p": 3, "w": 5, "d": 10}]
PLAIN = wmad.from_lists([4, 3], [10, 10], [2, 5], names="ab")


def with_column(heading, first, second, time="p"):
    return f"job\t{time}\tw\td\t{heading}\na\t4\t2\t10\t{first}\nb\t3\t5\t10\t{second}\n"


SURE = {
    "job": "Job #|job_id|JobID|Task|작업번호",
    "processing_time": "p_i|p(j)|pⱼ|$p_{j}$|P[i]|Processing times|processingTime|Proc. Time|PT|"
    "run time|Runtime (s)|Processing time, p_j|job duration|Est. duration|burst_time|durations|"
    "duration_in_working_days|Duration (incl. setup)|service time|**p**|소요시간(분)",
    "weight": "w_i|Weight wj|job_weights|penalty weight",
    "earliness_weight": r"$\alpha_j$|α_i|earliness cost|Early penalty|cost of earliness|"
    "Weight (earliness)|unit earliness cost|earliness cost per day|w_early|조기비용",
    "tardiness_weight": "beta_j|βi|Tardiness penalties|late fee|delayCost|Penalty (late)|지연비용",
    "due_date": "d_i|Due-Date|due date d_j|DD|due by|common due date|latest due date|window end|"
    "d_max|due_window_end|납기일",
    "release_date": "r|r_j|ri|Release|release times|Ready time|arrival|ArrivalTime|earliest start|"
    "Release date (min)|available from|투입가능시간",
    "due_from": "window start|earliest due date|earliest_due|dmin|Due date (earliest)|due from|"
    "due window start|납기하한",
}


@pytest.mark.parametrize("field", SURE)
def test_usual_spellings(field):
    for heading in SURE[field].split("|"):
        assert (meaning(heading).field, meaning(heading).is_sure) == (field, True), heading


@pytest.mark.parametrize(
    "heading", ["changeover time", "Length (setup)", "length (mm)", "priority", "p/w", "idle time"]
)
def test_look_alikes_hold_no_field(heading):
    assert meaning(heading).field is None


ANOTHER_PROBLEM = {
    "several machines": [
        ("Work Center", "saw", "mill"),
        ("resource", "A", "B"),
        ("Line", "A", "B"),
        ("M2", 5, 5),
        ("Time on machine 2", 5, 5),
        ("p2", 5, 6),
    ],
    "set-ups": [
        ("Setup", "no", "yes"),
        ("changeoverTime", 1, 1),
        ("s_j", 1, 2),
        ("prep time", "0,5", 0),
        ("교체시간", 1, 2),
    ],
    "wait for one another": [
        ("Predecessors", "", "a"),
        ("depends_on", "-", "a"),
        ("Immediate successor", "b", ""),
        ("after", "", "a"),
        ("preds", "[]", "[0]"),
        ("선행작업", "", "a"),
    ],
    "deadline beside": [
        ("Latest finish", 12, 12),
        ("hard due date", 12, 12),
        ("deadline", "10.0", ""),
    ],
    "passes after a job": [("time lag", 0, 2), ("Transport time (min)", 3, 3)],
    "interrupted": [("preemptive", "no", "yes")],
    "release dates": [("material release day no", 0, 3), ("Ready for machining", 1, 2)],
    "due window": [("time window open", 2, 3), ("earliest", 2, 3)],
    "cost of earliness": [("holding cost", 1, 2), ("cost for each late minute", 1, 2)],
}


@pytest.mark.parametrize(
    ("cause", "column"), [(cause, c) for cause, columns in ANOTHER_PROBLEM.items() for c in columns]
)
def test_a_column_that_changes_the_problem_is_refused_until_ignored(cause, column, read):
    with pytest.raises(wmad.InputError, match=f"{cause}.*--ignore"):
        read(with_column(*column))
    assert read(with_column(*column), ignore=[column[0]]) == PLAIN


@pytest.mark.parametrize(
    "column",
    [
        ("machines", 1, 1),
        ("setup", 0, "0.0"),
        ("predecessors", "-", "none"),
        ("quantity", 5, 7),
        ("release notes", "see 4", ""),
        ("objective", 17, 17),
        ("customer", "x", "y"),
        ("ready", "yes", "no"),
        ("unit", "h", "hours"),
    ],
)
def test_a_column_that_changes_nothing_needs_no_word(column, read):
    assert read(with_column(*column)) == PLAIN


@pytest.mark.parametrize(
    "time",
    [
        "time per unit",
        "Std time/pc",
        "duration (min/kg)",
        "time (h per 100 pcs)",
        "Duration (s/pc)",
        "cycle time",
        "unit processing time",
        "개당 가공시간",
    ],
)
@pytest.mark.parametrize("quantity", ["Qty", "lot size", "수량"])
def test_a_time_for_one_piece_needs_quantities_of_one(time, quantity, read):
    with pytest.raises(wmad.InputError, match="for one piece"):
        read(with_column(quantity, 1, 20, time))
    assert read(with_column(quantity, 1, 1, time)) == PLAIN


@pytest.mark.parametrize("time", ["p", "duration / min", "duration (min per job)"])
def test_a_time_for_the_whole_job_stands_beside_any_quantity(time, read):
    assert read(with_column("quantity", 5, 20, time)) == PLAIN


def test_a_predecessor_of_0_counts_where_a_job_has_that_name(read):
    assert read("job,p,d,pred\n1,1,5,0\n2,1,5,0").jobs
    with pytest.raises(wmad.InputError, match="wait"):
        read("job,p,d,pred\n0,1,5,\n1,1,5,0")


@pytest.mark.parametrize(
    "header",
    [
        "p (h),d (days)",
        "p (days),d (working days)",
        "duration_hrs,due_in_weeks",
        "p [Std.],d [Tage]",
        "p (min),d (shifts)",
        "p (h),d (fortnights)",
        "p (10 min),d (min)",
        "p (min/piece),due (hours from now)",
        "가공시간(분),납기(일)",
        "p (h),d (h),release (days)",
        "p (h),d,window start (min)",
        "p,d,alpha (per hour),beta (per day)",
    ],
)
def test_different_units_are_refused(header, read):
    with pytest.raises(wmad.InputError, match="differ in unit"):
        read(header + "\n" + ",".join("1" for _ in header.split(",")))


@pytest.mark.parametrize(
    "header", ["p (hrs),d (hours)", "p (min),due date (d_j)", "p (workdays),d (business days)"]
)
def test_one_unit_in_two_spellings(header, read):
    assert read(f"{header}\n1,1") == wmad.from_lists([1], [1])


@pytest.mark.parametrize("header", ["time,w,d", "p,w,deadline", "hours,w,delivery date"])
def test_a_vague_heading_with_no_rival_is_taken(header, read):
    assert read(f"job,{header}\na,4,2,10\nb,3,5,10") == PLAIN


@pytest.mark.parametrize(
    ("content", "field", "heading"),
    [
        ("hours,w,d,x\n1,1,5,7", "processing_time", "hours"),
        ("p,d,class\n1,5,x\n1,5,y", "group", "class"),
        ("p,d,penalty\n1,5,2", "weight", "penalty"),
        ("p,d,available\n1,5,2", "release_date", "available"),
    ],
)
def test_any_other_must_be_confirmed(content, field, heading, read, asked):
    assert f"--column {field}='{heading}'" in asked(content)
    assert read(content, column={field: heading}).jobs


def test_units_in_cells_must_agree_too(read):
    with pytest.raises(wmad.InputError, match="differ in unit"):
        read(with_column("Time unit", "min", "h"))


def test_given_due_dates_leave_a_doubtful_column_unused(read):
    assert read("p,delivery date\n4,2026-05-01", due=[9]) == wmad.from_lists([4], [9])


def test_an_exported_error_is_no_group(asked):
    assert "holds the error #N/A" in asked("group,p,d\n#N/A,1,5")


def test_a_and_b_may_be_weights_only_as_a_pair_and_without_others(read, asked):
    assert asked("p,a,b,d\n1,2,3,5").endswith("earliness_weight='a' --column tardiness_weight='b'")
    assert read("p,a,b,w,d\n1,2,3,7,5").jobs[0].weight == 7


@pytest.mark.parametrize("pair", ["d_min,d_max", "due (min),due (max)", "window start,window end"])
def test_a_window_from_a_pair_of_columns(pair, read):
    (job,) = read(f"p (h),{pair}\n1,3,5").jobs
    assert (job.due_from, job.due_date) == (3, 5)


def test_min_alone_is_minutes(read):
    assert read("p_min,d_min\n1,5") == wmad.from_lists([1], [5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("p,d,due_from\n1,5,5\n1,5,6", "row 3, column 'due_from': .*opens at 6, after the due"),
        ("p,d,r\n1,5,-1", "row 2, column 'r': -1 is negative"),
        ("p,d,window start\n1,-5,-1", "opens at -1, after the due date -5"),
        ("p,d,arrival\n1,5,2026-01-02", "row 2, column 'arrival': .*calendar date"),
    ],
)
def test_a_faulty_release_or_window_is_named(content, cause, read):
    with pytest.raises(wmad.InputError, match=f"^[^\n]*{cause}"):
        read(content)


def test_gaps_among_releases_and_windows_are_defaults(read):
    instance = read("p,d,r,due_from\n1,5,2,\n1,5,,4")
    assert instance == wmad.from_lists([1, 1], [5, 5], release_dates=[2, 0], due_from=[5, 4])


@pytest.mark.parametrize(
    ("beside", "cause"),
    [
        ({"machines": [{"id": 1}, {"id": 2}]}, "several machines"),
        ({"machines": {"M1": {}, "M2": {}}}, "several machines"),
        ({"setup": {"a": {"b": 3}}}, "set-ups"),
        ({"precedence": [{"job": "a", "before": "b"}]}, "wait"),
        ({"deadline": 30}, "hard_deadline; if so, give it with each job"),
        ({"alpha": 1, "beta": 9}, "give it with each job"),
    ],
)
def test_json_keys_are_judged_like_columns(beside, cause, read):
    columns = {key: [job[key] for job in JOBS] for key in JOBS[0]}
    for document in ({"jobs": JOBS} | beside, {"instance": {"jobs": JOBS}} | beside):
        with pytest.raises(wmad.InputError, match=cause):
            read(json.dumps(document))
        assert read(json.dumps(document), ignore=list(beside)) == PLAIN
    if "deadline" in beside:  # among lists, a number holds for every job
        assert {job.hard_deadline for job in read(json.dumps(columns | beside)).jobs} == {30}
        return
    with pytest.raises(wmad.InputError):
        read(json.dumps(columns | beside))


def test_harmless_json_keys_need_no_word(read):
    beside = {"name": "May", "machines": [{"id": 1, "name": "saw"}], "setups": [[0, 0], [0, 0]]}
    instance = read(json.dumps(beside | {"jobs": JOBS}))
    assert instance == PLAIN


def test_fields_beside_the_jobs_of_a_json_file(read):
    document = {"due_date": 10, "release_dates": [0, 2], "jobs": [{"p": 4}, {"p": 3}]}
    expected = wmad.from_lists([4, 3], [10, 10], release_dates=[0, 2])
    assert read(json.dumps(document)) == expected


@pytest.mark.parametrize(
    ("content", "objective"),
    [
        ("p,w,d\n1,1,5\n1,9,6", None),
        ("p,w,d\n1,1,5\n1,4,5\n1,9,6", None),
        ("group,p,w,d\nx,1,1,5\nx,1,1,5\ny,1,9,6\ny,1,9,6", None),
        ("group,p,w,d\nx,1,1,5\ny,1,9,6\nz,1,4,7", None),
        ("p,d\n1,5\n1,6", "wmad"),
        ("group,p,w,d\nx,1,1,5\nx,1,4,5\ny,1,9,6", "wmad"),
        ("group,p,d\nx,1,5\nx,1,5\ny,1,6\ny,1,6\nz,1,7", "wmad"),
        ("p,d\n1,5\n1,5\n1,6\n1,6\n1,7", "total"),
    ],
)
def test_the_default_objective_cancels_no_weights(content, objective, read, asked):
    if objective:
        assert read(content).objective_name == objective
    else:
        assert asked(content).endswith("--objective total")
        assert read(content, objective="wmad").objective_name == "wmad"


def test_two_unicode_forms_of_a_name_are_one_group(read):
    instance = read("group,p,d\nS\u00fcd,1,5\nSu\u0308d,1,5")
    assert list(instance.groups) == ["S\u00fcd"]


def test_a_thousand_distinct_dates(read):
    lines = "".join(f"1,{date}\n" for date in range(1000))
    assert len(read(f"p,d\n{lines}").groups) == 1000
