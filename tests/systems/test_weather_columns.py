"""Which column of a weather file holds what, in which unit, and which moisture counts."""

import re
from functools import partial

import numpy as np
import pytest

from hxcomponents import InputError
from systems.files.dates import time_of_year
from systems.files.weather import load_weather
from tests.systems.weather_files import hourly, weather_in


@pytest.fixture
def read(tmp_path):
    return partial(weather_in, tmp_path / "site.csv")


def test_a_code_is_no_temperature_in_fahrenheit_either(read):
    assert pytest.approx(283.15) == read(hourly("T [F],RH [%]", [(41, 80), (-99, 80), (59, 80)])).at(3600).T


@pytest.mark.parametrize(
    "heading", ["Barometric Pressure (hPa)", "Atmospheric Pressure [mbar]", "Stn Press (0.1 kPa)"]
)
def test_headings_of_a_pressure(read, heading):
    weather = read(hourly(f"T [degC],RH [%],{heading}", [(5, 80, 890)] * 2))
    assert (weather.at(0).p, weather.notes) == (pytest.approx(89000), [])


@pytest.mark.parametrize("heading", ["Sensor 3 (hPa)", "Barometric Pressure"])
def test_a_missing_pressure_is_assumed_and_a_likely_column_named(read, heading):
    content = hourly(f"T [degC],RH [%],{heading}", [(5, 80, 890)] * 2)
    weather = read(content)
    assert weather.at(0).p == 101325
    assert "assumed to be 1013 hPa" in weather.source["pressure"]
    assert weather.source["pressure"] in weather.notes[0]
    assert f"if {heading!r} holds it" in weather.notes[0]
    high = read(content, weather_elevation="2000 m")
    assert high.at(0).p == pytest.approx(79495, rel=1e-4)  # ICAO standard atmosphere


def test_a_pressure_at_sea_level_is_brought_to_the_site(read):
    rows = [(5, 80, 1000)] * 2
    weather = read("Elevation (m): 1000\n" + hourly("T [degC],RH [%],pressure_msl (hPa)", rows))
    assert weather.at(0).p == pytest.approx(1e5 * 89875 / 101325, rel=1e-4)  # ICAO standard atmosphere
    assert "from pressure_msl [hPa], for a site at 1000 m" in weather.notes[0]
    mislabelled = read(hourly("T [degC],RH [%],pressure (hPa)", rows), weather_elevation=1000)
    assert "is it the station's own?" in mislabelled.notes[0]


def test_users_name_the_columns_and_their_units(read):
    content = "Logger 7\nJour;Heure;T (in);T (out);Hygro;QX\n"
    content += "03/04/2024;1;20;-55;0,8;750\n03/04/2024;2;20;-45;0,8;750"
    columns = {
        "time": "Jour [dd/mm/yyyy], Heure",
        "temperature": "T (out) [0.1 degC]",
        "humidity": "hygro [-]",
        "pressure": "6 [mmHg]",
    }
    weather = read(content, weather_columns=columns)
    assert weather.times[0] == time_of_year("04-03 01:00")
    assert weather.readings[0] == pytest.approx(
        (267.65, 0.8 * 406.1 / 385.0, 99992), rel=1e-3
    )  # Murphy and Koop
    assert weather.notes == []
    with pytest.raises(InputError, match=r"weather_columns\.humidity: .*site\.csv: .*'Hygr'.*Hygro"):
        read(content, weather_columns=columns | {"humidity": "Hygr [-]"})
    assert read(content, weather_columns=columns | {"pressure": "none"}).at(0).p == 101325


def test_a_table_without_headings_is_read_by_column_numbers(read):
    content = "".join(f"2023 01 10 {hour:02}   {T}   20 10132\n" for hour, T in enumerate([50, -9999, 70]))
    columns = {"time": "1,2,3,4", "temperature": "5 [0.1 degC]", "dew_point": "6 [0.1 degC]"}
    weather = read(content, weather_columns=columns)
    assert weather.times[1] == time_of_year("01-10 01:00")
    assert weather.readings[1][:2] == pytest.approx((279.15, 706.0 / 935.3), rel=1e-3)  # steam tables


def over_water(t):
    """Murphy and Koop (2005), equation 10."""
    T = t + 273.15
    tail = np.tanh(0.0415 * (T - 218.8)) * (53.878 - 1331.22 / T - 9.44523 * np.log(T) + 0.014025 * T)
    return np.exp(54.842763 - 6763.22 / T - 4.210 * np.log(T) + 0.000367 * T + tail)


def over_ice(t):
    """Their equation 7."""
    T = t + 273.15
    return np.exp(9.550426 - 5723.265 / T + 3.53068 * np.log(T) - 0.00728332 * T)


def inverse(saturation, vapour):
    grid = np.linspace(-50, 0, 5001)
    return np.interp(vapour, saturation(grid), grid).round(1)


COLD = np.random.default_rng(1).uniform(-15, -3, 100).round(1)
RH = np.random.default_rng(2).integers(40, 80, 100)
DEW = (COLD - np.random.default_rng(3).uniform(3, 9, 100)).round(1)
VAPOUR = RH / 100 * over_water(COLD)
# The dew point and humidity that a file holds, the vapour pressure that was measured, and the reason
MOISTURE = {
    "the two agree": (inverse(over_water, VAPOUR), RH, VAPOUR),
    "humidity was computed from the dew point": (
        DEW,
        (100 * over_ice(DEW) / over_ice(COLD)).round(),
        over_water(DEW),
    ),
    "dew point was computed from the humidity": (inverse(over_ice, RH / 100 * over_ice(COLD)), RH, VAPOUR),
    "holds the frost point": (inverse(over_ice, VAPOUR), RH, VAPOUR),
    "dew point is often above the temperature": (0 * RH, RH, VAPOUR),
    "dew point never changes": (0 * RH - 30, RH, VAPOUR),
    "humidity never changes": (DEW, 0 * RH + 50, over_water(DEW)),
    "nothing tells which is right": (DEW, RH, over_water(DEW)),
}


@pytest.mark.parametrize("reason", MOISTURE)
def test_the_measured_one_of_dew_point_and_humidity_counts(read, reason):
    dew, humidity, vapour = MOISTURE[reason]
    rows = zip(COLD, dew, humidity, [1000] * 100, strict=True)
    weather = read(hourly("T [degC],dew point [degC],RH [%],p [hPa]", rows))
    assert [r.phi for r in weather.readings] == pytest.approx(vapour / over_ice(COLD), rel=7e-3)
    assert reason in weather.source["humidity"]
    assert (reason in str(weather.notes)) == bool(re.search("often|never|nothing", reason))


def test_the_user_may_choose_between_dew_point_and_humidity(read):
    content = hourly("T [degC],dew point [degC],RH [%]", [(8, 1, 30)] * 2)
    assert read(content, weather_humidity="humidity").at(0).phi == pytest.approx(0.3)
    assert read(content, weather_humidity="dew point").at(0).phi == pytest.approx(657.1 / 1073.0, rel=1e-3)


def test_sand_point_says_why_its_dew_point_counts():
    year = load_weather({"weather": "sand-point"})
    assert year.source["humidity"].startswith("Dew-point [C], over water, and not RHum [%]")
    assert "the humidity was computed from the dew point over ice" in year.source["humidity"]


def test_freezing_fog_is_above_saturation_over_ice(read):
    content = hourly("T [degC],RH [%],p [hPa]", [(-10, 100, 1000), (10, 100, 1000)])
    weather = read(content)
    for time, t in ((0, -10.0), (900, -5.0)):
        assert weather.at(time).phi == pytest.approx(over_water(t) / over_ice(t), rel=1e-3)
    assert (weather.at(2700).phi, weather.notes) == (1.0, [])
    capped = read(content, weather_humidity="dew-point-capped")
    assert capped.at(0).phi == 1.0
    assert "1 humidities are lowered" in capped.source["cap"]


def logged(header, pattern, odd=None, above=""):
    """Six hours of one row's `pattern`, the third of them `odd`."""
    rows = [(odd if odd and hour == 2 else pattern).format(h=hour) for hour in range(6)]
    return above + "\n".join([header, *rows])


STAMP = "2023-01-10 {h:02}:00,"
TWO_AIRS = "time,p [hPa],Temperature [degC],Outdoor temperature [degC],Humidity [%],"


@pytest.mark.parametrize(
    ("last", "cell", "named", "T", "phi", "words"),
    [
        ("Outdoor humidity [%]", 80, {}, 8, 0.8, "from 'Outdoor humidity [%]', and not from 'Humidity [%]'"),
        ("Outside RH [%]", 80, {"temperature": "Temperature"}, 21, 0.4, "and not from 'Outside RH [%]'"),
        ("Outdoor dew point [degC]", 8, {}, 8, 1.0, "Humidity [%] may be of other air"),
        ("RH [%]", 80, {}, 8, 0.4, "used for want of another"),
    ],
)
def test_the_moisture_is_of_the_same_air_as_the_temperature(read, last, cell, named, T, phi, words):
    weather = read(logged(TWO_AIRS + last, f"{STAMP}1000,21,8,40,{cell}"), weather_columns=named)
    assert weather.readings[0][:2] == pytest.approx((273.15 + T, phi))
    assert any(words in note for note in weather.notes)


def test_a_named_humidity_goes_before_a_dew_point_that_was_found(read):
    text = logged("time,T [degC],dew point [degC],Hygro [%],p [hPa]", STAMP + "8,1.6,85,1000")
    weather = read(text, weather_columns={"humidity": "Hygro"})
    assert weather.readings[0].phi == pytest.approx(0.85)
    assert ["the two disagree" in note for note in weather.notes] == [True]


@pytest.mark.parametrize(
    ("odd", "words"),
    [
        ("-40,70,1000", ["T [degF] jumps to -40 and straight back in row 4"]),
        ("99.9,70,1000", ["T [degF] jumps to 99.9"]),
        ("50,0,1000", ["RH [%] is 0, which no weather has, in row 4"]),
        ("50,70,900", ["p [hPa] jumps to 900"]),
        ("62,45,997", []),
    ],
)
def test_a_loggers_dropout_is_reported(read, odd, words):
    notes = read(logged("time,T [degF],RH [%],p [hPa]", STAMP + "50,70,1000", STAMP + odd)).notes
    assert all(text in note for text, note in zip(words, notes, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        logged(
            "TIMESTAMP,RECORD,AirTC_Avg,RH,p\nTS,RN,Deg C,%,mbar\n,,Avg,Smp,Smp",
            STAMP + "{h},8,85,990",
            above="Our roof\nTOA5,Roof,CR1000,1234,CR1000.Std.32,CPU:met.CR1,1,Hourly\n",
        ),
        logged(
            "Year,Month,Day,Time,Air temperature (degC),Relative humidity (%),Pressure (msl) (hPa)",
            "2023,1,10,{h:02}:00,8,85,990",
        ),
        logged("Year,Month,Day,Time,T [degC],RH [%],p [hPa]", "2023,1,10," + STAMP + "8,85,990"),
    ],
)
def test_headers_of_loggers_and_services(read, text):
    weather = read(text)
    assert weather.times == [3600.0 * (9 * 24 + hour) for hour in range(6)]
    assert weather.readings[0] == pytest.approx((281.15, 0.85, 99000.0))
