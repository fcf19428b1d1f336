"""Python's netCDF4 as the reference for the tests.

reference.py write DIR     writes synthetic files of every format
reference.py read FILE...  prints what netCDF4 reads of each, as JSON
"""
import datetime
import json
import sys

import netCDF4
import numpy as np

FORMATS = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4_CLASSIC", "NETCDF4"]


def write(path, form, strings):
    random = np.random.default_rng(1)
    with netCDF4.Dataset(path, "w", format=form) as f:
        f.title = 'a "title"; with\ttabs, \\ and µ // data: {}'
        for name, size in [("time", None), ("y", 3), ("x", 5), ("chars", 7)]:
            f.createDimension(name, size)
        types = ["i1", "i2", "i4", "f4", "f8"]
        if form in ("NETCDF3_64BIT_DATA", "NETCDF4"):
            types += ["u1", "u2", "u4", "i8", "u8"]
        for kind in types:
            low = 0 if kind[0] == "u" else -100
            for name, dims in [("record", ("time",)), ("grid", ("time", "y", "x")), ("fixed", ("y", "x")), ("one", ())]:
                v = f.createVariable(name + "_" + kind, kind, dims, fill_value=111 if name == "grid" else None)
                shape = [9 if d == "time" else len(f.dimensions[d]) for d in dims]
                values = random.uniform(low, 100, shape).astype(kind)
                v[:] = np.ma.masked_where((values > 60) & (kind[1] != "1" or name == "grid"), values) if dims else values
        for name, kind, attrs, values in [
            ("packed", "i2", dict(scale_factor=0.01, add_offset=400.0, missing_value=np.int16([-1, -2])), [0, 1234, -1, -2, -32767]),
            ("unsigned", "i1", dict(_Unsigned="true"), [0, 127, -128, -2, 1]),
            ("ranged", "f4", dict(valid_range=np.float32([0, 0.1])), [-1, 0, 0.1, 0.2, np.nan]),
            ("14c data", "f8", dict(valid_min=0.0), [1e-300, -1, 1e300, 0.1, 1 / 3]),
            ("hours", "f8", dict(units="hours since 2024-01-15 00:30:00 +01:30"), [0, 1.5, -3, 1000, 0.25]),
            ("days", "f4", dict(units="days since 2000-1-1", calendar="gregorian"), [0, 0.5, 1 / 24, 8000, 3]),
        ]:
            v = f.createVariable(name, kind, ("x",))
            v.setncatts(attrs)
            v.set_auto_maskandscale(False)
            v[:] = values
        texts = ["O", "", 'a"b', "x, y;", "1234567", "\\n", "...", "_", "µ"]
        f.createVariable("flag", "S1", ("time", "chars"))[:] = np.array([t.encode() for t in texts], "S7").view("S1").reshape(9, 7)
        f.createVariable("letter", "S1", ("time",))[:] = np.array(list("OUNKOUNKO"), "S1")
        if strings:
            f.setncattr_string("unit", "µmol mol-1")
            f.createVariable("string", str, ("time",))[:] = np.array(texts, object)
            v = f.createVariable("microseconds", "i8", ("y",))
            v.units = "microseconds since 1970-01-01"
            v[:] = [1705320000000000, 1705323600000000, 0]
            f.createVariable("time_last", "f4", ("x", "time"), zlib=True)[:] = random.normal(size=(5, 9))
            f.createGroup("inner").createVariable("packed", "f4", ("x",))[:] = 7


def describe(v):
    values = v[:]
    if v.dtype == str:
        return {"Texts": [text.strip()[:64] for text in values]}
    if v.dtype == "S1":
        rows = np.ma.filled(values, b"").reshape(len(values), -1)
        return {"Texts": [b"".join(row)[:64].decode().strip() for row in rows]}
    numbers = np.ma.filled(np.ma.array(values).astype("f8"), np.nan).ravel()
    found = {"Numbers": [repr(float(x)) for x in numbers]}
    if " since " in getattr(v, "units", ""):
        times = netCDF4.num2date(numbers, v.units, only_use_cftime_datetimes=False)
        found["Times"] = [round((t - datetime.datetime(1970, 1, 1)).total_seconds()) for t in times]
    return found


def read(path):
    with netCDF4.Dataset(path) as f:
        f.set_auto_chartostring(False)
        attrs = {name: text.strip() for name, text in f.__dict__.items() if isinstance(text, str)}
        return {"Attrs": attrs, "Vars": {name: describe(v) for name, v in f.variables.items()}}


if sys.argv[1] == "write":
    for form in FORMATS:
        write(f"{sys.argv[2]}/{form}.nc", form, False)
    write(f"{sys.argv[2]}/strings.nc", "NETCDF4", True)
    with netCDF4.Dataset(f"{sys.argv[2]}/lone.nc", "w", format=FORMATS[0]) as lone:
        lone.createDimension("time", None)
        lone.createVariable("unpadded", "i2", ("time",))[:] = [1, 2, 3]
else:
    json.dump({path: read(path) for path in sys.argv[2:]}, sys.stdout)
