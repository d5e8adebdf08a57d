"""The same three made-up hours, in the layout of each weather service."""

import gzip
import io
import json
import zipfile
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib import iotools

from hxcomponents import InputError
from systems.files.dates import time_of_year
from systems.files.weather import weather_path
from tests.systems.weather_files import weather_in

# Hour, temperature, dew point, humidity (by steam tables) and pressure in hPa, on 10 January
HOURS = [(1, 5.0, 2.0, 81, 955.0), (2, 10.0, 5.0, 71, 956.0), (3, 15.0, 10.0, 72, 957.0)]


def lines(pattern):
    made = ""
    for h, T, dew, rh, p in HOURS:
        other_units = {
            "F": 1.8 * T + 32,
            "dewF": 1.8 * dew + 32,
            "inHg": p / 33.8639,
            "kPa": p / 10,
            "Pa": 100 * p,
        }
        tenths = {"T10": round(10 * T), "dew10": round(10 * dew), "p10": round(10 * p)}
        made += (
            pattern.format(h=h, T=T, dew=dew, rh=rh, p=p, s=3600 * (216 + h), **other_units, **tenths) + "\n"
        )
    return made


def column(place, factor=1):
    return [factor * hour[place] for hour in HOURS]


LCD = (
    "STATION,DATE,REPORT_TYPE,HourlyDewPointTemperature,HourlyDryBulbTemperature,HourlyPresentWeatherType,"
    "HourlyRelativeHumidity,HourlySeaLevelPressure,HourlyStationPressure,REPORT_TYPE\n"
)
POWER = """\
-BEGIN HEADER-
Made-up hours
Dates (month/day/year): 01/10/2023 through 01/10/2023 in LST
Elevation from MERRA-2: Average for the region = 480.5 meters
T2M      Temperature ({})
RH2M     Relative Humidity (%)
PS       Surface Pressure (kPa)
-END HEADER-
YEAR,MO,DY,HR,T2M,RH2M,PS
"""
NSRDB = """\
Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,Temperature Units,Pressure Units
NSRDB,1,40,-105,-7,480,-7,c,mbar
Year,Month,Day,Hour,Minute,Dew Point,Temperature,Pressure,,
"""
STATION = "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n" + lines("   1;20230110{h:02};  3; {T}; {rh}.0;eor")
TABLES = {
    "DWD test reference year": "Hoehenlage : 480 Meter ueber NN\nHH Stunde (MEZ) {1..24}\n"
    "t  Lufttemperatur [GradC]\n"
    "p  Luftdruck in Standorthöhe [hPa]\n\n  RW MM DD HH     t    p    x  RF\n*** \n"
    + lines("4000  1 10 {h:2} {T:5} {p:4.0f}  2.0 {rh:3}"),
    "DWD station, ten minutes": "STATIONS_ID;MESS_DATUM;  QN;PP_10;TT_10;TM5_10;RF_10;TD_10;eor\n"
    + lines("  1;20230110{h:02}00;  3; {p}; {T};-999; {rh}; {dew};eor"),
    "DWD station, moisture": "STATIONS_ID;MESS_DATUM;TF_STD;P_STD;TT_STD;RF_STD;TD_STD;eor\n"
    + lines("1;20230110{h:02};3.0;{p};{T};{rh};{dew};eor"),
    "PVGIS": "Elevation (m): 480.0\nmonth,year\n1,2023\ntime(UTC),T2m,RH,G(h),WS10m,SP\n"
    + lines("20230110:{h:02}00,{T},{rh},0.0,1.0,{Pa}")
    + "\nT2m: air (degree Celsius)\nWD10m: wind (0 = N, 90 = E) (degree)\n\nSomeone (c) Somewhere, 2025\n",
    "NSRDB": NSRDB + lines("2023,1,10,{h},0,{dew},{T},{p},,"),
    "NASA POWER": POWER.format("C") + lines("2023,1,10,{h},{T},{rh},{kPa}"),
    "NASA POWER, imperial": POWER.format("F") + lines("2023,1,10,{h},{F},{rh},{kPa}"),
    "NOAA LCD, version 1": LCD
    + lines("7,2023-01-10T0{h}:00:00,FM-15,{dewF:.1f},{F},-RA:02 |RA |RA,{rh},30.01,{inHg:.2f},FM-15")
    + "7,2023-01-10T23:59:00,SOD  ,,,,,,,SOD  \n",
    "NOAA LCD, version 2": LCD
    + "US7,2023-01-10T01:00:00,SOD,,,,,,,SOD\n"
    + lines("US7,2023-01-10T0{h}:00:00,FM-15,{dew},{T},,{rh},1013,{p},FM-15"),
    "NOAA ISD": "STATION,DATE,ELEVATION,REPORT_TYPE,TMP,DEW,SLP,MA1\n"
    + lines(
        '7,2023-01-10T0{h}:00:00,480.0,FM-15,"{T10:+05},1","{dew10:+05},5","10132,1","10130,5,{p10:05},5"'
    ),
    "Environment Canada": '"Station Name","Date/Time (LST)","Year","Month","Day","Time (LST)","Temp (°C)",'
    '"Temp Flag","Dew Point Temp (°C)","Rel Hum (%)","Stn Press (kPa)"\n'
    + lines('"A","2023-01-10 0{h}:00","2023","01","10","0{h}:00","{T}","","{dew}","{rh}","{kPa}"'),
    "Open-Meteo": "latitude,elevation,utc_offset_seconds\n47.0,480.0,3600\n\n"
    "time,temperature_2m (°C)\n2023-01-10T02:15,30.0\n\n"
    "time,temperature_2m (°F),relative_humidity_2m (%),pressure_msl (hPa),surface_pressure (hPa)\n"
    + lines("2023-01-10T0{h}:00,{F},{rh},1013.0,{p}")
    + "\ntime,temperature_2m_max (°C)\n2023-01-10,15.0\n",
    "Modelica weather table": "#1\ndouble tab1(3,30)\n#LOCATION,Town,-,-,-,0,47.0,11.0,1.0,480.0\n#C1 Time\n"
    + lines("{s}.0\t{T}\t{dew}\t{rh}\t{Pa}" + "\t0" * 25),
}
STAMPS = [f"20230110{hour:02}" for hour in column(0)]
OTHERS = {
    "TMY2": " 99999 NEW TOWN               XX  -5 N 25 48 W  80 16   480\n"
    + lines(
        " 620110{h:02}00000000" + "0000?0" * 7 + "07A703A7{T10:04}A7{dew10:04}A7{rh:03}A7{p:04.0f}A7"
        "000A7000A70000A700000A70999999999000F8000F8000A788E7"
    ),
    "PVGIS, JSON": json.dumps(
        {
            "inputs": {},
            "meta": {"inputs": {}},
            "outputs": {
                "months_selected": [],
                "tmy_hourly": [
                    {"time(UTC)": f"20230110:0{h}00", "T2m": T, "RH": rh, "WS10m": 1.0, "SP": 100 * p}
                    for h, T, _, rh, p in HOURS
                ],
            },
        }
    ),
    "Open-Meteo, JSON": json.dumps(
        {
            "utc_offset_seconds": 0,
            "hourly_units": {"time": "iso8601", "temperature_2m": "°C", "dew_point_2m": "°C"}
            | {"surface_pressure": "hPa"},
            "hourly": {"time": [f"2023-01-10T0{hour}:00" for hour in column(0)], "temperature_2m": column(1)}
            | {"dew_point_2m": column(2), "surface_pressure": column(4)},
        }
    ),
    "NASA POWER, JSON": json.dumps(
        {
            "geometry": {"coordinates": [11.0, 47.0, 480.0]},
            "properties": {
                "parameter": {
                    name: dict(zip(STAMPS, values, strict=True))
                    for name, values in (("T2M", column(1)), ("RH2M", column(3)), ("PS", column(4, 0.1)))
                }
            },
            "header": {"time_standard": "LST"},
            "parameters": {"T2M": {"units": "C"}, "RH2M": {"units": "%"}, "PS": {"units": "kPa"}},
        }
    ),
}
FILES = TABLES | OTHERS


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    return partial(weather_in, tmp_path_factory.mktemp("layouts") / "download")


@pytest.mark.parametrize("name", FILES)
def test_each_layout_gives_the_same_hours(read, name):
    weather = read(FILES[name])
    assert weather.source["layout"] == name.partition(",")[0]
    assert weather.times == [time_of_year(f"01-10 0{hour}:00") for hour in column(0)]
    assert [r.T - 273.15 for r in weather.readings] == pytest.approx(column(1))
    assert [r.phi for r in weather.readings] == pytest.approx(column(3, 0.01), abs=2e-3)
    assert [r.p for r in weather.readings] == pytest.approx(column(4, 100), abs=20)
    assert all("times are UTC" in note for note in weather.notes)


SAVED = {
    "utf-16": lambda text: text.encode("utf-16"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "upper case": str.upper,
    "lower case": str.lower,
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("name", [*TABLES, "TMY2"])
def test_other_encodings_and_letter_cases_change_nothing(read, name):
    clean = read(FILES[name])
    for how, save in SAVED.items():
        weather = read(save(FILES[name]))
        assert (weather.times, weather.readings) == (clean.times, clean.readings), how
        assert (weather.source["layout"], len(weather.notes)) == (clean.source["layout"], len(clean.notes)), (
            how
        )


@pytest.mark.parametrize("name", [name for name in TABLES if name != "NOAA ISD"])
def test_other_separators_and_decimal_commas_change_nothing(read, name):
    clean, text = read(TABLES[name]), TABLES[name]
    if name == "DWD test reference year":
        legend, _, table = text.partition("\n\n")
        text = legend + "\n" + "\n".join(",".join(line.split()) for line in table.split("\n"))
    text = text.replace(";", ",").replace("\t", ",")
    for saved in (text, text.replace(",", "\t"), text.replace(",", ";").replace(".", ",")):
        weather = read(saved)
        assert (weather.times, weather.readings) == (clean.times, clean.readings)


def test_a_dwd_archive_tells_the_elevation(read):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("Metadaten_Geographie_1.txt", "Stations_id;Stationshoehe\n 1;  20.00\n 1;1000.00\n")
        archive.writestr("produkt_tu_stunde_1.txt", STATION)
    weather = read(packed.getvalue())
    assert weather.readings[0] == pytest.approx((278.15, 0.81, 89875), rel=1e-4)  # ICAO standard atmosphere
    assert (weather.source["temperature"], weather.source["time"]) == ("TT_TU [degC]", "MESS_DATUM, in UTC")
    assert "899 hPa, the standard atmosphere's at 1000 m" in weather.notes[-1]


def test_dwds_p_is_not_the_stations_pressure(read):
    weather = read(STATION.replace("eor", "P", 1).replace("eor", "1020"))
    assert weather.source["pressure"].startswith("assumed from P [hPa], for a site at sea level")


@pytest.mark.parametrize(
    ("name", "good", "flagged"),
    [
        ("NOAA LCD, version 2", ",10.0,,71", ",37.0s,,71"),
        ("NOAA LCD, version 2", ",10.0,,71", ",*,,71"),
        ("NOAA ISD", '"+0100,1"', '"+0370,3"'),
        ("NOAA ISD", '"+0100,1"', '"+9999,9"'),
        ("NASA POWER", ",2,10.0,", ",2,-999.0,"),
        ("Modelica weather table", ".0\t10.0\t5.0", ".0\t-0\t5.0"),
        ("TMY2", "A70100A70050", "A79999A70050"),
    ],
)
def test_a_value_that_its_provider_flags_is_interpolated_and_reported(read, name, good, flagged):
    weather = read(FILES[name].replace(good, flagged))
    assert pytest.approx(283.15) == weather.readings[1].T
    assert "1 missing values of the temperature" in str(weather.notes)


def test_nsrdb_reads_as_in_pvlib(read):
    reader = getattr(iotools, "read_nsrdb_psm4", None) or iotools.read_psm3
    expected, weather = reader(io.StringIO(TABLES["NSRDB"]), map_variables=True)[0], read(TABLES["NSRDB"])
    assert [r.T - 273.15 for r in weather.readings] == pytest.approx(expected["temp_air"].tolist())
    assert weather.times == [3600.0 * (24 * (t.day_of_year - 1) + t.hour) for t in expected.index]


def test_miamis_tmy2_starts_as_its_first_record_says(read):
    records = (weather_path("sand-point").parent / "12839.tm2").read_text().splitlines()[:25]
    weather = read("\n".join(records))
    assert weather.times[0] == 3600
    assert weather.readings[0] == pytest.approx((293.15, 0.73, 101700), rel=2e-3)


BAD = {
    "row 2: HourlyDryBulbTemperature = 41 has no unit.*weather_columns.temperature": "DATE,"
    "HourlyDryBulbTemperature,HourlyRelativeHumidity\n" + lines("2023-01-10T0{h}:00:00,41,80"),
    "Modelica table of 2 columns": "#1\ndouble T(3,2)\n" + lines("{s} {T}"),
    "row 4: a TMY2 record has 142": OTHERS["TMY2"][:-20],
    "cannot be read as TMY2": OTHERS["TMY2"].replace("A70100A7", "A7warmA7"),
    "cannot be read as weather in JSON": OTHERS["Open-Meteo, JSON"][:-9],
    "is JSON, but not": '{"daily": {}}',
    "cannot be read as an archive": gzip.compress(STATION.encode())[:-30],
    "holds 2 stations": STATION.replace("   1;", "   2;", 1),
}


@pytest.mark.parametrize("words", BAD)
def test_a_bad_download_is_refused_with_its_cause(read, words):
    with pytest.raises(InputError, match=f"download.* {words}"):
        read(BAD[words])


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.sampled_from(sorted(FILES)),
    st.floats(0, 1),
    st.integers(0, 40),
    st.text('0123456789-:/,;. \n"[(T', max_size=6),
)
def test_a_damaged_download_gives_believable_weather_or_a_message(read, name, where, cut, junk):
    content = FILES[name]
    at = int(where * len(content))
    try:
        readings = read(content[:at] + junk + content[at + cut :]).readings
    except InputError:
        return
    assert all(180 < T < 345 and 0 <= phi <= 2 and 4e4 <= p <= 1.2e5 for T, phi, p in readings)
