"""Times in every spelling, and refusals where one could mean two instants."""

from datetime import datetime, timedelta

import pytest

from reportgen.io.tables import text


def table(names, *times):
    return f"{names};lat;lon;sss_insitu;sss_satellite\n" + "".join(f"{time};1;2;35;36\n" for time in times)


def instants(records):
    return [str(datetime(1990, 1, 1) + timedelta(seconds=round(day * 86_400, 3))) for day in records.columns["time"]]


@pytest.mark.parametrize(
    ("names", "written", "settings"),
    [
        *(
            ("time", written, {})
            for written in (
                "2016-04-08T14:30:00Z",
                "2016-04-08 14:30",
                "2016-04-08 14:30:00.000000000",
                "2016-04-08T16:30:00+02:00",
                "2016-04-08 11:00 -0330",
                "2016-04-09 00:30:00 UTC+10",
                "2016/4/8 2:30 PM",
                "2016/04/08 14:30:00",
                "20160408143000",
                "201604081430",
                "20160408T143000Z",
                "08-Apr-2016 14:30:00",
                "Fri, 08 Apr 2016 14:30:00 GMT",
                "April 8, 2016 2:30:00\u202fpm",
            )
        ),
        ("time", "08/04/2016 14:30", {"day_first": True}),
        ("time", "4/8/16 14:30", {"day_first": False}),
        ("Date (dd.mm.yyyy);Time", "08.04.2016;14:30", {}),
        ("time;date", "14:30:00;2016-04-08 00:00:00", {}),
        ("date;time", "20160408;14h30", {}),
        ("date;time", "2016-04-08;2016-04-08 14:30", {}),
        ("jour;time", "2016-04-08;14:30", {"columns": {"time": "jour"}}),
        ("d;t", "2016-04-08;143000", {"columns": {"time": ["d", "t"]}}),
        ("date;hour;minute", "2016-04-08;14;30", {}),
        ("year;month;day;hour;minute;second", "2016;4;8;14;30;0", {}),
        ("time", "2016-04-08 16:30", {"timezone": "Europe/Paris"}),
        ("time", "2016-04-08 14:30Z", {"timezone": "Europe/Paris"}),
        ("time", "8 April 2016 11:30", {"timezone": "-03:00"}),
        ("Time (UTC+2)", "2016-04-08 16:30", {}),
        ("time (hours since 2016-04-08)", "14,5", {}),
        ("time", "1460125800", {"units": {"time": "unix"}}),
        ("time", "42468.604166667", {"units": {"time": "excel"}}),
        ("time", "736428.604166667", {"units": {"time": "matlab"}}),
    ],
)
def test_one_instant(read, names, written, settings):
    records = read(table(names, written), **settings)
    assert (instants(records), records.header.warnings) == (["2016-04-08 14:30:00"], ())


@pytest.mark.parametrize(
    ("decisive", "expected"), [("13/02/2016", "2016-02-01 00:00:00"), ("02/13/2016", "2016-01-02 00:00:00")]
)
def test_a_later_date_settles_the_order_for_all(read, monkeypatch, decisive, expected):
    monkeypatch.setattr(text, "BLOCK", 30)
    assert instants(read(table("date", *["01/02/2016"] * 5, decisive))) == [expected] * 5 + ["2016-02-13 00:00:00"]


def test_spellings_can_be_mixed(read):
    records = read(table("time", "2016-04-08 12:05 AM", "NaT", "2016-04-08T03:00:01.25+01", "2016-04-08 24:00"))
    assert instants(records) == ["2016-04-08 00:05:00", "2016-04-08 02:00:01.250000", "2016-04-09 00:00:00"]
    assert records.counts.dropped == {"time": 1}


@pytest.mark.parametrize(
    ("content", "settings", "said"),
    [
        (table("date", "01/01/2016", "01/02/2016"), {}, ("line 3", "'01/02/2016'", "day_first")),
        (table("date", "13/02/2016", "02/14/2016"), {}, ("line 3", "no real date", "day first")),
        (table("date", "13/02/2016"), {"day_first": False}, ("month first", "day_first")),
        (table("date", "16/04/08"), {}, ("which part is the year",)),
        (table("date", "2016-02-30"), {}, ("line 2", "no real date")),
        (table("time", "2016-02-03 25:00"), {}, ("line 2", "not a date and time")),
        (table("time", "9594.5"), {}, ("'9594.5'", "units = { time")),
        (table("time", "14:30"), {"columns": {"time": "time"}}, ("has no date",)),
        (table("time", "2016-04-08 14:30 CST"), {}, ("abbreviation", "timezone")),
        (table("Time (local)", "2016-04-08 14:30"), {}, ("timezone =",)),
        (table("time;tz", "2016-04-08 14:30;+02"), {}, ("timezone =",)),
        (table("time", "2016-10-30 02:30"), {"timezone": "Europe/Paris"}, ("change of the clocks",)),
        (table("date;time_utc;time_local", "2016-04-08;14:30;16:30"), {}, ("'time_utc' or 'time_local'",)),
    ],
)
def test_doubt_is_refused_with_the_cure(refusal, content, settings, said):
    reason = refusal(content, **settings)
    assert all(words in reason for words in said), reason


def test_an_unused_time_of_day_is_pointed_out(read):
    assert 'time = ["date", "start"]' in read(table("date;start", "2016-04-08;14:30")).header.warnings[0]
