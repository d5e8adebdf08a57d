import datetime
import zoneinfo
from functools import partial

import numpy as np
import openpyxl
import pytest
from CoolProp.CoolProp import HAPropsSI
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib import iotools

from hxcomponents import InputError
from systems.files.dates import time_of_year
from systems.files.weather import load_weather, read_weather, weather_path
from tests.systems.weather_files import hourly, weather_in

PATH = weather_path("sand-point")
TWO_DAYS = "\n".join(PATH.read_text().splitlines()[:50])
HEADER = "date,temperature [degC],humidity [%]\n"
HOURS = [datetime.datetime(2024, 3, 4, 21) + datetime.timedelta(hours=i) for i in range(6)]
EPW_HEADER = """\
LOCATION,Tromsø,-,NOR,made up,010250,69.68,18.92,1.0,10.0
DESIGN CONDITIONS,0
TYPICAL/EXTREME PERIODS,0
GROUND TEMPERATURES,0
HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0
COMMENTS 1,Made up; for a test
COMMENTS 2,
DATA PERIODS,1,{},Data,Sunday, 1/ 1,12/31
"""


@pytest.fixture(scope="module")
def year():
    return load_weather({"weather": "sand-point"})


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tmp_path_factory.mktemp("weather") / "site.csv"


@pytest.fixture(scope="module")
def read(saved):
    return partial(weather_in, saved)


def epw(records, per_hour=1):
    """Each record gives month, day, hour, minute, dry bulb, dew point, humidity and pressure."""
    lines = ("2004,{},{},{},{},?9?9,{},{},{},{}".format(*record) + ",0" * 25 for record in records)
    return EPW_HEADER.format(per_hour) + "\n".join(lines)


def test_tmy3_reads_as_in_pvlib(year):
    expected, _ = iotools.read_tmy3(PATH)
    readings = [year.at(3600.0 * (hour + 1)) for hour in range(8760)]
    assert [r.T - 273.15 for r in readings] == pytest.approx(expected["temp_air"].tolist(), abs=1e-9)
    assert [r.p / 100 for r in readings] == pytest.approx(expected["pressure"].tolist())
    assert year.notes == []
    for reading, t_dew in list(zip(readings, expected["temp_dew"], strict=True))[::97]:
        if t_dew > 0.1:
            phi = HAPropsSI("R", "T", reading.T, "P", reading.p, "D", 273.15 + t_dew)
            assert reading.phi == pytest.approx(phi, abs=2e-3)


@pytest.mark.parametrize("minute", [0, 60])
def test_epw_reads_as_in_pvlib(read, saved, minute):
    weather = read(epw((1, 2, hour, minute, 0.5 * hour, -2, 70, 99000 + hour) for hour in range(1, 25)))
    expected, _ = iotools.read_epw(saved)
    assert [r.T - 273.15 for r in weather.readings] == pytest.approx(expected["temp_air"].tolist())
    assert [r.p for r in weather.readings] == expected["atmospheric_pressure"].tolist()
    # pvlib stamps the start of each hour, and we its end.
    assert weather.times == [3600.0 * (24 * (t.day_of_year - 1) + t.hour + 1) for t in expected.index]


@pytest.mark.parametrize("minutes", [(30, 60), (30, 0), (0, 30), (60, 60)])
def test_epw_with_several_records_an_hour(read, minutes):
    records = [(1, 1, hour, minute, 5, 2, 80, 1e5) for hour in (1, 2) for minute in minutes]
    assert read(epw(records, per_hour=2)).times == [1800, 3600, 5400, 7200]


def test_the_minute_field_places_the_records_of_an_incomplete_hour(read):
    records = [(1, 1, 1, minute, 5, 2, 80, 1e5) for minute in (15, 45, 60)]
    assert read(epw(records, per_hour=4)).times == [900, 2700, 3600]


def test_epw_with_a_leap_day_mixed_years_and_a_quoted_comment(read):
    days = [(2, 28), (2, 29), (3, 1)]
    content = epw((*day, hour, 60, day[1], -5, 999, 1e5) for day in days for hour in range(1, 25))
    content = content.replace("2004,3,", "1991,3,").replace("Made up; for a test", '"Bau-, Stadt-; für"')
    weather = read(content.encode("cp1252"))
    assert weather.times == [3600.0 * (24 * 58 + hour) for hour in range(1, 49)]
    assert [round(r.T - 273.15) for r in weather.readings] == [28] * 24 + [1] * 24
    assert weather.notes[0] == "site.csv: 29 February is left out"


def test_epw_takes_what_lies_beyond_a_code_as_missing(read):
    values = [(4, 1, 80, 1e5), (100, 150, 1000, 1e7), (8, 1, 80, 1e5)]
    weather = read(epw((1, 1, hour, 0, *row) for hour, row in enumerate(values, start=1)))
    assert weather.readings[1] == pytest.approx((279.15, 657.1 / 935.3, 1e5), rel=1e-3)  # steam tables


def test_missing_value_codes_are_interpolated_and_reported(read):
    values = [(4, 1, 80, 100000), (99.9, 99.9, 999, 999999), (8, 3, 70, 100200)]
    weather = read(epw((1, 1, hour, 0, *row) for hour, row in enumerate(values, start=1)))
    assert weather.readings[1] == pytest.approx(
        (279.15, (657.1 + 758.1) / 2 / 935.3, 100100), rel=1e-3
    )  # steam tables
    assert len(weather.notes) == 3
    assert "1 missing values of the temperature, from row 10 on" in weather.notes[0]
    assert "temperature, from row 3 on" in read(TWO_DAYS.replace(",4.0,E", ",-9900,E", 1)).notes[0]


def test_an_epw_without_dew_points_uses_its_humidity(read):
    assert read(epw((1, 1, hour, 0, 5, 99.9, 65, 1e5) for hour in (1, 2))).at(0).phi == pytest.approx(0.65)


def test_the_humidity_stands_in_for_days_without_a_dew_point(read):
    values = [(5, 100), *[(99.9, 65)] * 5, (99.9, 110)]
    weather = read(epw((1, day, 1, 0, 5, *row, 1e5) for day, row in enumerate(values, start=1)))
    assert [r.phi for r in weather.readings] == pytest.approx([1.0, *[0.65] * 5, 1.0])
    assert "humidity [%] in the 6 rows that lack it" in weather.source["humidity"]
    assert "readings are 24 h apart" in weather.notes[0]
    assert "1 humidities are lowered to saturation" in weather.notes[1]


def test_humidity_in_frost_is_turned_from_over_water_to_over_ice(read):
    weather = read("time [h],T [degC],RH [-]\n0,-10,0.8\n1,-10,0.8")
    assert weather.at(0).phi == pytest.approx(0.8 * 286.5 / 259.9, rel=1e-3)  # Murphy and Koop (2005)


def test_leap_days_gaps_and_repeats_are_reported(read):
    stamps = ["02-28 22", "02-28 23", "02-29 12", "03-01 00", "03-01 00", "03-01 04"]
    weather = read(HEADER + "".join(f"2024-{stamp}:00,{i},80\n" for i, stamp in enumerate(stamps)))
    assert pytest.approx(273.15 + 3.5) == weather.at(time_of_year("03-01 01:00")).T
    assert np.diff(weather.times).tolist() == [3600, 3600, 14400]
    for note, words in zip(
        weather.notes,
        ("29 February", "1 rows repeat", "1 gaps of up to 4 h", "pressure is assumed"),
        strict=True,
    ):
        assert words in note


def test_a_record_runs_over_new_year(read):
    weather = read(HEADER + "2022-12-31 23:00,1,80\n2023-01-01 00:00,2,80\n2023-01-01 01:00,3,80")
    assert pytest.approx(275.65) == weather.at(weather.place(time_of_year("01-01 00:30"), 60.0)).T


def test_interpolates_and_wraps_round_the_year(year):
    noon = time_of_year("07-05 12:00")
    assert pytest.approx(year.at(noon).T + year.at(noon + 3600).T) == 2 * year.at(noon + 1800).T
    assert year.at(noon + 365 * 86400) == pytest.approx(year.at(noon))


@pytest.mark.parametrize(
    "content",
    [
        TWO_DAYS.encode("utf-16"),
        TWO_DAYS.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        TWO_DAYS.replace(",", ";").replace(".", ","),
        "My site\n" + TWO_DAYS.upper().replace(",", " \t"),
    ],
    ids=["utf-16", "blank lines", "decimal commas", "title and tabs"],
)
def test_tmy3_as_people_save_it(read, year, content):
    assert read(content).readings == year.readings[:48]


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("date", "{:%Y-%m-%d %H:%M}"),
        ("timestamp", "{:%Y-%m-%dT%H:%M:%S+09:00}"),
        ("time", "{:%Y%m%d:%H%M}"),
        ("date", "{:%d.%m.%Y %H:%M}"),
        ("date", "{:%d/%m/%Y %H:%M}"),  # the order shows when the day turns
        ("date", "{:%m/%d/%y %I:%M %p}"),
        ("date", "{:%d-%b-%Y %H:%M}"),
        ("date", '"{:%B %d, %Y %H:%M}"'),
        ("일시", "{:%Y년 %m월 %d일 %H:%M}"),
        ("Date,Hour", "{:%Y/%m/%d,%H}"),
        ("Year,Month,Day,Hour", "{:%Y,%m,%d,%H}"),
        ("date", "{1:.7f}"),
        ("date", "{:%Y%m%d%H}"),
        ("time", "{2}"),
        ("Date,Time", "{1:.7f},{0:%H:%M}"),
        ("Date,Time", "{:%Y-%m-%d 00:00,%H%M}"),
        ("Date/Time,Time", "{:%Y-%m-%d %H:%M,%H:%M}"),
    ],
)
@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_spellings_of_a_date(read, heading, stamp, order):
    lines = [
        stamp.format(hour, 45355 + (21 + i) / 24, 1709586000 + 3600 * i) + ",5,80"
        for i, hour in enumerate(HOURS)
    ][::order]
    weather = read(HEADER.replace("date", heading) + "\n".join(lines))
    assert weather.times == [3600.0 * (24 * (31 + 28 + 3) + 21 + i) for i in range(6)]


def test_a_heading_settles_whether_day_or_month_comes_first(read):
    rows = "03/04/2024 01:00,5,80\n03/04/2024 02:00,5,80"
    for order, date in (("dd/mm", "04-03 01:00"), ("MM/DD", "03-04 01:00")):
        assert read(HEADER.replace("date", f"date ({order}/yyyy)") + rows).times[0] == time_of_year(date)


def test_a_workbook_with_dates_times_and_percentages(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Temperature (°F)", "Humidity"])
    for line, clock in enumerate([datetime.time(23), datetime.timedelta(hours=24)], start=2):
        book.active.append([datetime.date(2023, 1, 1), clock, 50, 0.8])
        book.active.cell(line, 4).number_format = "0%"
    book.save(tmp_path / "site.xlsx")
    weather = read_weather(tmp_path / "site.xlsx")
    assert weather.times == [82800, 86400]
    assert weather.readings[1] == pytest.approx((283.15, 0.8, 101325))


TWO = "2024-03-04 01:00,5,{0}\n2024-03-04 02:00,5,{0}\n"
BAD = {
    "no header row": "a,b\n1,2",
    "row 2: temperature = 5 has no unit": HEADER.replace(" [degC]", "") + TWO.format(80),
    "row 2: humidity = 0.8 has no unit": HEADER.replace(" [%]", "") + TWO.format(0.8),
    "row 2: .* never passes 1 %": HEADER + TWO.format(0.8),
    "row 2: .* is 80, which no weather has": HEADER.replace("%", "-") + TWO.format(80),
    "row 2: .* is 5, which no weather has": HEADER.replace("degC", "K") + TWO.format(80),
    "row 2: .* the day or the month first": HEADER + TWO.format(80).replace("2024-03-04", "03/04/2024"),
    "row 2: 'March 01:00' is not a date": HEADER + TWO.format(80).replace("2024-03-04", "March"),
    "row 4: .* is earlier than the row before": HEADER + TWO.format(80) + "2024-03-04 00:00,5,80",
    "row 4: .* lacks the offset": HEADER
    + "2024-03-04 01:00+01,5,80\n2024-03-04 03:00+02,5,80\n2024-03-04 04:00,5,80",
    "holds 2 stations": "station," + HEADER + "A,2024-03-04 01:00,5,80\nB,2024-03-04 02:00,5,80",
    "no column for the date and time": HEADER.replace("date", "when") + TWO.format(80),
    "row 4: 'Total' is not a date": HEADER
    + TWO.format(80).replace("2024-03-04", "24/03/2024")
    + "Total,5,80",
    "row 27: .* is over 72 h after": TWO_DAYS.replace("01/02/1997", "02/01/1997"),
    "row 10: .* missing for over 72 h": epw(
        (1, day, 1, 0, 99.9 if 1 < day < 6 else 5, 2, 80, 1e5) for day in range(1, 7)
    ),
    "row 9: an EPW record": epw([(1, 1, 1, 0, 5, 2, 80, 1e5)])[:-65],
    "row 8: .* records an hour": epw([(1, 1, 1, 0, 5, 2, 80, 1e5)], per_hour="Data"),
    "row 8: no EPW record": epw([]),
    "needs values for the humidity": HEADER + TWO.format(""),
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_file_is_refused_with_its_row_and_cause(read, words):
    with pytest.raises(InputError, match=f"site.csv.* {words}"):
        read(BAD[words])


@settings(max_examples=200)
@given(
    st.sampled_from([HEADER + TWO.format(80), epw((1, 1, h, 0, 5, 2, 80, 1e5) for h in (1, 2))[-220:]]),
    st.integers(0, 150),
    st.integers(0, 8),
    st.text("0123456789-:/,. \nMay%²", max_size=6),
)
def test_damage_gives_believable_weather_or_a_message(read, content, at, cut, junk):
    try:
        readings = read(content[:at] + junk + content[at + cut :]).readings
    except InputError:
        return
    assert all(180 < T < 345 and 0 <= phi <= 2 and 5e4 <= p <= 1.2e5 for T, phi, p in readings)


def test_a_short_file_must_cover_the_run(read):
    weather = read(TWO_DAYS)
    assert weather.place(0.0, 2 * 86400) == 0.0
    with pytest.raises(InputError, match="covers 01-01 00:00 to 01-03 00:00"):
        weather.place(0.0, 3 * 86400)


@settings(max_examples=25, derandomize=True)
@given(
    st.sampled_from(["Europe/Berlin", "America/St_Johns", "Australia/Sydney"]),
    st.sampled_from([(3, 11), (3, 25), (4, 1), (9, 30), (10, 28), (11, 4)]),
    st.sampled_from([1, -1]),
)
def test_stamps_with_offsets_run_evenly_across_a_clock_change(read, zone, day, order):
    start = datetime.datetime(2023, *day, tzinfo=datetime.UTC)
    moments = [start + datetime.timedelta(minutes=30 * i) for i in range(96)]
    lines = [
        f"{at.astimezone(zoneinfo.ZoneInfo(zone)).isoformat()},{i / 4},80" for i, at in enumerate(moments)
    ]
    weather = read(HEADER + "\n".join(lines[::order]))
    assert set(np.diff(weather.times)) == {1800}
    assert [r.T - 273.15 for r in weather.readings] == pytest.approx([i / 4 for i in range(96)])


def test_a_record_across_a_clock_change_is_in_standard_time(read):
    weather = read(HEADER + "2023-10-29T02:30+02:00,5,80\n2023-10-29T02:00+01:00,5,80")
    assert weather.times == [time_of_year("10-29 01:30"), time_of_year("10-29 02:00")]
    assert weather.source["time"] == "date, in UTC+01:00"


def test_an_hour_that_a_local_clock_repeats_is_left_out_and_reported(read):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    weather = read(HEADER + "".join(f"2023-10-29 {clock},{i},80\n" for i, clock in enumerate(clocks)))
    assert [round(r.T - 273.15) for r in weather.readings] == [0, 1, 2, 5]
    assert "2 rows repeat" in weather.notes[0]


def test_utc_is_reported_until_it_is_shifted(read):
    content = HEADER + "2023-01-01T00:00Z,5,80\n2023-01-01T01:00Z,6,80"
    assert "times are UTC" in read(content).notes[0]
    for shift, local in (("9 h", "01-01 09:30"), ("-5 h", "12-31 19:30")):
        weather = read(content, weather_shift=shift)
        assert pytest.approx(278.65) == weather.at(weather.place(time_of_year(local), 60)).T
        assert "UTC" not in str(weather.notes)


def test_one_year_of_several(read):
    days = [datetime.date(2021, 1, 1) + datetime.timedelta(2 * i) for i in range(500)]
    content = HEADER + "".join(f"{day},{day.year - 2020},80\n" for day in days)
    assert "holds 2.7 years" in str(read(content).notes)
    assert {r.T for r in read(content, weather_year=2022).readings} == {275.15}
    with pytest.raises(InputError, match="no rows of 1999; its years are 2021 to 2023"):
        read(content, weather_year=1999)


def test_the_empty_rest_of_a_month_is_left_out(read):
    weather = read(hourly("T [degC],RH [%]", [(5, 80)] * 3 + [("", "")] * 100))
    assert len(weather.times) == 3
    assert "100 rows at its start or end" in weather.notes[0]
